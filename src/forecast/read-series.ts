// The one reader of weather series, for every command and source. docs/evaluate/series.md states its rules.
//
//   bytes → table → layout (what each column means) → feeds (which are used) → rows → outputs (shares) → series
import { InputError } from "../base/errors.ts";
import { readBytes } from "../base/files.ts";
import { formatTime } from "../base/time.ts";
import { GENERATOR_KINDS, type GeneratorKind, type Series, SHARED_COLUMN, SIDES } from "../plant/series.ts";
import { quoted, readTables, type Table } from "../tables/table.ts";
import { findFeeds } from "./series/feeds.ts";
import { KINDS, NO_COLUMN, type SeriesContext } from "./series/format.ts";
import type { Gap } from "./series/gaps.ts";
import type { Times } from "./series/intervals.ts";
import { type Layout, layoutOf } from "./series/layout.ts";
import { NoSuchColumn } from "./series/naming.ts";
import { type Output, outputOf } from "./series/outputs.ts";
import { placeIn } from "./series/providers.ts";
import { readRows, type Rows } from "./series/rows.ts";
import { oddSize, oddTitles, oddYears, sunAtNight } from "./series/sense.ts";
import { reshaped } from "./series/shapes.ts";
import { isTime } from "./series/stamps.ts";
import { holdsTime } from "./series/time-column.ts";
import { commonTimes, resampled } from "./series/trace.ts";
import { needsRating, type Unit } from "./series/units.ts";
import { unusedOptions } from "./series/unused.ts";
import { locationOf } from "./sun.ts";

/** Ten years of one-minute rows in the clean form take 210 MB. */
const MAX_SERIES_MEGABYTES = 500;

const MARKS_TEXT = {
  start: "",
  middle: " (the middle of each interval)",
  end: " (the end of each interval)",
  instant: " (moments)",
};

export interface ColumnReading {
  /** Its name in the series: wind_pu, pv_pu or a device's id. */
  readonly name: string;
  readonly kind: GeneratorKind;
  readonly heading: string;
  readonly unit: Unit;
  readonly ratingMw: number | undefined;
  readonly clipped: number;
}

/** A series, and how it was read. */
export interface SeriesReading {
  readonly series: Series;
  readonly layout: string;
  readonly headerLine: number;
  readonly timeHeading: string;
  /** The zone of times without an offset; absent if all have one. */
  readonly zone?: string;
  readonly intervalMs: number;
  readonly columns: readonly ColumnReading[];
  readonly unusedHeadings: readonly string[];
  readonly gaps: readonly Gap[];
  /** The one kind that the file's provider forecasts. */
  readonly only?: GeneratorKind;
  /** What was mended, was left out or looks wrong, each worded to follow the file's name. */
  readonly warnings: readonly string[];
  /** What was assumed, worded likewise. */
  readonly notes: readonly string[];
}

export async function readSeries(context: SeriesContext): Promise<SeriesReading> {
  return parseSeries(readBytes(context.source, MAX_SERIES_MEGABYTES), context);
}

export async function parseSeries(bytes: Uint8Array, context: SeriesContext): Promise<SeriesReading> {
  const { source, format, plant } = context;
  const tables = await readTables(bytes, source, {
    ...format,
    isData: holdsTime,
    dataHolds: "a time such as 2026-03-25T14:00+08:00",
    reshape: (grid) => reshaped(grid, context),
    isRowKey: isTime,
    mayLackHeader: true,
  });
  const layout = chooseLayout(tables, context);
  const { table, time, provider } = layout;
  const feeds = findFeeds(layout, context);
  const wanted = feeds.flatMap(({ parts, quantiles, helpers }) => [
    ...parts,
    ...quantiles,
    ...Object.values(helpers).map((column) => ({ column, unit: column.unit })),
  ]);
  const rows = readRows(layout, wanted, context);
  const location = (plant && locationOf(plant)) ?? context.location ?? placeIn(table);
  const outputs = feeds.map((feed) => outputOf(feed, rows, location, context));

  const times = timesOf(outputs);
  const gaps = gapsOf(outputs, times);
  const used = new Set(wanted.map(({ column }) => column.heading));
  const nightSun = outputs.flatMap((output) => sunAtNight(output, location, rows.zone, context)).slice(0, 1);
  const [{ marks }] = outputs;
  const marksText = outputs.every((output) => output.marks === marks)
    ? MARKS_TEXT[marks]
    : " (each column by its own rule)";
  return {
    series: seriesOf(outputs, times, context),
    layout: `${provider ? `${provider.name}, ` : ""}${table.layout}, decimal ${rows.decimalMark}`,
    headerLine: table.headerLine,
    timeHeading: time.heading + marksText,
    zone: rows.zone,
    intervalMs: times.intervalMs,
    columns: outputs.map(({ feed: { name, kind, parts, ratingMw }, unit, clipped }) => {
      return { name, kind, heading: parts.map(({ column }) => column.heading).join(" + "), unit, ratingMw, clipped };
    }),
    unusedHeadings: layout.columns
      .filter(
        ({ heading, index }) =>
          heading !== "" && !used.has(heading) && !wanted.some(({ column }) => column.quality?.index === index),
      )
      .map(({ heading }) => heading),
    gaps,
    only: provider?.only,
    warnings: [
      ...gapWarning(gaps, rows, plant?.timezone ?? rows.zone ?? "UTC"),
      // An archive's footer is its legend.
      ...(rows.footer && !provider ? [`has no times from line ${rows.footer.line} on; those lines are left out`] : []),
      ...oddYears(times),
      ...oddTitles(table),
      ...outputs.flatMap((output) => oddSize(output, context)),
      ...(rows.zone === undefined ? [] : nightSun),
    ],
    notes: [
      // With offsets of its own the file is read rightly, and may be from elsewhere on purpose, as on a bench.
      ...(rows.zone === undefined ? nightSun : []),
      ...yearNote(rows, context),
      ...(provider?.notes?.(table, context) ?? []),
      ...new Set(outputs.flatMap((output) => [...unitNote(output, layout, context), ...output.notes])),
      ...unusedOptions(layout, outputs, rows, context),
    ],
  };
}

