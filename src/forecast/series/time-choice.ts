// Of several columns that hold times, the one that the rows are for. A forecast often has its time of issue too.
import { MINUTE_MS } from "../../base/numbers.ts";
import { type Row, take } from "../../tables/grid.ts";
import { faultIn, quoted, type Table } from "../../tables/table.ts";
import type { SeriesContext } from "./format.ts";
import { isTime, parseStamp } from "./stamps.ts";
import { wordsOf } from "./units.ts";
import { zoneInHeading } from "./zones.ts";

const SAMPLE_ROWS = 200;
const TIME_HEADING = /time|date|datum|zeit|mtu|period|fecha|时间|日期/i;
const ISSUE = /\b(issu|publi[sc]|init(?!ial\b)|vintage|ausgabe|veröffentl)|发布|起报/;
/** In a log, one of these may be the only time, and is then the row's own. */
const BOOKKEEPING =
  /\b(creat|updat|export|generated|modified|insert|receiv|retriev|fetch|download|erstell|analysis|as ?of\b|made\b|model\b|(run|ref|reference|base|origin|cycle|initial)(time|date)?\b)/;
const TARGET = /\b(valid|target|deliver|gültig|liefer)/;
const END = /\b(end|ending|bis|to|until)\b/;
const LEAD = /\b(lead|horizon|ahead|step|fhr|forecast hour)/;

const says = (heading: string, pattern: RegExp): boolean => pattern.test(wordsOf(heading).join(" "));

/** Whether a heading speaks of when its row was made, and not of when it holds. */
export const isTimeOfMaking = (heading: string): boolean => says(heading, ISSUE) || says(heading, BOOKKEEPING);

/** A bare number may as well be kilowatts as a spreadsheet's date; only its heading or its place can tell. */
export function isBare(table: Table, column: number): boolean {
  const isNumber = take(table.rows(), 3).some(({ cells }) => /^[\d.,]+$/.test(String(cells[column] ?? "")));
  return isNumber && !TIME_HEADING.test(table.header[column]);
}

/** `hasClock`: another column gives the time of day, so a date that stands still is no sign of a time of issue. */
export function timeColumnsByRank(table: Table, hasClock: boolean): number[] {
  const sample = take(table.rows(), SAMPLE_ROWS);
  const demeritsOf = (column: number): boolean[] => {
    const heading = table.header[column];
    return [
      isBare(table, column),
      isTimeOfMaking(heading),
      !hasClock && sample.every(({ cells }) => cells[column] === sample[0].cells[column]),
      says(heading, END),
      !says(heading, TARGET),
      !("zone" in (zoneInHeading(heading) ?? {})),
    ];
  };
  const candidates = [...table.header.keys()]
    .filter((column) => sample.slice(0, 3).some(({ cells }) => isTime(cells[column] ?? "")))
    // Each demerit outweighs all that follow it.
    .map((column) => ({ column, rank: demeritsOf(column).reduce((rank, is) => 2 * rank + Number(is), 0) }));
  return candidates.sort((a, b) => a.rank - b.rank).map(({ column }) => column);
}

/** Asks the user where the best column may be a time of issue all the same. */
export function requireRowsOwnTime(table: Table, [best, next]: readonly number[], { option }: SeriesContext): void {
  const { header } = table;
  const hasLead = header.some(
    (heading, column) => column !== best && says(heading, LEAD) && !/wind|pv|solar/i.test(heading),
  );
  if (says(header[best], ISSUE) || (isTimeOfMaking(header[best]) && hasLead)) {
    throw faultIn(
      table,
      `"${header[best]}" is when the forecast was issued, and no column says what time a row is for; add one, or ` +
        `name it with ${option("timeColumn")}`,
    );
  }
  if (next === undefined || isBare(table, next) || says(header[best], TARGET)) return;
  const isExplained = (heading: string): boolean =>
    isTimeOfMaking(heading) ||
    says(heading, END) ||
    says(heading, /local|lokal/) ||
    zoneInHeading(heading) !== undefined;
  if (isExplained(header[best]) || isExplained(header[next]) || !runsAhead(take(table.rows(), 2), best, next)) return;
  throw faultIn(
    table,
    `either of ${quoted([header[best], header[next]])} may be the time that a row is for; choose with ${option("timeColumn")}`,
  );
}

/** By whole quarters of an hour, and by more than a row, which would make it the row's end. */
function runsAhead([first, second]: readonly Row[], column: number, other: number): boolean {
  const timeMs = (row: Row | undefined, at: number): number => {
    const stamp = parseStamp(String(row?.cells[at] ?? ""), "dmy");
    return stamp ? stamp.wallMs - (stamp.offsetMs ?? 0) : NaN;
  };
  const leadMs = timeMs(first, other) - timeMs(first, column);
  const rowMs = Math.abs(timeMs(second, other) - timeMs(first, other));
  return rowMs > 0 && leadMs > rowMs && leadMs % (15 * MINUTE_MS) === 0;
}
