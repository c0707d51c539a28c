import { InputError } from "../base/errors.ts";
import { HOUR_MS, MINUTE_MS, roundTo } from "../base/numbers.ts";
import { formatTime } from "../base/time.ts";
import { missingWeather, readFiles, type SeriesFiles } from "../forecast/read-files.ts";
import type { SeriesReading } from "../forecast/read-series.ts";
import type { SeriesContext } from "../forecast/series/format.ts";
import { needsRating } from "../forecast/series/units.ts";
import { meanOver, type Side, SIDES } from "../plant/series.ts";
import { formatTable } from "./table.ts";

const HOURS_SHOWN = 6;
/** Bounds the report where a mistyped year makes a series span centuries. */
const MOST_HOURS = 200_000;

export interface SeriesReport {
  file: string;
  layout: string;
  headerLine: number;
  timeColumn: string;
  /** Of times without an offset; null if all have one. */
  zone: string | null;
  rows: number;
  intervalMinutes: number;
  start: string;
  end: string;
  hours: number;
  columns: {
    name: string;
    heading: string;
    unit: string;
    ratingMw: number | null;
    mean: number;
    max: number;
    clipped: number;
  }[];
  unusedColumns: readonly string[];
  gaps: { from: string; to: string; column: string | null }[];
  quantiles: { name: string; side: Side; mean: number }[];
  warnings: readonly string[];
  /** The series as hourly means, in the clean form. */
  hourly: Record<string, string | number>[];
}

/** How a series is read, with times in the plant's zone. */
export async function seriesReport(
  files: SeriesFiles,
  context: SeriesContext,
  everyHour: boolean,
): Promise<SeriesReport> {
  const reading = await readFiles(files, context);
  const { series } = reading;
  const missing = missingWeather(series, context);
  if (missing && !isOneOfPair(reading, context)) throw new InputError(`${context.source}: ${missing}`);
  const [file, zone] = [context.source, context.plant?.timezone ?? "UTC"];
  const [startMs, endMs] = [series.timesMs[0], series.endMs];
  const hours = (endMs - startMs) / HOUR_MS;
  const mean = (column: Float64Array, fromMs: number, toMs: number): number =>
    roundTo(meanOver(series, column, fromMs, Math.min(toMs, endMs)), 5);
  return {
    file,
    layout: reading.layout,
    headerLine: reading.headerLine,
    timeColumn: reading.timeHeading,
    zone: reading.zone ?? null,
    rows: series.timesMs.length,
    intervalMinutes: reading.intervalMs / MINUTE_MS,
    start: formatTime(startMs, zone),
    end: formatTime(endMs, zone),
    hours,
    columns: reading.columns.map(({ name, heading, unit, ratingMw = null, clipped }) => ({
      name,
      heading,
      unit,
      ratingMw: needsRating(unit) ? ratingMw : null,
      mean: mean(series.columns.get(name)!, startMs, endMs),
      max: roundTo(
        series.columns.get(name)!.reduce((a, b) => Math.max(a, b)),
        5,
      ),
      clipped,
    })),
    unusedColumns: reading.unusedHeadings,
    gaps: reading.gaps.map(({ fromMs, toMs, column = null }) => ({
      from: formatTime(fromMs, zone),
      to: formatTime(toMs, zone),
      column,
    })),
    quantiles: SIDES.flatMap((side) =>
      [...(series.quantiles?.[side] ?? [])].map(([name, column]) => ({
        name,
        side,
        mean: mean(column, startMs, endMs),
      })),
    ),
    warnings: [...reading.warnings, ...reading.notes, ...(missing ? [`is not enough for a study: ${missing}`] : [])],
    hourly: Array.from({ length: Math.min(Math.ceil(hours), everyHour ? MOST_HOURS : HOURS_SHOWN) }, (_, hour) => {
      const fromMs = startMs + hour * HOUR_MS;
      const means = [...series.columns].map(
        ([name, column]) => [name, mean(column, fromMs, fromMs + HOUR_MS)] as const,
      );
      return { time: formatTime(fromMs, zone), ...Object.fromEntries(means) };
    }),
  };
}

/**
 * An export of just the wind, or just the sun, is sound. But the clean form promises both, a spare column may be the
 * other, and whoever names one column is asked for both.
 */
function isOneOfPair({ only, columns, unusedHeadings }: SeriesReading, { format }: SeriesContext): boolean {
  const isPlain = unusedHeadings.length === 0 && (format.windColumn ?? format.pvColumn) === undefined;
  return only !== undefined || (isPlain && columns.every(({ name, heading }) => name !== heading));
}

export function formatSeriesReport(report: SeriesReport): string {
  const { columns, gaps, hourly, unusedColumns } = report;
  const facts = [
    ["Series", report.file],
    ["Read as", report.headerLine > 0 ? `${report.layout}; header on line ${report.headerLine}` : report.layout],
    ["Times", `"${report.timeColumn}", ${report.zone === null ? "with their own offsets" : `taken as ${report.zone}`}`],
    ["Rows", `${report.rows}, every ${roundTo(report.intervalMinutes, 2)} min`],
    ["Span", `${report.start} to ${report.end}, ${roundTo(report.hours, 2)} hours`],
    ["Gaps", gaps.length === 0 ? "none" : String(gaps.length)],
    ...gaps
      .slice(0, 5)
      .map(({ from, to, column }) => ["", `${from} to ${to}: ${column ? `${column} is empty` : "no rows"}`]),
    ...report.quantiles.map(({ name, side, mean }) => ["Quantile", `${side}, of ${name}: mean ${mean.toFixed(5)}`]),
    ["Not used", unusedColumns.map((heading) => `"${heading}"`).join(", ") || "none"],
  ];
  const values = columns.map(({ name, heading, unit, ratingMw, mean, max, clipped }) => [
    name,
    `"${heading}"`,
    ratingMw === null ? unit : `${unit}, out of ${ratingMw} MW`,
    mean.toFixed(5),
    max.toFixed(5),
    String(clipped),
  ]);
  const names = Object.keys(hourly[0]).filter((name) => name !== "time");
  return [
    facts.map(([name, value]) => formatTable([[name.padEnd(8), value]])).join("\n"),
    formatTable([["Column", "From", "Unit", "Mean", "Max", "Clipped"], ...values]),
    formatTable([
      ["First hourly means", ...names],
      ...hourly.map((row) => [String(row.time), ...names.map((name) => Number(row[name]).toFixed(5))]),
    ]),
  ].join("\n\n");
}
