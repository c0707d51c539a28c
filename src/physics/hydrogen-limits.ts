// What a scenario allows the tank and the offtakes, in the terms that both the replay and the planner use.
import { clamp, sumOf } from "../base/numbers.ts";
import type { StepOutcome } from "../plant/outcome.ts";
import type { Scenario } from "../plant/scenario.ts";
import { type Findings, type ReplayedStep, TOLERANCE } from "./findings.ts";
import { minutesBetween, pinsOf } from "./restrictions.ts";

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

/**
 * The levels that the tank never passes by the end of step t: its limits, or as far beyond them as it was found, or
 * as the offtakes must draw it while they ramp down.
 */
export function levelRange(scenario: Scenario, t: number): [number, number] {
  const { plant, state, steps } = scenario;
  const [{ minLevel, maxLevel, capacityKg }, { level }] = [plant.tanks[0], state.tanks[0]];
  let owedKg = 0;
  for (let step = 0; step <= t; step++) {
    const kgPerH = sumOf(plant.offtakes, (_, offtake) => reachableKgPerH(scenario, offtake, step)[0]);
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

export function checkTank({ scenario, t, outcome }: ReplayedStep, found: Findings): void {
  scenario.plant.tanks.forEach(({ id, minLevel, maxLevel }, index) => {
    const [lowest, highest] = levelRange(scenario, t);
    const [low, high] = [lowest < minLevel ? minLevel : -Infinity, highest > maxLevel ? maxLevel : Infinity];
    found.subject = id;
    found.within("level", outcome.levels[index], lowest, highest, TOLERANCE.level);
    found.within("level", outcome.levels[index], low, high, TOLERANCE.level, "state");
  });
}

export function checkOfftakes({ scenario, t, before, setpoints }: ReplayedStep, found: Findings): void {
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
