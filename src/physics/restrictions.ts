// What a scenario allows, in the terms that both the replay and the planner use.
import { clamp, HOUR_MS, MINUTE_MS } from "../base/numbers.ts";
import { type DeviceKind, modelOf, type Plant, type Reserve } from "../plant/plant.ts";
import type { HorizonStep, Restriction, Scenario } from "../plant/scenario.ts";
import type { GeneratorKind } from "../plant/series.ts";
import { UNIT_STATES, type UnitState } from "../plant/setpoints.ts";

/** A wait that ends this soon after a step's start counts as over. */
const GRACE_MINUTES = 1;
const NO_RESERVE: Reserve = { powerMw: 0, energyMwh: 0, qMvar: 0 };
const OUT_OF_SERVICE: Pins = { state: "idle", pMw: 0, qMvar: 0, steps: 0, kgPerH: 0 };
const FREE: Pins = {};

export type Pins = NonNullable<Restriction["pinned"]>;

/** The values of a device that are not the planner's to choose in a step. */
export function pinsOf(step: HorizonStep, kind: DeviceKind, index: number): Pins {
  return step.restrictions ? pinsIn(step.restrictions, kind, index) : FREE;
}

export function pinsIn(restrictions: readonly Restriction[], kind: DeviceKind, index: number): Pins {
  let pins = FREE;
  for (const restriction of restrictions) {
    if (restriction.kind !== kind || restriction.index !== index) continue;
    if (restriction.outOfService) return OUT_OF_SERVICE;
    pins = { ...pins, ...restriction.pinned };
  }
  return pins;
}

export function usableMw(step: HorizonStep, kind: GeneratorKind, index: number): number {
  return Math.max(0, Math.min(step.availableMw[kind][index], pinsOf(step, kind, index).pMw ?? Infinity));
}

export function reserveOf(plant: Plant, step: HorizonStep): Reserve {
  return step.reserve ?? plant.reserve ?? NO_RESERVE;
}

export function minutesBetween({ steps }: Scenario, from: number, to: number): number {
  return (steps[to].startMs - steps[from].startMs) / MINUTE_MS;
}

export function horizonHours({ steps }: Scenario): number {
  const last = steps[steps.length - 1];
  return (last.startMs - steps[0].startMs) / HOUR_MS + last.hours;
}

/** [16]: idle lasts at least two whole steps. */
export function hasRested({ horizon }: Plant, idleMinutes: number): boolean {
  return idleMinutes + GRACE_MINUTES >= 2 * horizon.stepMinutes;
}

/** A tank that is out of service takes no hydrogen, so none may be made. */
export function isTankOut(step: HorizonStep): boolean {
  return pinsOf(step, "tanks", 0) === OUT_OF_SERVICE;
}

/** The states open to a unit in a step, given its pins and its condition at the start of the plan. */
export function allowedStates(scenario: Scenario, unit: number, t: number): readonly UnitState[] {
  const { state, idleMinutes, readyInMinutes } = scenario.state.electrolyzers[unit];
  const minutes = minutesBetween(scenario, 0, t);
  if (state === "idle" && !hasRested(scenario.plant, idleMinutes + minutes)) return ["idle"];
  const pinned = pinsOf(scenario.steps[t], "electrolyzers", unit).state;
  if (readyInMinutes <= minutes + GRACE_MINUTES && !isTankOut(scenario.steps[t]))
    return pinned ? [pinned] : UNIT_STATES;
  return pinned ? [pinned === "idle" ? "idle" : "standby"] : ["idle", "standby"];
}

/** The least and the most current of a unit, should it produce. */
export function currentRangeKa({ plant, steps, leastCurrentsKa }: Scenario, unit: number, t: number): [number, number] {
  const { minCurrentKa: ratedLeastKa, maxCurrentKa } = modelOf(plant, unit);
  const minCurrentKa = clamp(leastCurrentsKa?.[unit] ?? 0, ratedLeastKa, maxCurrentKa);
  const pinnedKa = pinsOf(steps[t], "electrolyzers", unit).currentKa;
  if (pinnedKa === undefined) return [minCurrentKa, maxCurrentKa];
  const currentKa = Math.max(minCurrentKa, Math.min(maxCurrentKa, pinnedKa));
  return [currentKa, currentKa];
}

/** Whether a bank is still discharging, so that no step may be switched in. */
export function isLockedOut(scenario: Scenario, bank: number, t: number): boolean {
  return scenario.state.capacitorBanks[bank].lockoutLeftMinutes > minutesBetween(scenario, 0, t) + GRACE_MINUTES;
}

/** The temperature that a stack never passes: its limit, or what it was found at if that is more. */
export function hottestC({ plant, state }: Scenario, unit: number): number {
  return Math.max(modelOf(plant, unit).maxTemperatureC, state.electrolyzers[unit].temperatureC, plant.ambientC);
}
