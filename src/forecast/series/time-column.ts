// Which cells of a row give its time, and how they are to be read.
import { InputError } from "../../base/errors.ts";
import { type Cell, take } from "../../tables/grid.ts";
import type { Table } from "../../tables/table.ts";
import type { SeriesContext, TimeMarks } from "./format.ts";
import { marksInTimeHeading } from "./marks.ts";
import { namedColumn, NoSuchColumn } from "./naming.ts";
import { type DateOrder, isRange, isTime, parseStamp } from "./stamps.ts";
import { isBare, isTimeOfMaking, requireRowsOwnTime, timeColumnsByRank } from "./time-choice.ts";
import { clockOfParts, clockOfPeriods, dateOfParts, partsOf, type Piece } from "./time-parts.ts";
import { wordsOf } from "./units.ts";
import { type ZoneClaim, zoneInHeading, zoneInTitles } from "./zones.ts";

export interface TimeColumn extends Piece {
  readonly heading: string;
  /** Where in its interval a time lies, if the heading or the times themselves show it. */
  readonly marks?: TimeMarks;
}

const TIME_OF_DAY = /^\d\d?[AB]?:\d\d(:\d\d)?( ?[ap]m)?( ?[-–] ?\d\d?:\d\d)?$/i;
const HOUR_HEADING = /^(hour|hr\b|stunde|heure|hora)/i;

/** Whether a row holds a time: in one cell, or as whole numbers of which one is a year. */
export function holdsTime(cells: readonly Cell[]): boolean {
  if (cells.some(isTime)) return true;
  const wholes = cells.filter((cell) => /^\d+([.,]0+)?$/.test(String(cell))).map((cell) => parseInt(String(cell)));
  return wholes.some((year) => year >= 1900 && year <= 2200) && wholes.filter((part) => part <= 366).length >= 2;
}

export function findTimeColumn(table: Table, context: SeriesContext): TimeColumn {
  const parts = partsOf(table.header);
  const named = namedColumn(table, context, "timeColumn");
  const clock = clockBeside(table, named);
  const ranked = named === undefined ? timeColumnsByRank(table, clock !== undefined) : [named];
  const date = ranked.at(0);
  const isDoubtful =
    date === undefined ||
    date === parts.year ||
    (named === undefined && (isBare(table, date) || isTimeOfMaking(table.header[date])));
  const splitDate = isDoubtful ? dateOfParts(parts) : undefined;
  if (splitDate) return timeOf(table, splitDate, clockOfParts(parts) ?? clockOfPeriods(table, parts));
  if (date === undefined) {
    throw new NoSuchColumn(table, `no column holds times; name it with ${context.option("timeColumn")}`);
  }
  if (named === undefined) requireRowsOwnTime(table, ranked, context);

  const whole: Piece = { columns: [date], textOf: (cells) => String(cells[date] ?? "") };
  const isDateOnly = take(table.rows(), 3).every(
    ({ cells }) => !/\d:(?!00(:00)?$)|[T ](?!00)\d\d?:|^\d{10}/.test(whole.textOf(cells)),
  );
  const timeOfDay = isDateOnly ? (clock ?? clockOfPeriods(table, parts)) : undefined;
  if (!timeOfDay) return timeOf(table, whole);
  const day: Piece = { ...whole, textOf: (cells) => whole.textOf(cells).replace(/[T ]00?:00(:00)?$/, "") };
  return timeOf(table, day, timeOfDay);
}

/** A column with the time of day, or one with the hour and perhaps another with the minute. */
function clockBeside(table: Table, date: number | undefined): Piece | undefined {
  const { header } = table;
  const sample = take(table.rows(), 3);
  const holds = (column: number, pattern: RegExp): boolean =>
    column !== date && sample.some(({ cells }) => pattern.test(String(cells[column] ?? "")));
  const columns = [...header.keys()].sort(
    (a, b) => Number(isTimeOfMaking(header[a])) - Number(isTimeOfMaking(header[b])),
  );
  const clock = columns.find((column) => holds(column, TIME_OF_DAY));
  const hour = columns.find((column) => HOUR_HEADING.test(header[column]) && holds(column, /^\d\d?$/));
  if (clock === undefined || (hour !== undefined && isTimeOfMaking(header[clock]))) {
    return clockOfParts({ hour, minute: partsOf(header).minute });
  }
  return { columns: [clock], textOf: (cells) => String(cells[clock] ?? "").replace(/ ?[-–].*/, "") || "?" };
}

function timeOf(table: Table, date: Piece, clock?: Piece): TimeColumn {
  const columns = [...date.columns, ...(clock?.columns ?? [])];
  const heading = columns.map((column) => table.header[column]).join(" + ");
  const textOf: Piece["textOf"] = clock ? (cells) => `${date.textOf(cells)} ${clock.textOf(cells)}` : date.textOf;
  const sample = take(table.rows(), 300);
  const isPeriod = clock !== undefined && clock.columns[0] === partsOf(table.header).period;
  const hasRanges = columns.some((column) => isRange(String(sample[0]?.cells[column] ?? "")));
  // Markets and weather files number a day's hours from 1 to 24.
  const shows = (pattern: RegExp): boolean => sample.some(({ cells }) => pattern.test(textOf(cells)));
  const countsTo24 = shows(/[T ]24(:00)*$/) && !shows(/[T ]00?(:00)*$/);
  const marks = isPeriod || hasRanges ? "start" : (marksInTimeHeading(heading) ?? (countsTo24 ? "end" : undefined));
  return { columns, heading, textOf, marks };
}

/** What the file says of its times' zone: in their heading, in a column beside them, or in a title. */
export function zoneSaidOf(table: Table, time: TimeColumn, { format }: SeriesContext): ZoneClaim | undefined {
  const column = table.header.findIndex((heading) =>
    /^(time ?zone|zeitzone|tz|(utc )?offset)$/.test(wordsOf(heading).join(" ")),
  );
  if (column < 0 || format.zone) return zoneInHeading(time.heading) ?? zoneInTitles(table.titles, table.facts);
  const names = new Set<string>();
  for (const { cells } of table.rows()) if (cells[column]) names.add(String(cells[column]));
  const claims = [...names].map((name) => zoneInTitles([], [["tz", name]]));
  if (new Set(claims.map((claim) => JSON.stringify(claim))).size <= 1) return zoneInHeading(time.heading) ?? claims[0];
  return { unclear: `${table.header[column]}: ${[...names].slice(0, 3).join(", ")}` };
}

export function hasSplitDate({ header }: Table): boolean {
  return dateOfParts(partsOf(header)) !== undefined;
}

/** The order that the dates show: by a day past 12, or by dots, which no locale writes month first. */
export function findDateOrder(table: Table, time: TimeColumn, { format, option }: SeriesContext): DateOrder {
  if (format.dateOrder) return format.dateOrder;
  let open: { line: number; text: string } | undefined;
  for (const { line, cells } of table.rows()) {
    const text = time.textOf(cells);
    const [dmy, mdy] = [parseStamp(text, "dmy"), parseStamp(text, "mdy")];
    if (!dmy && !mdy) continue;
    if (!dmy) return "mdy";
    if (!mdy || !/^\D*\d\d?[-./ ]+\d/.test(text)) return "dmy";
    if (dmy.wallMs !== mdy.wallMs && !/^\d+\. ?\d+\./.test(text)) open ??= { line, text };
  }
  if (!open) return "dmy";
  throw new InputError(
    `${table.source}:${open.line}: "${open.text}" is ambiguous: the day or the month may come first, and no date in ` +
      `the file shows which; say so with ${option("dateOrder")} dmy or mdy`,
  );
}
