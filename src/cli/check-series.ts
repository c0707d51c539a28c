import { HOUR_MS, MINUTE_MS, roundTo } from "../base/numbers.ts";
import { formatTime } from "../base/time.ts";
import type { SeriesReading } from "../forecast/read-series.ts";
import { needsRating } from "../forecast/series/units.ts";
import { meanOver } from "../plant/series.ts";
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
  warnings: readonly string[];
  /** The series as hourly means, in the clean form. */
  hourly: Record<string, string | number>[];
}

/** How a series was read, with times in `zone`. */
export function seriesReport(file: string, reading: SeriesReading, zone: string, everyHour: boolean): SeriesReport {
  const { series } = reading;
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
    columns: reading.columns.map(({ name, heading, unit, ratingMw = null, clipped, shares }) => ({
      name,
      heading,
      unit,
      ratingMw: needsRating(unit) ? ratingMw : null,
      mean: mean(shares, startMs, endMs),
      max: roundTo(
        shares.reduce((a, b) => Math.max(a, b)),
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
    warnings: reading.warnings,
    hourly: Array.from({ length: Math.min(Math.ceil(hours), everyHour ? MOST_HOURS : HOURS_SHOWN) }, (_, hour) => {
      const fromMs = startMs + hour * HOUR_MS;
      const means = [...series.columns].map(
        ([name, column]) => [name, mean(column, fromMs, fromMs + HOUR_MS)] as const,
      );
      return { time: formatTime(fromMs, zone), ...Object.fromEntries(means) };
    }),
  };
}

export function formatSeriesReport(report: SeriesReport): string {
  const { columns, gaps, hourly, unusedColumns } = report;
  const facts = [
    ["Series", report.file],
    ["Read as", `${report.layout}; header on line ${report.headerLine}`],
    ["Times", `"${report.timeColumn}", ${report.zone === null ? "with their own offsets" : `taken as ${report.zone}`}`],
    ["Rows", `${report.rows}, every ${roundTo(report.intervalMinutes, 2)} min`],
    ["Span", `${report.start} to ${report.end}, ${roundTo(report.hours, 2)} hours`],
    ["Gaps", gaps.length === 0 ? "none" : String(gaps.length)],
    ...gaps
      .slice(0, 5)
      .map(({ from, to, column }) => ["", `${from} to ${to}: ${column ? `${column} is empty` : "no rows"}`]),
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
