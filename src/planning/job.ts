import type { Scenario } from "../plant/scenario.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import type { Deadline } from "./deadline.ts";
import type { WithSolver } from "./highs.ts";

/** What every stage of one solve works with. */
export interface Job {
  readonly scenario: Scenario;
  readonly withSolver: WithSolver;
  readonly deadline: Deadline;
  /** By step: what the last plan had for that time, as far as it reaches. */
  readonly previous: readonly (Setpoints | undefined)[];
  readonly rival?: readonly Setpoints[];
}

/** Up to this many units times steps, a plan from nothing is so quick that it is given finer grids and a longer search. */
const SMALL = 72;

export function isSmall({ scenario, previous }: Job): boolean {
  return scenario.plant.electrolyzers.length * scenario.steps.length <= SMALL && !previous.some(Boolean);
}
