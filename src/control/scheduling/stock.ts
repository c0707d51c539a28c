// What a plan for a plant with a tank cannot see: the days beyond its horizon, and other weather within it.
import { sumOf } from "../../base/numbers.ts";
import { offtakePrice, servedMw } from "../../devices/offtake/physics.ts";
import type { Outlook } from "../../forecast/forecaster.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { roughKgPerH } from "../../physics/hydrogen.ts";
import type { Plant } from "../../plant/plant.ts";
import { type HorizonStep, type Scenario, totalAvailableMw } from "../../plant/scenario.ts";

/**
 * Assumed: the chance that a lull follows a horizon whose last half feeds the offtakes' middle flows; how fast that falls
 * with more wind; and the mean time for which a lull leaves the least flows to the tank.
 */
const LULL = { chance: 0.4, falloff: 0.5, hours: 24 };
const BANDS = 8;
/**
 * Only the first hours of a plan are carried out, so only they are hedged. Charge held back in every step would
 * add up to more than the shortfall that it is kept for.
 */
const BINDING_HOURS = 3;
/** A future is low, or high, in every step at once. Errors do not last so long, and this share of them is counted. */
const LASTING_SHARE = 0.7;
/** Losses, and units on standby, drain the battery too. */
const DRAIN_MARGIN = 1.2;

/** Each kg has its value in the tank, and what it would save an offtake times the chance that a lull reaches down to it. */
export function stockWorth(plant: Plant, steps: readonly HorizonStep[]): Scenario["stockWorth"] {
  const { offtakes } = plant;
  const [{ minLevel, maxLevel, capacityKg, valuePerKg }] = plant.tanks;
  const leastKgPerH = sumOf(offtakes, ({ minKgPerH }) => minKgPerH);
  const stakes = sumOf(offtakes, (each) => each.minKgPerH * (offtakePrice(plant, each) + each.shortfallPerKg));
  const stakePerKg = Math.max(0, stakes / leastKgPerH - valuePerKg) || 0;

  const lastKgPerH = steps
    .slice(steps.length >> 1)
    .map(totalAvailableMw)
    .map(roughKgPerH(plant));
  const middleKgPerH = sumOf(offtakes, ({ minKgPerH, maxKgPerH }) => (minKgPerH + maxKgPerH) / 2);
  const fedShare = sumOf(lastKgPerH, (kgPerH) => kgPerH) / lastKgPerH.length / middleKgPerH;
  const chance = LULL.chance * Math.exp(LULL.falloff * (1 - fedShare));
  const bandKg = ((maxLevel - minLevel) * capacityKg) / BANDS;
  return Array.from({ length: BANDS }, (_, band) => {
    const reached = chance * Math.exp((-(band + 0.5) * bandKg) / (leastKgPerH * LULL.hours)) || 0;
    return { upToKg: minLevel * capacityKg + (band + 1) * bandKg, perKg: valuePerKg + reached * stakePerKg };
  });
}

/** The scenario, with the forecast's low and high edges as its other futures. */
export function withFutures(scenario: Scenario, { futures }: Outlook): Scenario {
  const steps = scenario.steps.map((step, t) => {
    const expectedMw = totalAvailableMw(step);
    const edgesMw = futures.map(({ availableMw }) => totalAvailableMw({ ...step, availableMw: availableMw[t] }));
    return { ...step, futuresMw: edgesMw.map((edgeMw) => expectedMw + LASTING_SHARE * (edgeMw - expectedMw)) };
  });
  return { ...scenario, steps, futureChances: futures.map(({ probability }) => probability) };
}

/** By step: the charge above its floor that the battery should keep, so that the least flows get through the lowest future. */
export function chargesToKeepMwh({ plant, state, steps }: Scenario, floorMwh: number): number[] {
  const former = balancingGroupOf(plant).lead.index;
  const { converterMva, capacityMwh, minSoc } = plant.storages[former];
  const drainMwh = (hours: number, availableMw: number): number =>
    (DRAIN_MARGIN * servedMw(plant) - Math.min(availableMw, converterMva)) * hours;
  const lowDrainsMwh = steps.map(({ hours, futuresMw = [] }) => drainMwh(hours, Math.min(...futuresMw)));
  let leftMwh = (state.storages[former].soc - minSoc) * capacityMwh;
  return steps.slice(0, Math.ceil((BINDING_HOURS * 60) / plant.horizon.stepMinutes)).map((step, t) => {
    // No more than the least flows leave: a sure shortfall now is no cure for a possible one later.
    leftMwh -= drainMwh(step.hours, totalAvailableMw(step));
    const neededMwh = lowDrainsMwh.slice(t + 1).reduceRight((needed, drain) => Math.max(0, needed + drain), 0);
    return Math.min(leftMwh, floorMwh + neededMwh);
  });
}
