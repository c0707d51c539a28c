// A consumer of hydrogen from the tank, whose flow changes only slowly.
import { clamp, sumOf } from "../../base/numbers.ts";
import type { Span } from "../../physics/converter.ts";
import type { DevicePhysics } from "../../physics/device-physics.ts";
import { type Findings, type ReplayedStep, TOLERANCE } from "../../physics/findings.ts";
import { motorPower } from "../../physics/hydrogen.ts";
import { minutesBetween, pinsOf } from "../../physics/restrictions.ts";
import type { Offtake, Plant } from "../../plant/plant.ts";
import type { Scenario } from "../../plant/scenario.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import { tankOf } from "../tank/physics.ts";

export const offtakePhysics: DevicePhysics = {
  power: (plant, { offtakes }, index) => motorPower(plant.offtakes[index], -offtakes[index].kgPerH),
  fullDraw: ({ offtakes }, index) => motorPower(offtakes[index], offtakes[index].maxKgPerH),
  check: checkOfftakes,
  after: (_, { setpoints }, index) => ({ kgPerH: setpoints.offtakes[index].kgPerH }),
};

/** What they draw together, in setpoints, commands or a state. */
export function drawnKgPerH({ offtakes }: Pick<Setpoints, "offtakes">): number {
  return sumOf(offtakes, ({ kgPerH }) => kgPerH);
}

export function hasOfftakes({ offtakes }: Plant): boolean {
  return offtakes.length > 0;
}

/** The least and the most that their ramps let them draw together in step t. */
export function reachableDrawKgPerH(scenario: Scenario, t: number): Span {
  const ranges = scenario.plant.offtakes.map((_, index) => reachableKgPerH(scenario, index, t));
  return [sumOf(ranges, ([low]) => low), sumOf(ranges, ([, high]) => high)];
}

export function offtakePrice({ prices }: Plant, { pricePerKg }: Offtake): number {
  return pricePerKg ?? prices.hydrogenPerKg;
}

/** The fixed loads, and the offtakes' motors at their least flows. */
export function servedMw({ loads, offtakes }: Plant): number {
  return sumOf(loads, ({ pMw }) => pMw) + sumOf(offtakes, (each) => motorPower(each, each.minKgPerH).pMw);
}

/** The hydrogen that has passed, by offtake, over some time. */
export interface Trade {
  readonly madeKg: number;
  readonly deliveredKg: readonly number[];
  readonly shortfallKg: readonly number[];
}

export function tradeOf({ plant, steps }: Scenario, schedule: readonly Setpoints[], madeKg: number): Trade {
  const byOfftake = (of: (kgPerH: number, leastKgPerH: number) => number): number[] =>
    plant.offtakes.map(({ minKgPerH }, index) =>
      sumOf(schedule, ({ offtakes }, t) => of(offtakes[index].kgPerH, minKgPerH) * steps[t].hours),
    );
  return {
    madeKg,
    deliveredKg: byOfftake((kgPerH) => kgPerH),
    shortfallKg: byOfftake((kgPerH, leastKgPerH) => Math.max(0, leastKgPerH - kgPerH)),
  };
}

/** Without a tank all that is made is sold. With one: what the offtakes pay, less shortfall, plus the change of stock. */
export function hydrogenRevenue(plant: Plant, { madeKg, deliveredKg, shortfallKg }: Trade): number {
  const tank = tankOf(plant);
  if (!tank) return plant.prices.hydrogenPerKg * madeKg;
  const sales = sumOf(
    plant.offtakes,
    (offtake, index) => offtakePrice(plant, offtake) * deliveredKg[index] - offtake.shortfallPerKg * shortfallKg[index],
  );
  return sales + tank.valuePerKg * (madeKg - sumOf(deliveredKg, (kg) => kg));
}

/** The flows that an offtake's ramp can reach by step t. While the lower is above zero, it cannot have stopped. */
export function reachableKgPerH(scenario: Scenario, offtake: number, t: number): [number, number] {
  const { maxKgPerH, rampKgPerHPerHour } = scenario.plant.offtakes[offtake];
  const changeKgPerH = rampKgPerHPerHour * (minutesBetween(scenario, 0, t) / 60 + scenario.steps[t].hours);
  const found = foundKgPerH(scenario, offtake);
  return [Math.max(0, found - changeKgPerH), Math.min(maxKgPerH, found + changeKgPerH)];
}

export function foundKgPerH({ plant, state }: Scenario, offtake: number): number {
  return clamp(state.offtakes[offtake].kgPerH, 0, plant.offtakes[offtake].maxKgPerH);
}

/** The least and the most flow. A pin, or an outage, is approached as fast as the ramp allows. */
export function flowRangeKgPerH(scenario: Scenario, offtake: number, t: number): [number, number] {
  const pin = pinsOf(scenario.steps[t], "offtakes", offtake).kgPerH;
  const { maxKgPerH } = scenario.plant.offtakes[offtake];
  if (pin === undefined) return [0, maxKgPerH];
  const [lowest, highest] = reachableKgPerH(scenario, offtake, t);
  return [clamp(pin, 0, highest), clamp(pin, lowest, maxKgPerH)];
}

function checkOfftakes({ scenario, t, before, setpoints }: ReplayedStep, found: Findings): void {
  scenario.plant.offtakes.forEach(({ id, maxKgPerH, rampKgPerHPerHour }, index) => {
    const { kgPerH } = setpoints.offtakes[index];
    const rise = kgPerH - (t === 0 ? foundKgPerH(scenario, index) : before.offtakes[index].kgPerH);
    const [most, slack] = [rampKgPerHPerHour * scenario.steps[t].hours, maxKgPerH * TOLERANCE.flow];
    // It may be found running with no stock, or no power, to ramp down on.
    const mayDrop = reachableKgPerH(scenario, index, t)[0] > 0;
    found.subject = id;
    found.within("flow (kg/h)", kgPerH, ...flowRangeKgPerH(scenario, index, t), slack);
    found.within("rise of flow (kg/h)", rise, -Infinity, most, slack);
    found.within("fall of flow (kg/h)", -rise, -Infinity, most, slack, mayDrop ? "state" : undefined);
  });
}

/** Prices further apart than this would make them are beyond the solver's precision. */
const LEAST_KWH_PER_KG = 0.1;

export function highestOfftakePrice(plant: Plant): number {
  return Math.max(0, ...plant.offtakes.map((offtake) => offtakePrice(plant, offtake)));
}

/** An offtake that is about to fall short earns far more, from a kg and above all from a MWh, than a unit ever does. */
export function offtakeStakes(plant: Plant): { stakePerKg: number; stakePerMwh: number } {
  const perKg = plant.offtakes.map((offtake) => offtakePrice(plant, offtake) + offtake.shortfallPerKg);
  const perMwh = plant.offtakes.map(({ kwhPerKg }, index) =>
    kwhPerKg > 0 ? (1e3 * perKg[index]) / Math.max(LEAST_KWH_PER_KG, kwhPerKg) : 0,
  );
  return { stakePerKg: Math.max(0, ...perKg), stakePerMwh: Math.max(0, ...perMwh) };
}

export function dearestShortfallPerKg({ offtakes }: Plant): number {
  return Math.max(0, ...offtakes.map(({ shortfallPerKg }) => shortfallPerKg));
}
