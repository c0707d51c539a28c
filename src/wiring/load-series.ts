import { readSeries } from "../forecast/read-series.ts";
import { KINDS, requireEveryGenerator } from "../forecast/series/columns.ts";
import type { SeriesContext, SeriesFormat } from "../forecast/series/format.ts";
import { needsRating } from "../forecast/series/units.ts";
import type { Plant } from "../plant/plant.ts";
import { type Series, SHARED_COLUMN } from "../plant/series.ts";

export type SeriesFlags = SeriesFormat;

export function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function seriesContext(file: string, plant: Plant | undefined, flags: SeriesFlags): SeriesContext {
  return { source: file, plant, format: flags, option: flagOf };
}

/** A series that has every generator's weather. What was mended or assumed goes to standard error. */
export async function loadSeries(file: string, plant: Plant, flags: SeriesFlags): Promise<Series> {
  const context = seriesContext(file, plant, flags);
  const { series, columns, warnings } = await readSeries(context);
  requireEveryGenerator(new Set(series.columns.keys()), context);
  const assumed = columns.flatMap(({ name, kind, heading, unit, ratingMw }) => {
    const key = `${KINDS[kind].prefix}RatingMw` as const;
    if (name !== SHARED_COLUMN[kind] || !needsRating(unit) || flags[key] !== undefined) return [];
    return `has "${heading}" in ${unit}, taken as out of the plant's ${ratingMw} MW; ${flagOf(key)} changes that`;
  });
  for (const warning of [...warnings, ...assumed]) process.stderr.write(`${file} ${warning}\n`);
  return series;
}
