import {
  BehaviorSubject,
  catchError,
  defer,
  EMPTY,
  exhaustMap,
  finalize,
  map,
  type Observable,
  share,
  Subject,
  throwError,
  timeout,
} from "rxjs";
import type { Clock } from "../../base/clock.ts";
import { messageOf } from "../../base/errors.ts";
import { replay, type Violation } from "../../physics/replay.ts";
import { withoutPins } from "../../planning/relaxations.ts";
import type { Plan, Planner, PlanRequest } from "../../plant/plan.ts";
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

/** Runs one solve at a time, and keeps the last good plan in force through failures. */
export class PlanKeeper {
  readonly solving$ = new BehaviorSubject(false);
  readonly failed$ = new Subject<FailedPlan>();
  readonly adopted$: Observable<AdoptedPlan>;
  /** Why the last solve gave no plan. */
  failure?: string;

  private readonly orders$ = new Subject<PlanOrder>();

  constructor(
    private readonly planner: Planner,
    private readonly clock: Clock,
    private readonly patienceMs: number,
    public count: number,
    public current?: AdoptedPlan,
  ) {
    this.adopted$ = this.orders$.pipe(
      exhaustMap((order) => this.solve(order)),
      share(),
    );
  }

  order(order: PlanOrder): void {
    this.orders$.next(order);
  }

  private solve(order: PlanOrder): Observable<AdoptedPlan> {
    const { clock, patienceMs } = this;
    this.solving$.next(true);
    return defer(() => this.planner(order.request)).pipe(
      timeout({
        first: patienceMs,
        scheduler: clock.scheduler,
        with: () => throwError(() => new Error("the solver did not answer")),
      }),
      map((plan) => {
        this.current = { ...order, plan: verified(plan, order.request), id: ++this.count, adoptedMs: clock.epochMs() };
        this.failure = undefined;
        return this.current;
      }),
      catchError((error) => {
        this.failure = messageOf(error);
        this.failed$.next({ timeMs: clock.epochMs(), message: this.failure, request: order.request });
        return EMPTY;
      }),
      finalize(() => this.solving$.next(false)),
    );
  }
}