/** A workbook's first sheet of data; in JSON, the one table that speaks of wind or sun. */
function chooseLayout(tables: readonly Table[], context: SeriesContext): Layout {
  if (tables.length === 1 || tables[0].path === undefined) return layoutOf(tables[0], context);
  const fit = tables.filter((table) => {
    try {
      return findFeeds(layoutOf(table, context), context).length > 0;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // A table that raises any other question is a candidate still.
      return !(error instanceof NoSuchColumn);
    }
  });
  if (fit.length === 1) return layoutOf(fit[0], context);
  const paths = quoted((fit.length > 0 ? fit : tables).map(({ path }) => path ?? ""));
  throw new InputError(
    `${context.source}: it holds several series, at ${paths}; choose with ${context.option("jsonPath")}`,
  );
}

/** Where only some columns are stamped at their intervals' ends, the series keeps the span of the others. */
function timesOf(outputs: readonly Output[]): Times {
  const all = outputs.map(({ times }) => times);
  if (outputs.every(({ marks }) => marks === "end") || outputs.every(({ marks, span }) => marks !== "end" && !span)) {
    return commonTimes(all);
  }
  const spans = outputs
    .filter(({ marks }) => marks !== "end")
    .map(({ span, times }) => span ?? { fromMs: times.timesMs[0], toMs: times.endMs });
  return commonTimes(all, {
    fromMs: Math.min(...spans.map(({ fromMs }) => fromMs)),
    toMs: Math.max(...spans.map(({ toMs }) => toMs)),
  });
}

function seriesOf(
  outputs: readonly Output[],
  times: Times,
  { format, kinds = GENERATOR_KINDS }: SeriesContext,
): Series {
  const gathered = (
    columnsOf: (output: Output) => ReadonlyMap<string, Float64Array> | undefined,
  ): Map<string, Float64Array> =>
    new Map(
      outputs.flatMap((output) =>
        [...(columnsOf(output) ?? [])].map(
          ([name, values]) => [name, resampled({ times: output.times, values }, times)] as const,
        ),
      ),
    );
  const columns = gathered(({ shares }) => shares);
  for (const kind of kinds) {
    const isZero = [format[`${KINDS[kind].prefix}Column`]].flat().includes(NO_COLUMN);
    if (isZero) columns.set(SHARED_COLUMN[kind], new Float64Array(times.timesMs.length));
  }
  const quantiles = Object.fromEntries(SIDES.map((side) => [side, gathered((output) => output.quantiles[side])]));
  return { timesMs: times.timesMs, endMs: times.endMs, columns, quantiles };
}

/** Each column's own, and where a tag starts late or ends early by more than a row. */
function gapsOf(outputs: readonly Output[], { timesMs, endMs }: Times): Gap[] {
  const all = outputs.flatMap(({ gaps, times, feed: { name } }) => [
    ...gaps,
    ...[
      { fromMs: timesMs[0], toMs: times.timesMs[0], column: name, isAtEdge: true },
      { fromMs: times.endMs, toMs: endMs, column: name, isAtEdge: true },
    ].filter(({ fromMs, toMs }) => toMs - fromMs > times.intervalMs),
  ]);
  return [...new Map(all.map((gap) => [`${gap.fromMs} ${gap.toMs} ${gap.column}`, gap])).values()].sort(
    (a, b) => a.fromMs - b.fromMs,
  );
}

function gapWarning(gaps: readonly Gap[], { sampled }: Rows, zone: string): string[] {
  if (gaps.length === 0) return [];
  const longest = gaps.reduce((a, b) => (b.toMs - b.fromMs > a.toMs - a.fromMs ? b : a));
  const excuses = [...new Set([...sampled.values()].flatMap(({ figures }) => [...figures.excuses]))];
  return [
    `has ${gaps.length === 1 ? "a gap" : `${gaps.length} gaps, the longest`} from ${formatTime(longest.fromMs, zone)} ` +
      `to ${formatTime(longest.toMs, zone)}; empty cells${excuses.length > 0 ? `, and those marked ${quoted(excuses)},` : ""} ` +
      "are interpolated, and a value holds over missing rows",
  ];
}

function yearNote({ laidOnYear }: Rows, { format, option }: SeriesContext): string[] {
  if (laidOnYear === undefined || format.year !== undefined) return [];
  return [
    `is a typical year, with months from different years, and is laid on ${laidOnYear}; ${option("year")} changes that`,
  ];
}

/** A provider's weather is always in its usual unit, but its power may be in another on another plan. */
function unitNote({ feed, unit }: Output, { provider }: Layout, { format, option }: SeriesContext): string[] {
  const [{ column }, key] = [feed.parts[0], `${KINDS[feed.kind].prefix}Unit` as const];
  const isAssumed =
    column.isUnitAssumed && needsRating(unit) && unit !== "W" && (format[key] ?? format.unit) === undefined;
  return isAssumed
    ? [
        `gives "${column.heading}" no unit, so it is taken as ${unit}, which is usual for ${provider?.name}; ${option(key)} changes that`,
      ]
    : [];
}
