// What a tank's stock is worth against what a plan cannot see: the days beyond its horizon, and other weather within it.
import { clamp, sumOf } from "../../base/numbers.ts";
import type { Outlook } from "../../forecast/forecaster.ts";
import { mostKgPerH, motorPower, offtakePrice } from "../../physics/hydrogen.ts";
import type { Plant } from "../../plant/plant.ts";
import { type HorizonStep, type Scenario, totalAvailableMw } from "../../plant/scenario.ts";
import type { Sizes } from "../sizes.ts";

/** Assumed: the chance that a lull follows the horizon, and the mean time for which it leaves the least flows to the tank. */
const LULL = { chance: 0.4, hours: 24 };
const BANDS = 8;
/**
 * Only the first hours of a plan are carried out, so only they are hedged. Charge held back in every step would
 * add up to more than the shortfall that it is kept for.
 */
const BINDING_HOURS = 3;
/** A future is low, or high, in every step at once. Errors do not last so long, and this share of them is counted. */
const LASTING_SHARE = 0.7;

export interface Hedge {
  readonly stock: HorizonStep["stock"];
  readonly chargeMwh: number;
}

export function bindingSteps({ horizon }: Plant): number {
  return Math.ceil((BINDING_HOURS * 60) / horizon.stepMinutes);
}

function leastKgPerH({ offtakes }: Plant): number {
  return sumOf(offtakes, ({ minKgPerH }) => minKgPerH);
}

/** What a kg earns, over its value in the tank, if it keeps an offtake from falling short. */
function stakePerKg(plant: Plant): number {
  const stakes = sumOf(plant.offtakes, (each) => each.minKgPerH * (offtakePrice(plant, each) + each.shortfallPerKg));
  return Math.max(0, stakes / leastKgPerH(plant) - plant.tanks[0].valuePerKg) || 0;
}

/** Each kg has its value in the tank, and its stake times the chance that a lull reaches down to it. */
export function stockWorth(plant: Plant): Scenario["stockWorth"] {
  const [{ minLevel, maxLevel, capacityKg, valuePerKg }] = plant.tanks;
  const bandKg = ((maxLevel - minLevel) * capacityKg) / BANDS;
  return Array.from({ length: BANDS }, (_, band) => {
    const reached = LULL.chance * Math.exp((-(band + 0.5) * bandKg) / (leastKgPerH(plant) * LULL.hours)) || 0;
    return { upToKg: minLevel * capacityKg + (band + 1) * bandKg, perKg: valuePerKg + reached * stakePerKg(plant) };
  });
}

/** What to hold at the end of the first steps, so that the least flows would get through the low future. */
export function againstLowFuture(plant: Plant, sizes: Sizes, level: number, { steps, futures }: Outlook): Hedge[] {
  const low = futures.find(({ name }) => name === "low");
  if (!low) return [];
  const [tank] = plant.tanks;
  const servedMw =
    sumOf(plant.loads, ({ pMw }) => pMw) + sumOf(plant.offtakes, (each) => motorPower(each, each.minKgPerH).pMw);
  const drains = steps.map((step, t) => {
    const [expectedMw, lowestMw] = [step, { ...step, availableMw: low.availableMw[t] }].map(totalAvailableMw);
    const spareMw = expectedMw + LASTING_SHARE * (lowestMw - expectedMw) - servedMw;
    const madeKgPerH = mostKgPerH(plant) * clamp(spareMw / sizes.plantMw, 0, 1);
    return {
      kg: (leastKgPerH(plant) - madeKgPerH) * step.hours,
      mwh: -Math.min(lowestMw - servedMw, sizes.converterMva) * step.hours,
    };
  });
  const neededAfter = (t: number, what: "kg" | "mwh"): number =>
    drains.slice(t + 1).reduceRight((needed, drain) => Math.max(0, needed + drain[what]), 0);

  const binding = steps.slice(0, bindingSteps(plant));
  const perKg = (low.probability * stakePerKg(plant)) / binding.length;
  let leftKg = level * tank.capacityKg;
  return binding.map((_, t) => {
    // No more than the least flows leave: a sure shortfall now is no cure for a possible one later.
    leftKg -= drains[t].kg;
    const leastKg = Math.min(leftKg, tank.minLevel * tank.capacityKg + neededAfter(t, "kg"));
    return { stock: { leastKg, perKg }, chargeMwh: neededAfter(t, "mwh") };
  });
}
