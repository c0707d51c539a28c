import type { Clock } from "../../base/clock.ts";
import { SECOND_MS } from "../../base/numbers.ts";
import type { BasePoint, Dispatcher, DispatchRequest } from "../../plant/base-point.ts";
import type { PlanStep } from "../../plant/plan.ts";
import { UnitCode } from "../../plant/readings.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import { OneAtATime } from "../one-at-a-time.ts";
import type { Brief } from "../regulating/brief.ts";
import type { Standing } from "../regulating/regulator.ts";
import type { Sizes } from "../sizes.ts";
import type { Commitment } from "./commitment.ts";
import { Trials } from "./options.ts";
import { questionOf } from "./question.ts";

/** The least time since the last dispatch: for a changed plant, for changed weather, as a rule, and if nothing has moved. */
const GAP_MS = { event: 4 * SECOND_MS, weather: 15 * SECOND_MS, routine: 60 * SECOND_MS, still: 240 * SECOND_MS };
/** A base point this old no longer describes the plant. */
const STALE_MS = 300 * SECOND_MS;
const PATIENCE_MS = 30 * SECOND_MS;
/** As shares of the plant: a move this far, or this much unused, cannot wait; a move under this changes no answer. */
const SHARE = { moved: 0.2, unused: 0.02, still: 0.06 };
/** With this much room in the network, no limit of it is about to bind. */
const AMPLE_ROOM = 0.15;

/** The middle loop: asks for the best setpoints for the present. */
export class DispatchLoop {
  readonly solves: OneAtATime<DispatchRequest, BasePoint>;

  private readonly trials: Trials;
  private answer?: { base: BasePoint; askedMs: number };
  private followed?: BasePoint;
  private asked = { atMs: -Infinity, restricted: "", likelyMw: 0, step: undefined as PlanStep | undefined };

  constructor(
    dispatcher: Dispatcher,
    clock: Clock,
    private readonly sizes: Sizes,
    private readonly commitment: Commitment,
    private readonly shortTimeShare: number,
  ) {
    this.trials = new Trials(sizes, commitment);
    this.solves = new OneAtATime(clock, PATIENCE_MS, dispatcher, (base) => {
      this.answer = { base, askedMs: this.asked.atMs };
      commitment.adopt(base);
      return base;
    });
  }

  base(monotonicMs: number): BasePoint | undefined {
    return this.answer && monotonicMs - this.answer.askedMs < STALE_MS ? this.answer.base : undefined;
  }

  /** No answer can be counted on. */
  get isSilent(): boolean {
    return this.solves.failure !== undefined;
  }

  /** On a standby: the active side's base point stands for the next answer, so that a take-over starts from it. */
  follow(base: BasePoint): void {
    this.followed = base;
  }

  /** `point` is where the regulator has the plant now. */
  askIfDue(brief: Brief, point: Setpoints, standing: Standing): void {
    const { commitment, asked, sizes } = this;
    const { monotonicMs, course, dwell, restrictions } = brief.moment;
    const restricted = restrictions.reduce((all, each) => `${all} ${each.kind} ${each.index} ${each.outOfService}`, "");
    const asking = { atMs: monotonicMs, restricted, likelyMw: brief.estimate.likelyMw, step: course?.step };
    if (this.followed) {
      commitment.adopt(this.followed);
      [this.answer, this.asked, this.followed] = [{ base: this.followed, askedMs: monotonicMs }, asking, undefined];
      return;
    }
    if (this.solves.busy$.value || monotonicMs - asked.atMs < GAP_MS.event) return;

    const producing = brief.states.map((state, unit) => {
      const seen = dwell.electrolyzers[unit].state;
      const isComing = commitment.wished[unit] === true && commitment.joinable.includes(unit);
      const isWanted = (state === UnitCode.production && !brief.leaving[unit]) || isComing;
      return isWanted && (seen === UnitCode.standby || seen === UnitCode.production);
    });
    const isNewStep = course?.step !== asked.step;
    const hasChanged =
      isNewStep ||
      restricted !== asked.restricted ||
      this.trials.wantsMore(brief, producing) ||
      brief.base?.setpoints.electrolyzers.some(({ state }, unit) => (state === "production") !== producing[unit]);
    if (monotonicMs - asked.atMs < (hasChanged && !this.isSilent ? GAP_MS.event : this.gapMs(brief, standing))) return;

    const options = this.trials.options(brief, producing, point, isNewStep);
    this.asked = asking;
    this.solves.ask(questionOf(brief, sizes, options, this.shortTimeShare));
  }

  private gapMs({ estimate, base }: Brief, { curtailedMw, isLineFull, networkRoom }: Standing): number {
    const { plantMw } = this.sizes;
    const movedShare = Math.abs(estimate.likelyMw - this.asked.likelyMw) / plantMw;
    const isUnused = curtailedMw > SHARE.unused * plantMw && !base?.isFull;
    if (movedShare > SHARE.moved || isUnused || isLineFull) return GAP_MS.weather;
    return base && !base.isFull && movedShare < SHARE.still && networkRoom > AMPLE_ROOM ? GAP_MS.still : GAP_MS.routine;
  }
}
