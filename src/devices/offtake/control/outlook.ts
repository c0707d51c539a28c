// What a plan for a plant with a tank cannot see: the days beyond its horizon, and other weather within it.
import { HOUR_MS, MINUTE_MS, sumOf } from "../../../base/numbers.ts";
import { NEAR_HOURS, STOCK } from "../../../control/tuning.ts";
import type { Outlook } from "../../../forecast/forecaster.ts";
import { balancingGroupOf } from "../../../physics/balancing-group.ts";
import { roughKgPerH } from "../../../physics/hydrogen.ts";
import type { Plant } from "../../../plant/plant.ts";
import { type HorizonStep, type Scenario, totalAvailableMw } from "../../../plant/scenario.ts";
import { tankOf } from "../../tank/physics.ts";
import { offtakePrice, servedMw } from "../physics.ts";

/** Each kg has its value in the tank, and what it would save an offtake times the chance that a lull reaches down to it. */
export function stockWorth(plant: Plant, steps: readonly HorizonStep[]): Scenario["stockWorth"] {
  const { offtakes } = plant;
  const { minLevel, maxLevel, capacityKg, valuePerKg } = tankOf(plant)!;
  const leastKgPerH = sumOf(offtakes, ({ minKgPerH }) => minKgPerH);
  const stakes = sumOf(offtakes, (each) => each.minKgPerH * (offtakePrice(plant, each) + each.shortfallPerKg));
  const stakePerKg = Math.max(0, stakes / leastKgPerH - valuePerKg) || 0;

  const lastKgPerH = steps
    .slice(steps.length >> 1)
    .map(totalAvailableMw)
    .map(roughKgPerH(plant));
  const middleKgPerH = sumOf(offtakes, ({ minKgPerH, maxKgPerH }) => (minKgPerH + maxKgPerH) / 2);
  const fedShare = sumOf(lastKgPerH, (kgPerH) => kgPerH) / lastKgPerH.length / middleKgPerH;
  const chance = STOCK.lullChance * Math.exp(STOCK.lullFalloff * (1 - fedShare));
  const bandKg = ((maxLevel - minLevel) * capacityKg) / STOCK.bands;
  return Array.from({ length: STOCK.bands }, (_, band) => {
    const reached = chance * Math.exp((-(band + 0.5) * bandKg) / (leastKgPerH * STOCK.lullHours)) || 0;
    return { upToKg: minLevel * capacityKg + (band + 1) * bandKg, perKg: valuePerKg + reached * stakePerKg };
  });
}

/** The scenario, with the forecast's low and high edges as its other futures. */
export function withFutures(scenario: Scenario, { futures }: Outlook): Scenario {
  const steps = scenario.steps.map((step, t) => {
    const expectedMw = totalAvailableMw(step);
    const edgesMw = futures.map(({ availableMw }) => totalAvailableMw({ ...step, availableMw: availableMw[t] }));
    return { ...step, futuresMw: edgesMw.map((edgeMw) => expectedMw + STOCK.lastingShare * (edgeMw - expectedMw)) };
  });
  return { ...scenario, steps, futureChances: futures.map(({ probability }) => probability) };
}

/**
 * By step: the charge above its floor that the balancing group should keep, so that the least flows get through the lowest future.
 * Only the first hours are hedged: charge held back in every step would add up to more than the shortfall that it is for.
 */
export function chargesToKeepMwh({ plant, state, steps }: Scenario, floorMwh: number): number[] {
  const group = balancingGroupOf(plant);
  const { converterMva, capacityMwh, minSoc } = group.battery;
  const drainMwh = (hours: number, availableMw: number): number =>
    (STOCK.drainFactor * servedMw(plant) - Math.min(availableMw, converterMva)) * hours;
  const lowDrainsMwh = steps.map(({ hours, futuresMw = [] }) => drainMwh(hours, Math.min(...futuresMw)));
  let leftMwh = (group.socIn(state) - minSoc) * capacityMwh;
  return steps.slice(0, Math.ceil((NEAR_HOURS * HOUR_MS) / MINUTE_MS / plant.horizon.stepMinutes)).map((step, t) => {
    // No more than the least flows leave: a sure shortfall now is no cure for a possible one later.
    leftMwh -= drainMwh(step.hours, totalAvailableMw(step));
    const neededMwh = lowDrainsMwh.slice(t + 1).reduceRight((needed, drain) => Math.max(0, needed + drain), 0);
    return Math.min(leftMwh, floorMwh + neededMwh);
  });
}
