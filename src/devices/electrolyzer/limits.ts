// What a scenario allows a unit, in the terms that both the replay and the planner use.
import { clamp } from "../../base/numbers.ts";
import { GRACE_MINUTES, minutesBetween, pinsOf } from "../../physics/restrictions.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import type { Scenario } from "../../plant/scenario.ts";
import type { UnitState } from "../../plant/setpoints.ts";
import { isTankOut } from "../tank/physics.ts";
import { UNIT_STATES } from "./kind.ts";

/** [16]: idle lasts at least two whole steps. */
export function hasRested({ horizon }: Plant, idleMinutes: number): boolean {
  return idleMinutes + GRACE_MINUTES >= 2 * horizon.stepMinutes;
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

/** The temperature that a stack never passes: its limit, or what it was found at if that is more. */
export function hottestC({ plant, state }: Scenario, unit: number): number {
  return Math.max(modelOf(plant, unit).maxTemperatureC, state.electrolyzers[unit].temperatureC, plant.ambientC);
}
