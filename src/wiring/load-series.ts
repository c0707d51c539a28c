import { InputError } from "../base/errors.ts";
import { sumOf } from "../base/numbers.ts";
import { missingWeather, nameOf, readFiles, type SeriesFiles } from "../forecast/read-files.ts";
import { KINDS, type SeriesContext, type SeriesFormat } from "../forecast/series/format.ts";
import { needsRating } from "../forecast/series/units.ts";
import type { Plant } from "../plant/plant.ts";
import { type Series, SHARED_COLUMN } from "../plant/series.ts";

export type SeriesFlags = SeriesFormat;
export type { SeriesFiles };

export function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function seriesContext(files: SeriesFiles, plant: Plant | undefined, flags: SeriesFlags): SeriesContext {
  return { source: nameOf(files), plant, format: flags, option: flagOf };
}

/** A series that has every generator's weather. What was mended or assumed goes to standard error. */
export async function loadSeries(files: SeriesFiles, plant: Plant, flags: SeriesFlags): Promise<Series> {
  const context = seriesContext(files, plant, flags);
  const { series, columns, warnings, notes } = await readFiles(files, context);
  const missing = missingWeather(series, context);
  if (missing) throw new InputError(`${context.source}: ${missing}`);
  const rated = columns.flatMap(({ name, kind, heading, unit, ratingMw }) => {
    const key = `${KINDS[kind].prefix}RatingMw` as const;
    if (name !== SHARED_COLUMN[kind] || !needsRating(unit) || flags[key] !== undefined) return [];
    const whose =
      ratingMw === sumOf<{ ratedMw: number }>(plant[kind], ({ ratedMw }) => ratedMw) ? "the plant's" : "its own";
    return `has "${heading}" in ${unit}, taken as out of ${whose} ${ratingMw} MW; ${flagOf(key)} changes that`;
  });
  for (const line of [...warnings, ...notes, ...rated]) process.stderr.write(`${context.source} ${line}\n`);
  return series;
}
