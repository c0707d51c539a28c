import type { Clock } from "../../base/clock.ts";
import { SECOND_MS } from "../../base/numbers.ts";
import { offtakeFlows } from "../../devices/offtake/control/flows.ts";
import type { BalancingGroup } from "../../physics/balancing-group.ts";
import type { BasePoint, Dispatcher, DispatchRequest, MarginalValues } from "../../plant/base-point.ts";
import type { PlanStep } from "../../plant/plan.ts";
import { UnitCode } from "../../plant/readings.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import { OneAtATime } from "../one-at-a-time.ts";
import type { Trajectory } from "../scheduling/trajectory.ts";
import { AMPLE_NETWORK_ROOM, DISPATCH, PATIENCE_SECONDS, WEATHER } from "../tuning.ts";
import { marginalValues } from "./marginal-values.ts";
import { meritOrderOf, type Tier } from "./merit-order.ts";
import { questionOf } from "./question.ts";
import { storeTargets } from "./store-targets.ts";
import { type Present, stackTargetsC, type Targets } from "./targets.ts";
import { Trials } from "./trials.ts";

/** What a dispatch was asked under, to tell when the next is due. */
interface Asked {
  readonly atMs: number;
  readonly restricted: string;
  readonly likelyMw: number;
  readonly step?: PlanStep;
}

/** The middle loop: asks for the best setpoints for the present, and hands them down with their prices. */
export class DispatchLoop {
  readonly solves: OneAtATime<DispatchRequest, BasePoint>;

  private readonly trials = new Trials();
  private asked: Asked = { atMs: -Infinity, restricted: "", likelyMw: 0 };
  private answer?: { base: BasePoint; askedMs: number };
  private followed?: BasePoint;
  private priced?: { step?: PlanStep; group: BalancingGroup; values: MarginalValues; meritOrder: Tier[] };

  constructor(
    dispatcher: Dispatcher,
    clock: Clock,
    private readonly shortTimeShare: number | undefined,
  ) {
    this.solves = new OneAtATime(clock, PATIENCE_SECONDS * SECOND_MS, dispatcher, (base) => {
      this.answer = { base, askedMs: this.asked.atMs };
      return base;
    });
  }

  base(monotonicMs: number): BasePoint | undefined {
    const { answer } = this;
    return answer && monotonicMs - answer.askedMs < DISPATCH.horizonSeconds * SECOND_MS ? answer.base : undefined;
  }

  targets(estimate: StateEstimate, trajectory: Trajectory | undefined): Targets {
    const { group } = estimate;
    if (!this.priced || this.priced.step !== trajectory?.step || this.priced.group !== group) {
      const values = marginalValues(estimate, trajectory);
      this.priced = { step: trajectory?.step, group, values, meritOrder: meritOrderOf(values) };
    }
    return {
      base: this.base(estimate.monotonicMs),
      isAlone: this.solves.failure !== undefined,
      values: this.priced.values,
      meritOrder: this.priced.meritOrder,
      stores: storeTargets(estimate, trajectory),
      given: offtakeFlows(estimate, trajectory),
      temperaturesC: stackTargetsC(estimate, trajectory),
    };
  }

  /** On a standby: the active side's base point stands for the next answer, so that a take-over starts from it. */
  follow(base: BasePoint): void {
    this.followed = base;
  }

  /** Asks for a new base point from where this cycle has left the plant. */
  askIfDue(now: Present): void {
    const { estimate, trajectory, targets } = now;
    const { monotonicMs, likelyMw } = estimate;
    const restricted = estimate.restrictions.map(({ kind, index, outOfService }) => [kind, index, outOfService]).join();
    const asking = { atMs: monotonicMs, restricted, likelyMw, step: trajectory?.step };
    if (this.followed) {
      this.answer = { base: this.followed, askedMs: monotonicMs };
      this.asked = asking;
      this.followed = undefined;
      return;
    }
    const sinceSeconds = (monotonicMs - this.asked.atMs) / SECOND_MS;
    if (this.solves.busy$.value || sinceSeconds < DISPATCH.eventSeconds) return;

    const producing = producingIn(now);
    const isNewStep = asking.step !== this.asked.step;
    const hasChanged =
      isNewStep ||
      restricted !== this.asked.restricted ||
      this.trials.wantsMore(now, producing) ||
      targets.base?.setpoints.electrolyzers.some(({ state }, unit) => (state === "production") !== producing[unit]);
    if ((!hasChanged || targets.isAlone) && sinceSeconds < this.gapSeconds(now)) return;

    this.asked = asking;
    this.solves.ask(questionOf(now, this.trials.options(now, producing, isNewStep), this.shortTimeShare));
  }

  private gapSeconds({ estimate, targets: { base }, expectation: { balance } }: Present): number {
    const { plantMw } = estimate.sizes;
    const movedShare = Math.abs(estimate.likelyMw - this.asked.likelyMw) / plantMw;
    const isUnused = balance.curtailedMw > WEATHER.notableShare * plantMw && !base?.isFull;
    if (movedShare > WEATHER.changedShare || isUnused || balance.isBranchFull) return DISPATCH.weatherSeconds;
    const isStill = base && !base.isFull && movedShare < WEATHER.sameShare && balance.networkRoom > AMPLE_NETWORK_ROOM;
    return isStill ? DISPATCH.stillSeconds : DISPATCH.routineSeconds;
  }
}

/** By unit: whether it produces, or is about to. */
function producingIn({ estimate, lineup }: Present): boolean[] {
  return lineup.states.map((state, unit) => {
    const seen = estimate.dwell.electrolyzers[unit].state;
    const isComing = lineup.wished[unit] === true && lineup.joinable.includes(unit);
    const isWanted = (state === UnitCode.production && !lineup.leaving[unit]) || isComing;
    return isWanted && (seen === UnitCode.standby || seen === UnitCode.production);
  });
}
