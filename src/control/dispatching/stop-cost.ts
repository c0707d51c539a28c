import { hydrogenKgPerH } from "../../devices/electrolyzer/equations.ts";
import type { ElectrolyzerModel } from "../../devices/electrolyzer/model.ts";
import type { Plant } from "../../plant/plant.ts";
import { STANDBY_DWELL_SECONDS } from "../commanding/guard.ts";

/** A stop's wear, and the least load that the unit misses before it can be back. */
export function stopCost({ prices }: Plant, model: ElectrolyzerModel): number {
  const awayHours = (STANDBY_DWELL_SECONDS + model.warmStartSeconds) / 3600;
  return (model.wear?.costPerStop ?? 0) + prices.hydrogenPerKg * hydrogenKgPerH(model, model.minCurrentKa) * awayHours;
}
