// The tank. All hydrogen made goes in through its compressor.
import { clamp, sumOf } from "../../base/numbers.ts";
import type { DevicePhysics } from "../../physics/device-physics.ts";
import { type Findings, type ReplayedStep, TOLERANCE } from "../../physics/findings.ts";
import { madeKgPerH, mostKgPerH, motorPower } from "../../physics/hydrogen.ts";
import { OUT_OF_SERVICE, pinsOf } from "../../physics/restrictions.ts";
import type { StepOutcome } from "../../plant/outcome.ts";
import type { Plant, Tank } from "../../plant/plant.ts";
import type { HorizonStep, Scenario } from "../../plant/scenario.ts";
import type { PlantState } from "../../plant/state.ts";
import { reachableDrawKgPerH } from "../offtake/physics.ts";

export const tankPhysics: DevicePhysics = {
  power: (plant, { electrolyzers }, index) => motorPower(plant.tanks[index], -madeKgPerH(plant, electrolyzers)),
  fullDraw: (plant, index) => motorPower(plant.tanks[index], mostKgPerH(plant)),
  check: checkTank,
  after: (_, { outcome }, index) => ({ level: outcome.levels[index] }),
};

/** A plant has one at most. */
export function tankOf({ tanks }: Plant): Tank | undefined {
  return tanks.at(0);
}

/** Its level in a state or in readings; NaN without a tank. */
export function levelIn({ tanks }: Pick<PlantState, "tanks">): number {
  return tanks.at(0)?.level ?? NaN;
}

/** What it can still take before it is at its highest level. Without a tank, all that is made is sold. */
export function tankRoomKg(plant: Plant, state: Pick<PlantState, "tanks">): number {
  const tank = tankOf(plant);
  return tank ? (tank.maxLevel - levelIn(state)) * tank.capacityKg : Infinity;
}

export function levelsAfter({ tanks }: Plant, before: PlantState, netKgPerH: number, hours: number): number[] {
  return tanks.map((tank) => levelAfter(tank, levelIn(before), netKgPerH, hours));
}

export function levelAfter({ capacityKg }: Tank, level: number, netKgPerH: number, hours: number): number {
  return level + (netKgPerH * hours) / capacityKg;
}

/** A tank that is out of service takes no hydrogen, so none may be made. */
export function isTankOut(step: HorizonStep): boolean {
  return pinsOf(step, "tanks", 0) === OUT_OF_SERVICE;
}

/**
 * The levels that the tank never passes by the end of step t: its limits, or as far beyond them as it was found, or
 * as a ramp down of its consumers must draw it.
 */
export function levelRange(scenario: Scenario, t: number): [number, number] {
  const { plant, state, steps } = scenario;
  const [{ minLevel, maxLevel, capacityKg }, { level }] = [plant.tanks[0], state.tanks[0]];
  let owedKg = 0;
  for (let step = 0; step <= t; step++) {
    const [kgPerH] = reachableDrawKgPerH(scenario, step);
    if (kgPerH === 0) break;
    owedKg += kgPerH * steps[step].hours;
  }
  return [Math.min(minLevel, level, Math.max(0, level - owedKg / capacityKg)), Math.max(maxLevel, level)];
}

/** The stretches of the tank's stock from empty up, each with its worth at the horizon. The last has no end. */
export function worthBands({ plant, stockWorth }: Scenario): { fromKg: number; widthKg: number; perKg: number }[] {
  const bands = stockWorth?.length ? stockWorth : [{ upToKg: Infinity, perKg: plant.tanks[0].valuePerKg }];
  return bands.map(({ upToKg, perKg }, band) => {
    const fromKg = band > 0 ? bands[band - 1].upToKg : 0;
    return { fromKg, widthKg: band === bands.length - 1 ? Infinity : upToKg - fromKg, perKg };
  });
}

export function stockWorthOf(scenario: Scenario, stockKg: number): number {
  return sumOf(worthBands(scenario), ({ fromKg, widthKg, perKg }) => perKg * clamp(stockKg - fromKg, 0, widthKg));
}

/** What the scenario's own prices on the stock add to a plan's profit. No money changes hands for it. */
export function stockOutlook(scenario: Scenario, outcomes: readonly StepOutcome[]): number {
  const { plant, state } = scenario;
  if (plant.tanks.length === 0 || outcomes.length === 0) return 0;
  const [{ capacityKg, valuePerKg }] = plant.tanks;
  const beyondValue = (level: number): number =>
    stockWorthOf(scenario, level * capacityKg) - valuePerKg * level * capacityKg;
  return beyondValue(outcomes[outcomes.length - 1].levels[0]) - beyondValue(state.tanks[0].level);
}

function checkTank({ scenario, t, outcome }: ReplayedStep, found: Findings): void {
  scenario.plant.tanks.forEach(({ id, minLevel, maxLevel }, index) => {
    const [lowest, highest] = levelRange(scenario, t);
    const [low, high] = [lowest < minLevel ? minLevel : -Infinity, highest > maxLevel ? maxLevel : Infinity];
    found.subject = id;
    found.within("level", outcome.levels[index], lowest, highest, TOLERANCE.level);
    found.within("level", outcome.levels[index], low, high, TOLERANCE.level, "state");
  });
}
