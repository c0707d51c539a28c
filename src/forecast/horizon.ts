import { InputError } from "../base/errors.ts";
import { HOUR_MS, MINUTE_MS } from "../base/numbers.ts";
import { formatTime } from "../base/time.ts";
import type { Plant } from "../plant/plant.ts";
import type { HorizonStep } from "../plant/scenario.ts";
import { columnFor, type GeneratorKind, meanOver, type Series, SHARED_COLUMN } from "../plant/series.ts";
import { nameOf, type SeriesFiles } from "./read-files.ts";

/** Each generator's mean available power over a span. */
export function availableOver(plant: Plant, series: Series, fromMs: number, toMs: number): HorizonStep["availableMw"] {
  const ofKind = (kind: GeneratorKind): number[] =>
    plant[kind].map(({ id, ratedMw }) => {
      const column = columnFor(series, kind, id);
      if (!column) throw new InputError(`the series has no column "${SHARED_COLUMN[kind]}", nor one named "${id}"`);
      return ratedMw * meanOver(series, column, fromMs, toMs);
    });
  return { windTurbines: ofKind("windTurbines"), pvPlants: ofKind("pvPlants") };
}

/** Whole steps from `startMs`, for a study. The series must cover them all; `source` names it if it does not. */
export function horizonOf(
  plant: Plant,
  series: Series,
  source: SeriesFiles,
  startMs: number,
  steps = plant.horizon.steps,
): HorizonStep[] {
  const stepMs = plant.horizon.stepMinutes * MINUTE_MS;
  requireCover(series, source, startMs, startMs + steps * stepMs, plant.timezone);
  return Array.from({ length: steps }, (_, step) => {
    const fromMs = startMs + step * stepMs;
    return {
      startMs: fromMs,
      hours: stepMs / HOUR_MS,
      availableMw: availableOver(plant, series, fromMs, fromMs + stepMs),
    };
  });
}

export function requireCover(series: Series, source: SeriesFiles, fromMs: number, toMs: number, zone: string): void {
  if (series.timesMs[0] <= fromMs && toMs <= series.endMs) return;
  const span = (aMs: number, bMs: number): string => `from ${formatTime(aMs, zone)} to ${formatTime(bMs, zone)}`;
  throw new InputError(
    `${nameOf(source)}: expected rows ${span(fromMs, toMs)}, but it runs ${span(series.timesMs[0], series.endMs)}`,
  );
}
