// How to run the offtakes with no forecast: what the plan by rule and the plant's local control both do.
import { clamp, sumOf } from "../../base/numbers.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { motorPower } from "../../physics/hydrogen.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Scenario } from "../../plant/scenario.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import { levelIn, tankOf } from "../tank/physics.ts";
import { flowRangeKgPerH, hasOfftakes, reachableKgPerH } from "./physics.ts";
import { affordableShares } from "./ramp-down.ts";

/** The share of the spare stock and charge that a ramp down may count on. */
const COUNTED_ON = 0.8;
/** Between these shares of the tank's range, the flows rise from their least to their most. */
const RISING = { from: 0.3, to: 0.8 };

/**
 * The flows to head for. They follow the tank's level, and are no more than could be ramped down, after `hours` at
 * them, on the stock and on the balancing group's charge. Wind or sun that is there now carries their least.
 */
export function flowsByRuleKgPerH(
  plant: Plant,
  level: number,
  soc: number,
  availableMw: number,
  hours: number,
): number[] {
  const { offtakes } = plant;
  const { minLevel, maxLevel, capacityKg } = tankOf(plant)!;
  const { minSoc, capacityMwh, dischargeEfficiency } = balancingGroupOf(plant).battery;
  const filled = (level - minLevel) / (maxLevel - minLevel || 1);
  const rise = clamp((filled - RISING.from) / (RISING.to - RISING.from), 0, 1);
  const wanted = offtakes.map(({ minKgPerH, maxKgPerH }) => minKgPerH + rise * (maxKgPerH - minKgPerH));

  const spare = {
    kg: COUNTED_ON * (level - minLevel) * capacityKg,
    mwh: COUNTED_ON * (soc - minSoc) * capacityMwh * dischargeEfficiency,
  };
  const { byStock, byCharge } = affordableShares(plant, wanted, spare, { holdHours: hours });
  const isCarried = availableMw > 2 * sumOf(offtakes, (offtake) => motorPower(offtake, offtake.minKgPerH).pMw);
  return wanted.map((kgPerH, i) =>
    Math.min(byStock * kgPerH, Math.max(byCharge * kgPerH, isCarried ? offtakes[i].minKgPerH : 0)),
  );
}

/** The flows of a step planned by rule. They follow that rule, unless they come down at their ramps, or at once. */
export function plannedByRule(
  scenario: Scenario,
  availableMw: number,
  pace?: "down" | "off",
): Pick<Setpoints, "offtakes"> {
  const { plant, state, steps } = scenario;
  if (!hasOfftakes(plant)) return { offtakes: [] };
  const soc = balancingGroupOf(plant).socIn(state);
  const offtakes = flowsByRuleKgPerH(plant, levelIn(state), soc, availableMw, steps[0].hours).map((wanted, index) => {
    const reached = pace === "off" ? 0 : clamp(pace === "down" ? 0 : wanted, ...reachableKgPerH(scenario, index, 0));
    return { kgPerH: clamp(reached, ...flowRangeKgPerH(scenario, index, 0)) };
  });
  return { offtakes };
}
