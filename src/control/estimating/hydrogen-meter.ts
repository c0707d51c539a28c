import { DateTime } from "luxon";
import { sumOf } from "../../base/numbers.ts";
import { hydrogenKgPerH } from "../../devices/electrolyzer/equations.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import { type Readings, UnitCode } from "../../plant/readings.ts";

export interface HydrogenCount {
  readonly todayKg: number;
  readonly totalKg: number;
  /** The midnight, in the plant's zone, at which today's count starts again. */
  readonly dayEndsMs: number;
}

export const NO_HYDROGEN: HydrogenCount = { todayKg: 0, totalKg: 0, dayEndsMs: 0 };

/** Adds what the measured currents made in one cycle. */
export function countHydrogen(
  plant: Plant,
  count: HydrogenCount,
  readings: Readings,
  timeMs: number,
  hours: number,
): HydrogenCount {
  const madeKg = sumOf(readings.electrolyzers, ({ state, currentKa }, index) =>
    state === UnitCode.production && currentKa > 0 ? hydrogenKgPerH(modelOf(plant, index), currentKa) * hours : 0,
  );
  const totalKg = count.totalKg + madeKg;
  if (timeMs < count.dayEndsMs) return { todayKg: count.todayKg + madeKg, totalKg, dayEndsMs: count.dayEndsMs };
  const dayEndsMs = DateTime.fromMillis(timeMs, { zone: plant.timezone }).endOf("day").toMillis() + 1;
  return { todayKg: madeKg, totalKg, dayEndsMs };
}
