// One pass over a table: each wanted column's numbers, in the order of their times.
import { InputError } from "../../base/errors.ts";
import type { Row } from "../../tables/grid.ts";
import { faultIn } from "../../tables/table.ts";
import { decimalMarkOf, Figures } from "./figures.ts";
import type { SeriesContext, TimeMarks } from "./format.ts";
import { clockSpanOf, intervalsOf, type Span, type Times, timingOf } from "./intervals.ts";
import type { Column, Layout } from "./layout.ts";
import { parseStamp, type Stamp } from "./stamps.ts";
import { findDateOrder, zoneSaidOf } from "./time-column.ts";
import { Timeline } from "./timeline.ts";
import { isSeam, layerOnYear, yearToLayOn } from "./typical-year.ts";
import { needsRating, type Unit } from "./units.ts";
import { zoneInHeading } from "./zones.ts";

/** A column as it is written: its own unit, and NaN for its gaps. */
export interface Sampled {
  readonly times: Times;
  readonly marks: TimeMarks;
  /** What the series is to cover, where that differs from `times` by part of a row. */
  readonly span?: Span;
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
  /** The year that a typical year was laid on. */
  readonly laidOnYear?: number;
}

/** The rows of one tag, or all rows. */
interface Group {
  readonly timeline: Timeline;
  readonly columns: { column: Column; figures: Figures }[];
}

interface Collected {
  readonly groups: ReadonlyMap<string | undefined, Group>;
  readonly first: Stamp;
  readonly footer?: Row;
  /** The text of the rows that have no time. */
  readonly footnotes: readonly string[];
  /** Its months are from different years, and the reading stopped at the first change. */
  readonly hasSeam?: boolean;
}

const MOST_FOOTNOTES = 50;
const TYPICAL = /typical|\bTMY/i;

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
    ? (zoneInHeading(time.heading) ?? provider.zone(table, plant?.timezone ?? "UTC"))
    : zoneSaidOf(table, time, context);
  const claim = said ?? { zone: plant?.timezone ?? "UTC" };
  const newGroups = (): Collected["groups"] => {
    const groups = new Map<string | undefined, Group>();
    for (const { column, unit } of wanted) {
      const group = groups.get(column.tag) ?? { timeline: new Timeline(context, claim), columns: [] };
      groups.set(column.tag, group);
      if (group.columns.some((each) => each.column.index === column.index)) continue;
      group.columns.push({ column, figures: new Figures(column, unit, decimalMark, source) });
    }
    return groups;
  };
  let laidOnYear = table.titles.some((title) => TYPICAL.test(title)) ? format.year : undefined;
  let collected = collect(layout, newGroups(), laidOnYear, context);
  if (collected.hasSeam) {
    laidOnYear = format.year ?? yearToLayOn(collected.first);
    collected = collect(layout, newGroups(), laidOnYear, context);
  }
  const { groups, first, footer, footnotes } = collected;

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
    // Columns that share their times share one object, and need no resampling.
    const timesByTiming = new Map<string, Times>();
    for (const { column, figures } of columns) {
      const timing = timingOf(column, layout, footnotes, context);
      const { marks, shiftMs = 0 } = timing;
      const key = `${marks === "instant" ? "start" : marks} ${shiftMs}`;
      const times = timesByTiming.get(key) ?? intervalsOf(stampsMs, timing);
      timesByTiming.set(key, times);
      sampled.set(idOf(column), {
        times,
        marks,
        span: marks === "middle" ? clockSpanOf(stampsMs, first.wallMs, time.marks === "end") : undefined,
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
    laidOnYear,
    zone: [...groups.values()].map(({ timeline }) => timeline.zone).find(Boolean),
  };
}

function collect(
  { table, time, tagIndex }: Layout,
  groups: Collected["groups"],
  year: number | undefined,
  context: SeriesContext,
): Collected {
  const order = findDateOrder(table, time, context);
  const noTime = ({ line, cells }: Row): InputError =>
    faultIn(
      table,
      `column "${time.heading}": expected a time such as 2026-03-25T14:00+08:00, found "${time.textOf(cells)}"`,
      line,
    );
  const layOnYear = year === undefined ? undefined : layerOnYear(year, time.marks === "end");
  const footnotes: string[] = [];
  let footer: Row | undefined;
  let first: Stamp | undefined;
  let last: Stamp | undefined;
  for (const row of table.rows()) {
    const { line, cells } = row;
    const text = time.textOf(cells);
    const written = parseStamp(text, order);
    if (!written) {
      if (/^\d+[-./:\d]{2}/.test(text)) throw noTime(row);
      if (!String(cells[0]).startsWith("#")) footer ??= row;
      if (footnotes.length < MOST_FOOTNOTES) footnotes.push(cells.join(" "));
      continue;
    }
    if (footer) throw noTime(footer);
    first ??= written;
    if (!layOnYear && last && isSeam(last, written)) return { groups, first, footnotes, hasSeam: true };
    last = written;
    const stamp = layOnYear ? layOnYear(written) : written;
    const group = groups.get(tagIndex === undefined ? undefined : String(cells[tagIndex]));
    if (!stamp || !group) continue;
    group.timeline.add(stamp, line, text);
    for (const { figures } of group.columns) figures.add(row);
  }
  if (!first || [...groups.values()].some(({ timeline }) => timeline.lines.length === 0)) {
    throw noTime(footer ?? { line: table.headerLine + 1, cells: [] });
  }
  return { groups, first, footer, footnotes };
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
