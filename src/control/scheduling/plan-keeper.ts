import { map, type Observable } from "rxjs";
import type { Clock } from "../../base/clock.ts";
import { replay, type Violation } from "../../physics/replay.ts";
import { withoutPins } from "../../planning/relaxations.ts";
import type { Plan, Planner, PlanRequest } from "../../plant/plan.ts";
import { OneAtATime } from "../one-at-a-time.ts";
import type { AdoptedPlan, FailedPlan } from "../view.ts";

export type PlanOrder = Pick<AdoptedPlan, "reason" | "forecast" | "request">;

/** Whatever the solver says of its answer, the exact equations have the last word. */
export function verified(plan: Plan, { scenario }: PlanRequest): Plan {
  const schedule = plan.steps.map(({ setpoints }) => setpoints);
  let { violations } = replay(scenario, schedule);
  // Pins that leave no valid plan may give way, if the plan says whose did. Nothing else may.
  const isOwnedUp = ({ subject }: Violation): boolean => plan.relaxed.some(({ device }) => device === subject);
  if (violations.length > 0 && violations.every(isOwnedUp))
    ({ violations } = replay(withoutPins(scenario) ?? scenario, schedule));
  if (violations.length > 0) throw new Error(`the plan fails the exact replay: ${violations[0].message}`);
  return plan;
}

/** Numbers the plans, and keeps the last good one in force through failures. */
export class PlanKeeper {
  readonly solves: OneAtATime<PlanOrder, Plan, AdoptedPlan>;
  readonly failed$: Observable<FailedPlan>;

  constructor(
    planner: Planner,
    clock: Clock,
    patienceMs: number,
    public count: number,
    public current?: AdoptedPlan,
  ) {
    this.solves = new OneAtATime(
      clock,
      patienceMs,
      ({ request }) => planner(request),
      (plan, order) =>
        (this.current = {
          ...order,
          plan: verified(plan, order.request),
          id: ++this.count,
          adoptedMs: clock.epochMs(),
        }),
    );
    this.failed$ = this.solves.failures$.pipe(
      map(({ question, message }) => ({ timeMs: clock.epochMs(), message, request: question.request })),
    );
  }
}
