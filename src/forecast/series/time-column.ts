// Which cells of a row give its time, and how they are to be read.
import { DateTime } from "luxon";
import { InputError } from "../../base/errors.ts";
import { type Cell, take } from "../../tables/grid.ts";
import type { Table } from "../../tables/table.ts";
import type { SeriesContext } from "./format.ts";
import { namedColumn, NoSuchColumn } from "./naming.ts";
import { type DateOrder, parseStamp } from "./stamps.ts";
import { wordsOf } from "./units.ts";
import { type ZoneClaim, zoneInHeading, zoneInTitles } from "./zones.ts";

export interface TimeColumn {
  readonly columns: readonly number[];
  readonly heading: string;
  /** Whether the file says that a time closes its row's interval. */
  readonly marksEnd: boolean;
  readonly textOf: (cells: readonly Cell[]) => string;
}

const TIME_OF_DAY = /^\d\d?[AB]?:\d\d(:\d\d)?( ?[ap]m)?( ?[-–] ?\d\d?:\d\d)?$/i;
const TIME_HEADING = /time|date|datum|zeit|mtu|period|fecha|时间|日期/i;
const HOUR_HEADING = /^(hour|hr\b|stunde|heure|hora)/i;
const END_HEADING = /\b(end|ending|bis)\b/;
const PARTS = {
  year: /^(year|yr|yyyy|jahr|ann[eé]e|a[nñ]o|年份?)( |$)/,
  month: /^(month|mon?|mm|monat|mois|mes|月份?)( |$)/,
  day: /^(day|dy|dd|tag|jour|d[ií]a|日)( (?!of (week|year))|$)/,
  dayOfYear: /^(doy|day of year)$/,
  hour: /^(hour|hr|hh|he|time|stunde|heure|hora|时|小时)( |$)/,
  minute: /^(minutes?|min|mi|mn|minuto|分钟?)$/,
  second: /^(seconds?|sec|ss|sekunde|秒)$/,
};
/** Times that are not when the row's value starts to hold. */
const OTHER_TIME = /\b(issued?|created|published|updated|exported|run|reference|end|ending|bis|to)\b/;

export function isTime(cell: Cell): boolean {
  return (["dmy", "mdy"] as const).some((order) => parseStamp(String(cell), order));
}

/** Whether a row holds a time: in one cell, or as whole numbers of which one is a year. */
export function holdsTime(cells: readonly Cell[]): boolean {
  if (cells.some(isTime)) return true;
  const wholes = cells.filter((cell) => /^\d+([.,]0+)?$/.test(String(cell))).map((cell) => parseInt(String(cell)));
  return wholes.some((year) => year >= 1900 && year <= 2200) && wholes.filter((part) => part <= 366).length >= 2;
}

