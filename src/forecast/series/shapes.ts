// Files that are not a header over rows with full times. Each is brought to that shape, or refused by its name.
import { InputError } from "../../base/errors.ts";
import { type Cell, type Grid, type Row, take } from "../../tables/grid.ts";
import { looksNumeric } from "../../tables/numbers.ts";
import type { SeriesContext } from "./format.ts";
import { isTime } from "./stamps.ts";
import { partsOf } from "./time-parts.ts";
import { fromEpw, fromSrw } from "./weather-files.ts";

const HEAD_ROWS = 100;
const HOUR_HEADING = /^((he|h|hr|hour|stunde) ?_?\d\d?|\d\d?:\d\d(:00)?( ?[-–] ?\d\d?:\d\d)?)$/i;
/** A day on which the clocks go forward. */
const FEWEST_HOURS = 23;

/** Not a bare number that could also be a spreadsheet's date. */
const isSurelyTime = (cell: Cell): boolean => !/^\d{5}([.,]\d+)?$/.test(String(cell)) && isTime(cell);

export function reshaped(grid: Grid, { source, format, option }: SeriesContext): Grid {
  const head = take(grid.rows(), HEAD_ROWS);
  const yearOf = (own?: number): number => {
    const year = format.year ?? own;
    if (year !== undefined) return year;
    throw new InputError(`${source}: its times have no year; give the one to lay them on with ${option("year")}`);
  };
  const known = fromEpw(grid, head) ?? fromSrw(grid, head, yearOf) ?? withYear(grid, head, yearOf);
  if (known) return known;
  const across = laidAcross(head);
  if (!across) return grid;
  throw new InputError(
    `${source}:${across.line}: the ${across.what}s run across the columns, a column for each ${across.what}; ` +
      "expected a row for each time, so unpivot the table first",
  );
}

/** Where a month and a day have columns but the year has none, as from PVWatts, it is added as the last. */
function withYear(grid: Grid, head: readonly Row[], yearOf: () => number): Grid | undefined {
  const at = head.findIndex(({ cells }) => {
    const { year, month, day } = partsOf(cells.map(String));
    return year === undefined && month !== undefined && day !== undefined;
  });
  if (at < 0) return undefined;
  const header = head[at];
  const month = partsOf(header.cells.map(String)).month!;
  // A row of units may come first.
  const first = head.slice(at + 1, at + 3).find(({ cells }) => Number(cells[month]) >= 1 && Number(cells[month]) <= 12);
  if (!first || first.cells.some(isSurelyTime)) return undefined;
  const firstYear = yearOf();
  return {
    ...grid,
    facts: [["year", "typical"]],
    *rows() {
      let year = firstYear;
      let lastMonth = 1;
      for (const { line, cells } of grid.rows()) {
        const thisMonth = line > header.line ? Number(cells[month]) : NaN;
        if (lastMonth === 12 && thisMonth === 1) year++;
        lastMonth = thisMonth || lastMonth;
        const added = String(cells[month]) === header.cells[month] ? "Year" : thisMonth ? String(year) : "";
        const own = header.cells.map((_, column) => cells[column] ?? "");
        yield { line, cells: line < header.line ? cells : [...own, added, ...cells.slice(own.length)] };
      }
    },
  };
}

function laidAcross(head: readonly Row[]): { what: "day" | "hour"; line: number } | undefined {
  const hours = head.find(
    ({ cells }) => cells.filter((cell) => HOUR_HEADING.test(String(cell))).length >= FEWEST_HOURS,
  );
  if (hours) return { what: "hour", line: hours.line };
  const at = head.findLastIndex(({ cells }) => cells.some(isSurelyTime));
  const days = head[at]?.cells.flatMap((cell, column) => (isSurelyTime(cell) ? [column] : [])) ?? [];
  const below = head.slice(at + 1);
  const hasOwnDates = below.some(({ cells }) => partsOf(cells.map(String)).year !== undefined || cells.some(isTime));
  const figures = below.filter(({ cells }) => days.every((column) => looksNumeric(cells[column] ?? "")));
  return days.length > 1 && figures.length > 1 && !hasOwnDates ? { what: "day", line: head[at].line } : undefined;
}
