import type { Clock } from "../../base/clock.ts";
import { SECOND_MS } from "../../base/numbers.ts";
import type { BasePoint, Dispatcher, DispatchRequest } from "../../plant/base-point.ts";
import type { PlanStep } from "../../plant/plan.ts";
import { UnitCode } from "../../plant/readings.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import { OneAtATime } from "../one-at-a-time.ts";
import type { Brief } from "../regulating/brief.ts";
import type { Standing } from "../regulating/regulator.ts";
import { weatherErrorMw } from "../scheduling/course.ts";
import { lockoutLeftMinutes } from "../sensing/dwell.ts";
import type { Sizes } from "../sizes.ts";
import type { Commitment } from "./commitment.ts";
import { type Option, questionOf } from "./question.ts";

/** The least time since the last dispatch: for a changed plant, for changed weather, and for no reason but time. */
const GAP_MS = { event: 4 * SECOND_MS, weather: 15 * SECOND_MS, routine: 60 * SECOND_MS };
/** How often other states are tried: more units that there is power for; fewer; and the plan's own. */
const TRIAL_MS = { more: 90 * SECOND_MS, fewer: 300 * SECOND_MS, plan: 300 * SECOND_MS };
/** A base point this old no longer describes the plant. */
const STALE_MS = 180 * SECOND_MS;
const PATIENCE_MS = 30 * SECOND_MS;
/** As shares of the plant: weather this near the plan's is the plan's; a move this far, or this much unused, cannot wait. */
const SHARE = { asPlanned: 0.06, moved: 0.2, unused: 0.02 };

/** The middle loop: asks for the best setpoints for the present each minute, or sooner when they have changed. */
export class DispatchLoop {
  readonly solves: OneAtATime<DispatchRequest, BasePoint>;

  private answer?: { base: BasePoint; askedMs: number };
  private asked = { atMs: -Infinity, circumstances: "", likelyMw: 0, step: undefined as PlanStep | undefined };
  private readonly triedMs = { more: -Infinity, fewer: -Infinity, plan: -Infinity };

  constructor(
    dispatcher: Dispatcher,
    clock: Clock,
    private readonly sizes: Sizes,
    private readonly commitment: Commitment,
    private readonly shortTimeShare: number,
  ) {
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

  /** `point` is where the regulator has the plant now. */
  askIfDue(brief: Brief, point: Setpoints, standing: Standing): void {
    if (this.solves.busy$.value) return;
    const { commitment, triedMs, asked, sizes } = this;
    const { moment, estimate, base } = brief;
    const { monotonicMs, course, dwell } = moment;
    const sinceMs = monotonicMs - asked.atMs;
    if (sinceMs < GAP_MS.event) return;

    const producing = brief.states.map((state, unit) => {
      const isWarm = [UnitCode.standby, UnitCode.production].some((warm) => warm === dwell.electrolyzers[unit].state);
      const isComing = commitment.wished[unit] === true && commitment.joinable.includes(unit);
      return isWarm && ((state === UnitCode.production && !brief.leaving[unit]) || isComing);
    });
    const circumstances = moment.restrictions
      .map(({ kind, index, outOfService }) => [kind, index, outOfService])
      .join();
    const isDue = (trial: keyof typeof TRIAL_MS): boolean => monotonicMs - triedMs[trial] >= TRIAL_MS[trial];
    const joinable = commitment.joinable.filter((unit) => !producing[unit]);
    const hasChanged =
      circumstances !== asked.circumstances ||
      course?.step !== asked.step ||
      (joinable.length > 0 && isDue("more")) ||
      base?.setpoints.electrolyzers.some(({ state }, unit) => (state === "production") !== producing[unit]);
    const hasMoved =
      Math.abs(estimate.likelyMw - asked.likelyMw) > SHARE.moved * sizes.plantMw ||
      (standing.curtailedMw > SHARE.unused * sizes.plantMw && !base?.isFull) ||
      standing.isLineFull;
    if (sinceMs < (hasChanged && !this.isSilent ? GAP_MS.event : hasMoved ? GAP_MS.weather : GAP_MS.routine)) return;

    const isNewStep = course?.step !== asked.step;
    const tries = (trial: keyof typeof TRIAL_MS): boolean => isDue(trial) && (triedMs[trial] = monotonicMs) >= 0;
    const errorMw = course ? weatherErrorMw(course, estimate.likelyMw) : Infinity;
    const planned =
      Math.abs(errorMw) < SHARE.asPlanned * sizes.plantMw + estimate.swingMw / 2 ? course?.step.setpoints : undefined;
    const isFree = (unit: number): boolean => moment.pins("electrolyzers", unit).state === undefined;
    const asPlanned = producing.map((produces, unit) =>
      planned && isFree(unit)
        ? planned.electrolyzers[unit].state === "production" && (produces || joinable.includes(unit))
        : produces,
    );
    const count = (flags: readonly boolean[]): number => flags.filter(Boolean).length;
    const plannedCount = count(planned?.electrolyzers.map(({ state }) => state === "production") ?? []);
    const wantsMore = joinable.length > 0 && tries("more");
    const followsPlan = planned !== undefined && (tries("plan") || isNewStep || wantsMore);

    const options: Option[] = [{ producing, from: point }];
    const isAsPlanned = planned !== undefined && plannedCount === count(producing);
    if (isAsPlanned) {
      // Equal units are not swapped for the plan's sake.
      const isSame = followsPlan && asPlanned.every((produces, unit) => produces === producing[unit]);
      options[0] = { producing, from: isSame ? planned : point, isPlanned: true };
    } else if (followsPlan && count(asPlanned) !== count(producing)) {
      options.push({ producing: asPlanned, from: planned, isPlanned: true });
    }
    const withChanged = (units: readonly number[]): Option => ({
      producing: producing.map((produces, unit) => produces !== units.includes(unit)),
      from: point,
    });
    if (wantsMore) options.push(withChanged(joinable));
    if (wantsMore && joinable.length > 1) options.push(withChanged(joinable.slice(0, joinable.length >> 1)));
    const running = producing.flatMap((produces, unit) => (produces && isFree(unit) ? unit : []));
    if (running.length > 1 && base?.isShortOfVars && tries("fewer"))
      options.push(withChanged(commitment.inStoppingOrder(moment, running).slice(0, Math.ceil(running.length / 20))));

    const bankSteps = brief.bankSteps.map((steps, bank) => {
      const wished = commitment.wishedSteps[bank] ?? steps;
      // A step that a gust called for is taken out again only by a new plan, since that locks the bank out.
      const wanted = followsPlan ? Math.max(planned.capacitorBanks[bank].steps, isNewStep ? 0 : wished) : wished;
      const isLocked = lockoutLeftMinutes(brief.plant, dwell, bank, moment.nowMs) > 0;
      return moment.pins("capacitorBanks", bank).steps ?? (isLocked ? Math.min(steps, wanted) : wanted);
    });
    this.asked = { atMs: monotonicMs, circumstances, likelyMw: estimate.likelyMw, step: course?.step };
    this.solves.ask(questionOf(brief, sizes, options, bankSteps, this.shortTimeShare));
  }
}
