// Which states the dispatch is asked to compare. Each costs a solve, so others than the present are tried now and then.
import { SECOND_MS } from "../../base/numbers.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import type { Brief } from "../regulating/brief.ts";
import { weatherErrorMw } from "../scheduling/course.ts";
import { lockoutLeftMinutes } from "../sensing/dwell.ts";
import type { Sizes } from "../sizes.ts";
import type { Commitment } from "./commitment.ts";

/** More units that there is power for; fewer, where vars are short; and the plan's own. */
const TRIAL_MS = { more: 90 * SECOND_MS, fewer: 300 * SECOND_MS, plan: 300 * SECOND_MS };
/** Weather within this share of the plant of the plan's is the plan's. */
const AS_PLANNED_SHARE = 0.06;
/** The share of the running units that a trial of fewer stops. */
const FEWER_SHARE = 0.05;

/** Which units produce, and where the rest starts from. */
export interface Option {
  readonly producing: readonly boolean[];
  readonly from: Setpoints;
  readonly isPlanned?: boolean;
}

export interface Options {
  /** The first is the states as they stand. */
  readonly states: readonly Option[];
  /** The steps that cost nothing to have. */
  readonly bankSteps: readonly number[];
}

const count = (flags: readonly boolean[]): number => flags.filter(Boolean).length;

export class Trials {
  private readonly triedMs = { more: -Infinity, fewer: -Infinity, plan: -Infinity };

  constructor(
    private readonly sizes: Sizes,
    private readonly commitment: Commitment,
  ) {}

  wantsMore({ moment, base }: Brief, producing: readonly boolean[]): boolean {
    // Where vars are short, one more unit has most likely been tried and found wanting.
    const waitMs = base?.isShortOfVars ? TRIAL_MS.fewer - TRIAL_MS.more : 0;
    return this.isDue("more", moment.monotonicMs - waitMs) && this.commitment.joinable.some((unit) => !producing[unit]);
  }

  /** `point` is where the regulator has the plant now. */
  options(brief: Brief, producing: readonly boolean[], point: Setpoints, isNewStep: boolean): Options {
    const { commitment } = this;
    const { moment, base } = brief;
    const tries = (trial: keyof typeof TRIAL_MS): boolean => this.take(trial, moment.monotonicMs);
    const isFree = (unit: number): boolean => moment.pins("electrolyzers", unit).state === undefined;
    const changing = (units: readonly number[]): Option => ({
      producing: producing.map((produces, unit) => produces !== units.includes(unit)),
      from: point,
    });
    const joinable = commitment.joinable.filter((unit) => !producing[unit]);
    const running = producing.flatMap((produces, unit) => (produces && isFree(unit) ? unit : []));
    const wantsMore = this.wantsMore(brief, producing) && tries("more");
    const planned = this.plannedFor(brief);
    const followed = planned && (tries("plan") || isNewStep || wantsMore) ? planned : undefined;

    const states: Option[] = [{ producing, from: point }];
    if (planned) {
      const wanted = planned.electrolyzers.map(({ state }) => state === "production");
      const changes = [...joinable, ...running].filter((unit) => wanted[unit] !== producing[unit]);
      // Equal units are not swapped for the plan's sake.
      if (count(wanted) === count(producing))
        states[0] = { producing, from: (changes.length === 0 && followed) || point, isPlanned: true };
      else if (followed && count(changing(changes).producing) !== count(producing))
        states.push({ ...changing(changes), from: followed, isPlanned: true });
    }
    if (wantsMore) states.push(changing(joinable));
    if (wantsMore && joinable.length > 1) states.push(changing(joinable.slice(0, joinable.length >> 1)));
    if (running.length > 1 && base?.isShortOfVars && tries("fewer"))
      states.push(
        changing(commitment.inStoppingOrder(moment, running).slice(0, Math.ceil(FEWER_SHARE * running.length))),
      );
    return { states, bankSteps: this.bankSteps(brief, followed, isNewStep) };
  }

  /** The plan's step, if its weather has come. */
  private plannedFor({ moment: { course }, estimate }: Brief): Setpoints | undefined {
    const nearMw = AS_PLANNED_SHARE * this.sizes.plantMw + estimate.swingMw / 2;
    return course && Math.abs(weatherErrorMw(course, estimate.likelyMw)) < nearMw ? course.step.setpoints : undefined;
  }

  private bankSteps({ plant, moment, bankSteps }: Brief, planned: Setpoints | undefined, isNewStep: boolean): number[] {
    return bankSteps.map((steps, bank) => {
      const wished = this.commitment.wishedSteps[bank] ?? steps;
      // A step that a gust called for is taken out again only by a new plan, since that locks the bank out.
      const wanted = planned ? Math.max(planned.capacitorBanks[bank].steps, isNewStep ? 0 : wished) : wished;
      const isLocked = lockoutLeftMinutes(plant, moment.dwell, bank, moment.nowMs) > 0;
      return moment.pins("capacitorBanks", bank).steps ?? (isLocked ? Math.min(steps, wanted) : wanted);
    });
  }

  private isDue(trial: keyof typeof TRIAL_MS, monotonicMs: number): boolean {
    return monotonicMs - this.triedMs[trial] >= TRIAL_MS[trial];
  }

  private take(trial: keyof typeof TRIAL_MS, monotonicMs: number): boolean {
    const isDue = this.isDue(trial, monotonicMs);
    if (isDue) this.triedMs[trial] = monotonicMs;
    return isDue;
  }
}
