// Times that are spread over several columns: a year, a month, a day, and an hour or the number of a period.
import { DateTime } from "luxon";
import { type Cell, take } from "../../tables/grid.ts";
import { faultIn, type Table } from "../../tables/table.ts";
import { wordsOf } from "./units.ts";

const PARTS = {
  year: /^(year|yr|yyyy|jahr|ann[eé]e|a[nñ]o|年份?)( |$)/,
  month: /^(month|mon?|mm|monat|mois|mes|月份?)( |$)/,
  day: /^(day|dy|dd|tag|jour|d[ií]a|日)( (?!of (week|year))|$)/,
  dayOfYear: /^(doy|day of year)$/,
  hour: /^(hour|hr|hh|he|time|stunde|heure|hora|时|小时)( |$)/,
  minute: /^(minutes?|min|mi|mn|minuto|分钟?)$/,
  second: /^(seconds?|sec|ss|sekunde|秒)$/,
  period: /^((settlement|trading) )?(period|interval|时段)( (id|no|number))?$/,
};
const MINUTES_OF_A_DAY = 1440;
const PERIODS_OF_A_DAY = [24, 48, 96, 144, 288, 1440];

export type Parts = Partial<Record<keyof typeof PARTS, number>>;

/** Some columns, and the text of a date or of a time of day that they make together. */
export interface Piece {
  readonly columns: readonly number[];
  readonly textOf: (cells: readonly Cell[]) => string;
}

export function partsOf(header: readonly string[]): Parts {
  const names = header.map((heading) => wordsOf(heading).join(" "));
  const places = Object.entries(PARTS).map(
    ([part, pattern]) => [part, names.findIndex((name) => pattern.test(name))] as const,
  );
  return Object.fromEntries(places.filter(([, column]) => column >= 0));
}

export function dateOfParts({ year, month, day, dayOfYear }: Parts): Piece | undefined {
  if (year === undefined) return undefined;
  if (month !== undefined && day !== undefined) return joined([year, month, day], "-");
  if (dayOfYear === undefined) return undefined;
  return {
    columns: [year, dayOfYear],
    textOf(cells) {
      const parts = { year: Number(cells[year]) || 0, ordinal: Number(cells[dayOfYear]) || 0 };
      return DateTime.fromObject(parts, { zone: "UTC" }).toISODate() ?? `${cells[year]}-${cells[dayOfYear]}?`;
    },
  };
}

export function clockOfParts({ hour, minute, second }: Parts): Piece | undefined {
  if (hour === undefined) return undefined;
  return joined(
    [hour, minute, second].filter((column) => column !== undefined),
    ":",
  );
}

/** Markets number a day's periods, mostly from 1. Their count shows their length. The text is of a period's start. */
export function clockOfPeriods(table: Table, { period }: Parts): Piece | undefined {
  if (period === undefined) return undefined;
  const numbers = take(table.rows(), 2 * MINUTES_OF_A_DAY)
    .filter(({ cells }) => !/^(total|sum)/i.test(String(cells[0])))
    .map(({ cells }) => (cells[period] === "" ? NaN : Number(cells[period])))
    .filter(Number.isInteger);
  if (new Set(numbers).size < 2) return undefined;
  const first = Math.min(1, ...numbers);
  const count = Math.max(...numbers) - first + 1;
  if (!PERIODS_OF_A_DAY.includes(count)) {
    throw faultIn(
      table,
      `column "${table.header[period]}" counts ${count} periods, which does not show how long one is; expected whole ` +
        `days of ${PERIODS_OF_A_DAY.join(", ")} periods, with no change of the clocks, or else a column of times`,
    );
  }
  return {
    columns: [period],
    textOf(cells) {
      const minutes = ((Number(cells[period]) - first) * MINUTES_OF_A_DAY) / count;
      if (cells[period] === "" || !(minutes >= 0 && minutes < MINUTES_OF_A_DAY)) return `period ${cells[period]}?`;
      return `${twoDigits(Math.floor(minutes / 60))}:${twoDigits(minutes % 60)}`;
    },
  };
}

function joined(columns: readonly number[], separator: string): Piece {
  return { columns, textOf: (cells) => columns.map((column) => twoDigits(cells[column])).join(separator) };
}

function twoDigits(cell: Cell = ""): string {
  if (cell === "") return "?";
  return String(cell)
    .replace(/[.,]0+$/, "")
    .padStart(2, "0");
}
