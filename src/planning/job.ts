import type { Bases } from "../plant/plan.ts";
import type { Scenario } from "../plant/scenario.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import type { Patterns } from "./basis.ts";
import type { Deadline } from "./deadline.ts";
import type { WithSolver } from "./highs.ts";

/** What every stage of one solve works with. */
export interface Job {
  readonly scenario: Scenario;
  readonly withSolver: WithSolver;
  readonly deadline: Deadline;
  /** By step: what the last plan had for that time, as far as it reaches. */
  readonly previous: readonly (Setpoints | undefined)[];
  /** By step: where the last plan's solver ended. Each stage starts from its own, and leaves its new one here. */
  readonly bases?: Partial<Record<keyof Bases, Patterns>>;
  readonly rival?: readonly Setpoints[];
}

/** Up to this many units times steps, a plan from nothing is so quick that it is given finer grids and a longer search. */
const SMALL = 72;

export function isSmall(job: Job): boolean {
  return job.scenario.plant.electrolyzers.length * job.scenario.steps.length <= SMALL && !isReplan(job);
}

export function isReplan({ previous }: Job): boolean {
  return previous.some(Boolean);
}
