import { HOUR_SECONDS } from "../../base/numbers.ts";
import { hydrogenKgPerH } from "../../devices/electrolyzer/equations.ts";
import type { MarginalValues } from "../../plant/base-point.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import { timingsOf } from "../../plant/protection.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";

/** A stop's wear, and the least load that the unit misses before it can be back. */
export function stopCost(plant: Plant, unit: number, { perKg }: MarginalValues): number {
  const model = modelOf(plant, unit);
  const awayHours = (timingsOf(plant).standbySeconds + model.warmStartSeconds) / HOUR_SECONDS;
  return (model.wear?.costPerStop ?? 0) + perKg * hydrogenKgPerH(model, model.minCurrentKa) * awayHours;
}

/** Those to stop first come first: the one stopped least, so that equal units share the wear, then the coolest. */
export function inStoppingOrder({ plant, dwell, temperaturesC }: StateEstimate, units: readonly number[]): number[] {
  const costOf = (unit: number): number => modelOf(plant, unit).wear?.costPerStop ?? 0;
  const stopsOf = (unit: number): number => dwell.electrolyzers[unit].stops;
  return units.toSorted(
    (a, b) => costOf(a) - costOf(b) || stopsOf(a) - stopsOf(b) || temperaturesC[a] - temperaturesC[b],
  );
}
