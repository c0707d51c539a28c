// What the dispatch hands down in each cycle, and what it must be told in return.
import type { offtakeFlows } from "../../devices/offtake/control/flows.ts";
import type { BasePoint, MarginalValues } from "../../plant/base-point.ts";
import { modelOf } from "../../plant/plant.ts";
import type { Expectation, StateEstimate } from "../estimating/state-estimate.ts";
import { type Trajectory, weatherErrorMw } from "../scheduling/trajectory.ts";
import { WEATHER } from "../tuning.ts";
import type { Tier } from "./merit-order.ts";
import type { StoreTarget } from "./store-targets.ts";

export interface Targets {
  /** Absent while no solver answers: loads and vars are then shared evenly. */
  readonly base?: BasePoint;
  /** No answer can be counted on. */
  readonly isAlone: boolean;
  readonly values: MarginalValues;
  readonly meritOrder: readonly Tier[];
  readonly stores: readonly StoreTarget[];
  /** Setpoints too slow to take part in the balance. */
  readonly given: ReturnType<typeof offtakeFlows>;
  /** By unit: the temperature to hold while it produces. */
  readonly temperaturesC: readonly number[];
}

/** Where the sequencer has the units and the stepped devices. */
export interface Lineup {
  /** By unit: the state to command, and whether it is on its way down to be stopped. */
  readonly states: readonly number[];
  readonly leaving: readonly boolean[];
  /** Standby units that there has been power for, the best first; and, by unit, whether the dispatch still wants it. */
  readonly joinable: readonly number[];
  readonly wished: readonly (boolean | undefined)[];
  /** By stepped device: the position to command, the one that it is heading for, and whether it may move up. */
  readonly positions: readonly number[];
  readonly goals: readonly number[];
  readonly mayRise: readonly boolean[];
}

/** A hot stack is the most efficient. Only a plan knows when a cooler one pays, by the vars that it saves. */
export function stackTargetsC({ plant, sizes, likelyMw }: StateEstimate, trajectory: Trajectory | undefined): number[] {
  const areVarsShort = trajectory && weatherErrorMw(trajectory, likelyMw) > -WEATHER.changedShare * sizes.plantMw;
  return plant.electrolyzers.map((_, unit) => {
    const { maxTemperatureC } = modelOf(plant, unit);
    if (!areVarsShort) return maxTemperatureC;
    const { setpoints, outcome } = trajectory.step;
    const isCooled = setpoints.electrolyzers[unit].coolingMw > 0 && outcome.temperaturesC[unit] < maxTemperatureC - 1;
    return isCooled ? trajectory.temperaturesC[unit] : maxTemperatureC;
  });
}

/** All that one cycle has worked out. */
export interface Present {
  readonly estimate: StateEstimate;
  /** Absent without a plan that covers the present. */
  readonly trajectory?: Trajectory;
  readonly targets: Targets;
  readonly lineup: Lineup;
  readonly expectation: Expectation;
}