export function findTimeColumn(table: Table, context: SeriesContext): TimeColumn {
  const { header } = table;
  const sample = take(table.rows(), 3);
  const all = header.map((_, column) => column);
  const holds = (column: number, test: (cell: Cell) => boolean): boolean =>
    sample.some(({ cells }) => test(cells[column] ?? ""));
  // A bare number may as well be kilowatts as a spreadsheet's date; only its heading or its place can tell.
  const isBare = (column: number): boolean =>
    holds(column, (cell) => /^[\d.,]+$/.test(String(cell))) && !TIME_HEADING.test(header[column]);
  const rank = (column: number): number =>
    Number(isBare(column)) * 4 +
    Number(OTHER_TIME.test(wordsOf(header[column]).join(" "))) * 2 +
    Number(!("zone" in (zoneInHeading(header[column]) ?? {})));
  const named = namedColumn(table, context, "timeColumn");
  const date =
    named ??
    all
      .filter((column) => holds(column, isTime))
      .sort((a, b) => rank(a) - rank(b))
      .at(0);
  const parts = partsOf(header);
  const split =
    date === undefined || date === parts.year || (named === undefined && isBare(date))
      ? splitDate(table, parts)
      : undefined;
  if (split) return split;
  if (date === undefined) {
    throw new NoSuchColumn(table, `no column holds times; name it with ${context.option("timeColumn")}`);
  }

  const dateOnly = sample.every(({ cells }) => !/\d:(?!00(:00)?$)|[T ](?!00)\d\d?:/.test(String(cells[date])));
  const clock = all.find((column) => holds(column, (cell) => TIME_OF_DAY.test(String(cell))));
  const hour = all.find(
    (column) => HOUR_HEADING.test(header[column]) && holds(column, (cell) => /^\d\d?$/.test(String(cell))),
  );
  const second = dateOnly ? (clock ?? hour) : undefined;
  const minute = second !== undefined && second === hour ? parts.minute : undefined;
  const columns = [date, second, minute].filter((column) => column !== undefined);
  const heading = columns.map((column) => header[column]).join(" + ");
  const marksEnd = END_HEADING.test(wordsOf(heading).join(" "));
  if (second === undefined) return { columns, heading, marksEnd, textOf: (cells) => String(cells[date] ?? "") };
  return {
    columns,
    heading,
    marksEnd: marksEnd || (second === hour && countsTo24(table, hour)),
    textOf: (cells) => {
      const day = String(cells[date] ?? "").replace(/[T ]00?:00(:00)?$/, "");
      return `${day} ${String(cells[second] ?? "").replace(/ ?[-–].*/, "") || "?"}${minute === undefined ? "" : `:${twoDigits(cells[minute])}`}`;
    },
  };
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

export function hasSplitDate(table: Table): boolean {
  return splitDate(table, partsOf(table.header)) !== undefined;
}

type Parts = Partial<Record<keyof typeof PARTS, number>>;

function partsOf(header: readonly string[]): Parts {
  const names = header.map((heading) => wordsOf(heading).join(" "));
  const places = Object.entries(PARTS).map(
    ([part, pattern]) => [part, names.findIndex((name) => pattern.test(name))] as const,
  );
  return Object.fromEntries(places.filter(([, column]) => column >= 0));
}

/** Year, month, day and so on, each in a column of its own. */
function splitDate(table: Table, { year, month, day, dayOfYear, hour, minute, second }: Parts): TimeColumn | undefined {
  const byMonth = month !== undefined && day !== undefined;
  if (year === undefined || (!byMonth && dayOfYear === undefined)) return undefined;
  const columns = [year, ...(byMonth ? [month, day] : [dayOfYear]), hour, minute, second].filter(
    (each) => each !== undefined,
  );
  const heading = columns.map((column) => table.header[column]).join(" + ");
  const dateOf = (cells: readonly Cell[]): string => {
    if (byMonth) return [year, month, day].map((column) => twoDigits(cells[column])).join("-");
    const date = DateTime.fromObject(
      { year: Number(cells[year]) || 0, ordinal: Number(cells[columns[1]]) || 0 },
      { zone: "UTC" },
    );
    return date.toISODate() ?? `${cells[year]}-${cells[columns[1]]}?`;
  };
  const clock = [hour, minute, second].filter((column) => column !== undefined);
  return {
    columns,
    heading,
    marksEnd: END_HEADING.test(wordsOf(heading).join(" ")) || (hour !== undefined && countsTo24(table, hour)),
    textOf: (cells) => `${dateOf(cells)} ${clock.map((column) => twoDigits(cells[column])).join(":")}`.trim(),
  };
}

function twoDigits(cell: Cell = ""): string {
  return cell === ""
    ? "?"
    : String(cell)
        .replace(/[.,]0+$/, "")
        .padStart(2, "0");
}

/** Markets number a day's hours from 1 to 24. */
function countsTo24(table: Table, hour: number): boolean {
  return take(table.rows(), 300).some(({ cells }) => Number(cells[hour]) === 24);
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
