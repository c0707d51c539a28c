// What keeps a standby ready: it takes up all that the active side knows and it could not see for itself.
import { Subject } from "rxjs";
import type { Clock } from "../base/clock.ts";
import { MINUTE_MS } from "../base/numbers.ts";
import type { BasePoint } from "../plant/base-point.ts";
import type { AlarmList } from "./alarms/alarms.ts";
import type { DispatchLoop } from "./dispatching/dispatch-loop.ts";
import type { Estimator } from "./estimating/estimator.ts";
import type { Experience } from "./estimating/residuals.ts";
import type { Sender } from "./guarding/sender.ts";
import type { Memory } from "./memory.ts";
import type { OperatorDesk } from "./operators/operator.ts";
import type { PlanKeeper } from "./scheduling/plan-keeper.ts";
import type { PlanTimer } from "./scheduling/plan-timer.ts";
import type { AdoptedPlan, Alarm } from "./view.ts";

/** By then an active side that was set to shadow has certainly handed the plant back. */
const HAND_BACK_MS = MINUTE_MS;

/** Where the active side is steering. It is stale within minutes, so it is copied but never saved. */
export interface HandOverState {
  readonly base?: BasePoint;
  readonly experience: Experience;
}

export interface StandbyParts {
  readonly clock: Clock;
  readonly desk: OperatorDesk;
  readonly keeper: PlanKeeper;
  readonly timer: PlanTimer;
  readonly estimator: Estimator;
  readonly dispatch: DispatchLoop;
  readonly sender: Sender;
}

export class Standby {
  readonly plans$ = new Subject<AdoptedPlan>();

  /** The active side's, and when it was last known to have the plant. */
  private followed?: { alarms: readonly Alarm[]; handOver?: HandOverState; remoteMs: number };

  constructor(private readonly parts: StandbyParts) {}

  /** This side's own, for its partner to follow. */
  handOver(): HandOverState {
    const { dispatch, estimator, clock } = this.parts;
    return { base: dispatch.base(clock.scheduler.now()), experience: estimator.residuals.experience() };
  }

  follow({ selection, overrides, alarms, stacks, planCount }: Memory, handOver?: HandOverState): void {
    const { desk, keeper, timer, estimator, dispatch, clock } = this.parts;
    const hadPlant = this.followed !== undefined && desk.selection.mode !== "shadow";
    const remoteMs = hadPlant ? clock.scheduler.now() : (this.followed?.remoteMs ?? -Infinity);
    this.followed = { alarms, handOver, remoteMs };
    // In case the active side dies before it has planned round the order.
    if (JSON.stringify(overrides) !== JSON.stringify(desk.overrides)) timer.want("an order changed", "order");
    desk.selection = selection;
    desk.overrides = overrides;
    keeper.count = planCount;
    if (handOver?.base) dispatch.follow(handOver.base);
    estimator.stacks.learnt().forEach(({ id }, unit) => {
      const known = stacks.find((each) => each.id === id);
      const gas = estimator.stacks.purities[unit];
      if (known) estimator.stacks.voltageShares[unit] = known.voltageShare;
      if (known && gas) gas.crossover = known.crossover;
    });
  }

  /** It counts as this side's own last solve, so that a take-over needs no new plan. */
  followPlan(plan: AdoptedPlan): void {
    const { keeper, timer, clock } = this.parts;
    timer.started(clock.scheduler.now(), plan.adoptedMs);
    if (plan.adoptedMs === keeper.current?.adoptedMs) return;
    keeper.current = plan;
    this.plans$.next(plan);
  }

  /** Nobody can acknowledge an alarm here, so each follows the active side's, and one unknown there goes as it clears. */
  mirrorOperators(own: AlarmList): void {
    for (const alarm of own.listed) {
      const { acknowledged = alarm.acknowledged || !alarm.active, shelvedUntilMs } =
        this.followed?.alarms.find(({ id }) => id === alarm.id) ?? {};
      if (acknowledged !== alarm.acknowledged || shelvedUntilMs !== alarm.shelvedUntilMs)
        own.amend(alarm.id, { acknowledged, shelvedUntilMs });
    }
  }

  /** The active side's alarms as they stand there, and then those that only this side has. */
  allAlarms(own: readonly Alarm[]): readonly Alarm[] {
    const theirs = this.followed?.alarms;
    return theirs ? [...theirs, ...own.filter(({ id }) => !theirs.some((other) => other.id === id))] : own;
  }

  takeOver(): void {
    const { sender, estimator, clock } = this.parts;
    const { handOver, remoteMs = -Infinity } = this.followed ?? {};
    sender.owesHandBack = clock.scheduler.now() - remoteMs < HAND_BACK_MS;
    if (handOver) estimator.residuals.inherit(handOver.experience);
    this.followed = undefined;
  }
}
