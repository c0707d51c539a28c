// Sizes of batteries, tanks and loads that are legal, but are more often a slip of unit or digit than meant.
import { roundTo, sumOf } from "../../base/numbers.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { mostKgPerH, motorPower } from "../../physics/hydrogen.ts";
import type { Plant } from "../../plant/plant.ts";

export function* sizeWarnings(plant: Plant): Generator<string> {
  const former = plant.storages[balancingGroupOf(plant).lead.index];
  if (plant.windTurbines.length + plant.pvPlants.length === 0) yield "the plant has no wind turbine and no PV plant";
  for (const { id, converterMva, maxChargeMw, maxDischargeMw } of plant.storages) {
    if (Math.max(maxChargeMw, maxDischargeMw) <= converterMva) continue;
    yield `storages: ${id} can never reach its most power, which is above its converterMva of ${converterMva}`;
  }
  const loadMw = sumOf(plant.loads, ({ pMw }) => pMw);
  if (loadMw > sumOf(plant.storages, ({ maxDischargeMw }) => maxDischargeMw)) {
    yield `loads: storage alone cannot carry their ${roundTo(loadMw, 3)} MW, so a calm night will shed them`;
  }
  const { powerMw = 0, energyMwh = 0, qMvar = 0 } = plant.reserve ?? {};
  const usableMwh = (former.maxSoc - former.minSoc) * former.capacityMwh;
  if (powerMw > former.maxDischargeMw || energyMwh > usableMwh || qMvar > former.converterMva) {
    yield `reserve: it is more than ${former.id} has`;
  }
}

export function* hydrogenWarnings(plant: Plant): Generator<string> {
  const { tanks, offtakes } = plant;
  for (const { id, minLevel, maxLevel, capacityKg } of tanks) {
    if (offtakes.length === 0) yield `tanks: no offtake draws from ${id}, so production ends when it is full`;
    if (minLevel < 0.03 || maxLevel > 0.99)
      yield `tanks: the limits of ${id} leave no room before it is empty or full, where devices trip`;
    if (capacityKg < mostKgPerH(plant) / 4)
      yield `tanks: the units fill ${id} in under 15 minutes; is its capacityKg in tonnes?`;
  }
  const leastKgPerH = sumOf(offtakes, ({ minKgPerH }) => minKgPerH);
  if (leastKgPerH > mostKgPerH(plant)) {
    yield `offtakes: their least flows come to ${roundTo(leastKgPerH, 1)} kg/h, and the units make at most ${roundTo(mostKgPerH(plant), 1)}`;
  }
  const leastMw = sumOf(offtakes, (offtake) => motorPower(offtake, offtake.minKgPerH).pMw);
  if (leastMw > sumOf(plant.storages, ({ maxDischargeMw }) => maxDischargeMw)) {
    yield `offtakes: storage alone cannot carry the ${roundTo(leastMw, 3)} MW of their least flows, so a sudden calm will trip them`;
  }
}
