// The one reader of weather series, for every command and source. docs/series.md states its rules.
import { InputError } from "../base/errors.ts";
import { readBytes } from "../base/files.ts";
import { formatTime } from "../base/time.ts";
import { GENERATOR_KINDS, type Series, SHARED_COLUMN } from "../plant/series.ts";
import type { Row } from "../tables/grid.ts";
import { readTable, type Table } from "../tables/table.ts";
import { findValueColumns, KINDS, type ValueColumn } from "./series/columns.ts";
import { NO_COLUMN, type SeriesContext } from "./series/format.ts";
import { fillEmptyCells, type Gap, missingRows, rowLengthMs, usualIntervalMs } from "./series/gaps.ts";
import { parseStamp } from "./series/stamps.ts";
import { findDateOrder, findTimeColumn, isTime, type TimeColumn } from "./series/time-column.ts";
import { Timeline, zoneIn } from "./series/timeline.ts";
import { decimalMarkOf, Values } from "./series/values.ts";

/** Ten years of one-minute rows in the clean form take 210 MB. */
const MAX_SERIES_MEGABYTES = 500;

/** A series, and how it was read. */
export interface SeriesReading {
  readonly series: Series;
  readonly layout: string;
  readonly headerLine: number;
  readonly timeHeading: string;
  /** The zone of times without an offset; absent if all have one. */
  readonly zone?: string;
  readonly intervalMs: number;
  readonly columns: readonly (ValueColumn & { readonly shares: Float64Array; readonly clipped: number })[];
  readonly unusedHeadings: readonly string[];
  readonly gaps: readonly Gap[];
  /** What was mended or left out, each worded to follow the file's name. */
  readonly warnings: readonly string[];
}

export async function readSeries(context: SeriesContext): Promise<SeriesReading> {
  return parseSeries(readBytes(context.source, MAX_SERIES_MEGABYTES), context);
}

export async function parseSeries(bytes: Uint8Array, context: SeriesContext): Promise<SeriesReading> {
  const { source, format, plant } = context;
  const table = await readTable(bytes, source, { ...format, isData: (cells) => cells.some(isTime) });
  const time = findTimeColumn(table, context);
  const wanted = findValueColumns(table, time.columns, context);
  const mark = decimalMarkOf(table, wanted, context);
  const values = wanted.map((column) => new Values(column, mark, context));
  const timeline = new Timeline(context, zoneIn(time.heading) ?? plant?.timezone ?? "UTC");
  const footer = collect(table, time, timeline, values, context);

  const written = timeline.finish();
  const rows = inOrder(written, timeline.lines, values, context);
  const stampsMs = new Float64Array(rows.length).map((_, at) => written[rows[at]]);
  const intervalMs = usualIntervalMs(stampsMs);
  const marksEnd = format.timeMarks ? format.timeMarks === "end" : time.marksEnd;
  const timesMs = marksEnd ? stampsMs.map((ms, at) => ms - rowLengthMs(stampsMs, at - 1, intervalMs)) : stampsMs;
  const lengthMs = (at: number): number => rowLengthMs(timesMs, at, intervalMs);
  const endMs = timesMs[rows.length - 1] + lengthMs(rows.length - 1);

  const read = values.map((each) => {
    const shares = each.shares(rows, timeline.lines, lengthMs);
    return { ...each.column, shares, unit: each.unit, clipped: each.clipped };
  });
  const columns = new Map(read.map(({ name, shares }) => [name, shares]));
  const gaps = [...columns]
    .flatMap(([name, shares]) => fillEmptyCells(timesMs, endMs, shares, name))
    .concat(missingRows(timesMs, intervalMs))
    .sort((a, b) => a.fromMs - b.fromMs);
  for (const kind of GENERATOR_KINDS) {
    const isZero = format[`${KINDS[kind].prefix}Column`] === NO_COLUMN;
    if (isZero) columns.set(SHARED_COLUMN[kind], new Float64Array(rows.length));
  }

  const used = new Set([...time.columns, ...wanted.map(({ index }) => index)]);
  const titleZone = format.zone === undefined && timeline.zone && zoneIn(table.titles.join(" "));
  return {
    series: { timesMs, endMs, columns },
    layout: `${table.layout}, decimal ${mark}`,
    headerLine: table.headerLine,
    timeHeading: marksEnd ? `${time.heading} (the end of each interval)` : time.heading,
    zone: timeline.zone,
    intervalMs,
    columns: read,
    unusedHeadings: table.header.filter((heading, index) => heading !== "" && !used.has(index)),
    gaps,
    warnings: [
      gaps.length > 0 && gapWarning(gaps, plant?.timezone ?? timeline.zone ?? "UTC"),
      footer && `has no times from line ${footer.line} on; those lines are left out`,
      titleZone &&
        titleZone !== timeline.zone &&
        `speaks of ${titleZone} in its title, but is read in ${timeline.zone}; ${context.option("zone")} changes that`,
    ].filter((warning) => typeof warning === "string"),
  };
}

/** Feeds every row to the timeline and the columns. Returns the first of the notes or totals under the data. */
function collect(
  table: Table,
  time: TimeColumn,
  timeline: Timeline,
  values: readonly Values[],
  context: SeriesContext,
): Row | undefined {
  const order = findDateOrder(table, time, context);
  const noTime = ({ line, cells }: Row): InputError =>
    new InputError(
      `${table.source}:${line}: column "${time.heading}": expected a time such as 2026-03-25T14:00+08:00, ` +
        `found "${time.textOf(cells)}"`,
    );
  let footer: Row | undefined;
  for (const row of table.rows()) {
    const { line, cells } = row;
    const text = time.textOf(cells);
    const stamp = parseStamp(text, order);
    if (stamp) {
      if (footer) throw noTime(footer);
      timeline.add(stamp, line, text);
      for (const each of values) each.add(cells[each.column.index] ?? "", line);
    } else if (/^\d+[-./:\d]{2}/.test(text)) throw noTime(row);
    else if (!String(cells[0]).startsWith("#")) footer ??= row;
  }
  if (timeline.lines.length === 0) throw noTime(footer ?? { line: table.headerLine + 1, cells: [] });
  return footer;
}

/** The rows by time. One that repeats another exactly is dropped; one that contradicts it is an error. */
function inOrder(
  timesMs: readonly number[],
  lines: readonly number[],
  values: readonly Values[],
  { source, option }: SeriesContext,
): Uint32Array {
  const rows = new Uint32Array(timesMs.length).map((_, row) => row);
  if (timesMs.every((ms, row) => row === 0 || ms > timesMs[row - 1])) return rows;
  return rows
    .sort((a, b) => timesMs[a] - timesMs[b] || a - b)
    .filter((row, at) => {
      const before = rows[at - 1];
      if (timesMs[row] !== timesMs[before]) return true;
      if (values.every(({ figures }) => Object.is(figures[row], figures[before]))) return false;
      throw new InputError(
        `${source}:${lines[row]}: the time of line ${lines[before]} comes again, with other values; if the clocks went ` +
          `back then, name the zone with ${option("zone")}, and if another column holds the times, ${option("timeColumn")}`,
      );
    });
}

function gapWarning(gaps: readonly Gap[], zone: string): string {
  const longest = gaps.reduce((a, b) => (b.toMs - b.fromMs > a.toMs - a.fromMs ? b : a));
  return (
    `has ${gaps.length === 1 ? "a gap" : `${gaps.length} gaps, the longest`} from ${formatTime(longest.fromMs, zone)} ` +
    `to ${formatTime(longest.toMs, zone)}; empty cells are interpolated, and a value holds over missing rows`
  );
}
