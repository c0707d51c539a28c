// One pass over a table: each wanted column's numbers, in the order of their times.
import { InputError } from "../../base/errors.ts";
import type { Row } from "../../tables/grid.ts";
import { faultIn } from "../../tables/table.ts";
import { decimalMarkOf, Figures } from "./figures.ts";
import type { SeriesContext, TimeMarks } from "./format.ts";
import { rowLengthMs, usualIntervalMs } from "./gaps.ts";
import type { Column, Layout } from "./layout.ts";
import { parseStamp } from "./stamps.ts";
import { findDateOrder, zoneSaidOf } from "./time-column.ts";
import { Timeline } from "./timeline.ts";
import { needsRating, type Unit } from "./units.ts";
import { zoneInHeading } from "./zones.ts";

/** Intervals that follow each other. */
export interface Times {
  readonly timesMs: Float64Array;
  readonly endMs: number;
  readonly intervalMs: number;
}

/** A column as it is written: its own unit, and NaN for its gaps. */
export interface Sampled {
  readonly times: Times;
  readonly marks: TimeMarks;
  readonly values: Float64Array;
  readonly figures: Figures;
  readonly lineOf: (row: number) => number;
}

export interface Rows {
  readonly sampled: ReadonlyMap<string, Sampled>;
  readonly decimalMark: string;
  /** The zone of times without an offset; absent if all have one. */
  readonly zone?: string;
  /** The first of the notes or totals under the data. */
  readonly footer?: Row;
}

/** The rows of one tag, or all rows. */
interface Group {
  readonly timeline: Timeline;
  readonly columns: { column: Column; figures: Figures }[];
}

export const idOf = ({ index, tag }: Column): string => `${index} ${tag}`;

export function readRows(
  layout: Layout,
  wanted: readonly { column: Column; unit?: Unit }[],
  context: SeriesContext,
): Rows {
  const { table, time, provider } = layout;
  const { format, plant, source } = context;
  const areSmall = wanted.every(({ unit }) => !unit || !needsRating(unit));
  const decimalMark = decimalMarkOf(table, [...new Set(wanted.map(({ column }) => column.index))], areSmall, context);
  const said = provider?.zone
    ? (zoneInHeading(time.heading) ?? provider.zone(table))
    : zoneSaidOf(table, time, context);
  const claim = said ?? { zone: plant?.timezone ?? "UTC" };
  const groups = new Map<string | undefined, Group>();
  for (const { column, unit } of wanted) {
    const group = groups.get(column.tag) ?? { timeline: new Timeline(context, claim), columns: [] };
    groups.set(column.tag, group);
    if (group.columns.some((each) => each.column.index === column.index)) continue;
    group.columns.push({ column, figures: new Figures(column, unit, decimalMark, source) });
  }
  const footer = collect(layout, groups, context);

  const sampled = new Map<string, Sampled>();
  for (const { timeline, columns } of groups.values()) {
    const written = timeline.finish();
    const order = inOrder(
      written,
      timeline.lines,
      columns.map(({ figures }) => figures),
      context,
    );
    const picked = (all: readonly number[]): Float64Array =>
      new Float64Array(order.length).map((_, at) => all[order[at]]);
    const stampsMs = picked(written);
    const timesBy: Partial<Record<"start" | "end", Times>> = {};
    for (const { column, figures } of columns) {
      const marks = format.timeMarks ?? provider?.timeMarks?.(column.heading) ?? (time.marksEnd ? "end" : "start");
      const times = (timesBy[marks === "end" ? "end" : "start"] ??= timesOf(stampsMs, marks));
      sampled.set(idOf(column), {
        times,
        marks,
        values: picked(figures.values),
        figures,
        lineOf: (row) => timeline.lines[order[row]],
      });
    }
  }
  return {
    sampled,
    decimalMark,
    footer,
    zone: [...groups.values()].map(({ timeline }) => timeline.zone).find(Boolean),
  };
}

function timesOf(stampsMs: Float64Array, marks: TimeMarks): Times {
  const intervalMs = usualIntervalMs(stampsMs);
  const timesMs = marks === "end" ? stampsMs.map((ms, at) => ms - rowLengthMs(stampsMs, at - 1, intervalMs)) : stampsMs;
  const last = timesMs.length - 1;
  return {
    timesMs,
    intervalMs,
    endMs: marks === "end" ? stampsMs[last] : timesMs[last] + rowLengthMs(timesMs, last, intervalMs),
  };
}

function collect(
  { table, time, tagIndex }: Layout,
  groups: ReadonlyMap<string | undefined, Group>,
  context: SeriesContext,
): Row | undefined {
  const order = findDateOrder(table, time, context);
  const noTime = ({ line, cells }: Row): InputError =>
    faultIn(
      table,
      `column "${time.heading}": expected a time such as 2026-03-25T14:00+08:00, found "${time.textOf(cells)}"`,
      line,
    );
  let footer: Row | undefined;
  for (const row of table.rows()) {
    const { line, cells } = row;
    const text = time.textOf(cells);
    const stamp = parseStamp(text, order);
    if (stamp) {
      if (footer) throw noTime(footer);
      const group = groups.get(tagIndex === undefined ? undefined : String(cells[tagIndex]));
      if (!group) continue;
      group.timeline.add(stamp, line, text);
      for (const { figures } of group.columns) figures.add(row);
    } else if (/^\d+[-./:\d]{2}/.test(text)) throw noTime(row);
    else if (!String(cells[0]).startsWith("#")) footer ??= row;
  }
  if ([...groups.values()].some(({ timeline }) => timeline.lines.length === 0)) {
    throw noTime(footer ?? { line: table.headerLine + 1, cells: [] });
  }
  return footer;
}

/** The rows by time. One that repeats another exactly is dropped; one that contradicts it is an error. */
function inOrder(
  timesMs: readonly number[],
  lines: readonly number[],
  columns: readonly Figures[],
  { source, option }: SeriesContext,
): Uint32Array {
  const rows = new Uint32Array(timesMs.length).map((_, row) => row);
  if (timesMs.every((ms, row) => row === 0 || ms > timesMs[row - 1])) return rows;
  return rows
    .sort((a, b) => timesMs[a] - timesMs[b] || a - b)
    .filter((row, at) => {
      const before = rows[at - 1];
      if (timesMs[row] !== timesMs[before]) return true;
      if (columns.every(({ values }) => Object.is(values[row], values[before]))) return false;
      throw new InputError(
        `${source}:${lines[row]}: the time of line ${lines[before]} comes again, with other values; if the rows are of ` +
          `different tags or sites, name that column with ${option("tagColumn")}; if the clocks went back then, the ` +
          `zone with ${option("zone")}; and if another column holds the times, ${option("timeColumn")}`,
      );
    });
}
