// Which cells of a row give its time, and how they are to be read.
import { InputError } from "../../base/errors.ts";
import { type Cell, take } from "../../tables/grid.ts";
import type { Table } from "../../tables/table.ts";
import { namedColumn } from "./columns.ts";
import type { SeriesContext } from "./format.ts";
import { type DateOrder, parseStamp } from "./stamps.ts";
import { wordsOf } from "./units.ts";

export interface TimeColumn {
  readonly columns: readonly number[];
  readonly heading: string;
  /** Whether the file says that a time closes its row's interval. */
  readonly marksEnd: boolean;
  readonly textOf: (cells: readonly Cell[]) => string;
}

const TIME_OF_DAY = /^\d\d?:\d\d(:\d\d)?( ?[ap]m)?( ?[-–] ?\d\d?:\d\d)?$/i;
const TIME_HEADING = /time|date|datum|zeit|mtu|period|fecha|时间|日期/i;
const HOUR_HEADING = /^(hour|hr\b|stunde|heure|hora)/i;
const END_HEADING = /\b(end|ending|bis)\b/;
/** Times that are not when the row's value starts to hold. */
const OTHER_TIME = /\b(issued?|created|published|updated|exported|run|reference|end|ending|bis|to)\b/;

export function isTime(cell: Cell): boolean {
  return (["dmy", "mdy"] as const).some((order) => parseStamp(String(cell), order));
}

export function findTimeColumn(table: Table, context: SeriesContext): TimeColumn {
  const { header } = table;
  const sample = take(table.rows(), 3);
  const all = header.map((_, column) => column);
  const holds = (column: number, test: (cell: Cell) => boolean): boolean =>
    sample.some(({ cells }) => test(cells[column] ?? ""));
  // A bare number may as well be kilowatts as a spreadsheet's date; only its heading or its place can tell.
  const rank = (column: number): number =>
    Number(holds(column, (cell) => /^[\d.,]+$/.test(String(cell))) && !TIME_HEADING.test(header[column])) * 2 +
    Number(OTHER_TIME.test(wordsOf(header[column]).join(" ")));
  const date =
    namedColumn(table, context, "timeColumn") ??
    all.filter((column) => holds(column, isTime)).sort((a, b) => rank(a) - rank(b))[0];
  if (date === undefined) {
    throw new InputError(`${table.source}: no column holds times; name it with ${context.option("timeColumn")}`);
  }

  const dateOnly = sample.every(({ cells }) => !/\d:(?!00(:00)?$)|[T ](?!00)\d\d?:/.test(String(cells[date])));
  const clock = all.find((column) => holds(column, (cell) => TIME_OF_DAY.test(String(cell))));
  const hour = all.find(
    (column) => HOUR_HEADING.test(header[column]) && holds(column, (cell) => /^\d\d?$/.test(String(cell))),
  );
  const second = dateOnly ? (clock ?? hour) : undefined;
  const columns = second === undefined ? [date] : [date, second];
  const heading = columns.map((column) => header[column]).join(" + ");
  const marksEnd = END_HEADING.test(wordsOf(heading).join(" "));
  if (second === undefined) return { columns, heading, marksEnd, textOf: (cells) => String(cells[date] ?? "") };
  return {
    columns,
    heading,
    // Markets number a day's hours from 1 to 24.
    marksEnd: marksEnd || (second === hour && take(table.rows(), 300).some(({ cells }) => Number(cells[hour]) === 24)),
    textOf: (cells) => {
      const day = String(cells[date] ?? "").replace(/[T ]00?:00(:00)?$/, "");
      return `${day} ${String(cells[second] ?? "").replace(/ ?[-–].*/, "") || "?"}`;
    },
  };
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
