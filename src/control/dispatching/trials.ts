// Which states the dispatch is asked to compare. Each costs a solve, so others than the present are tried now and then.
import { SECOND_MS } from "../../base/numbers.ts";
import { entryOf } from "../../physics/devices.ts";
import { positionIn } from "../../physics/stepped.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import { weatherErrorMw } from "../scheduling/trajectory.ts";
import { DISPATCH, WEATHER } from "../tuning.ts";
import { inStoppingOrder } from "./stops.ts";
import type { Present } from "./targets.ts";

/** Which units produce, and where the rest starts from. */
export interface Option {
  readonly producing: readonly boolean[];
  readonly from: Setpoints;
  /** The plan has paid for the change to these states. */
  readonly isPlanned?: boolean;
}

export interface Options {
  /** The first is the states as they stand. */
  readonly states: readonly Option[];
  /** By stepped device: the position that costs nothing to have. */
  readonly positions: readonly number[];
}

/** More units that there is power for; fewer, where vars are short; and the plan's own. */
type Trial = "more" | "fewer" | "plan";

const count = (flags: readonly boolean[]): number => flags.filter(Boolean).length;

export class Trials {
  private readonly triedMs: Record<Trial, number> = { more: -Infinity, fewer: -Infinity, plan: -Infinity };

  wantsMore(now: Present, producing: readonly boolean[]): boolean {
    return this.isDue("more", now) && now.lineup.joinable.some((unit) => !producing[unit]);
  }

  options(now: Present, producing: readonly boolean[], isNewStep: boolean): Options {
    const { estimate, targets, lineup } = now;
    const { point } = now.expectation;
    const changing = (units: readonly number[]): Option => ({
      producing: producing.map((produces, unit) => produces !== units.includes(unit)),
      from: point,
    });
    const isFree = (unit: number): boolean => estimate.pins("electrolyzers", unit).state === undefined;
    const joinable = lineup.joinable.filter((unit) => !producing[unit]);
    const running = producing.flatMap((produces, unit) => (produces && isFree(unit) ? unit : []));
    const wantsMore = this.wantsMore(now, producing) && this.take("more", now);
    const planned = plannedFor(now);
    const followed = planned && (this.take("plan", now) || isNewStep || wantsMore) ? planned : undefined;

    const states: Option[] = [{ producing, from: point }];
    if (planned) {
      const wanted = planned.electrolyzers.map(({ state }) => state === "production");
      const changes = [...joinable, ...running].filter((unit) => wanted[unit] !== producing[unit]);
      // Equal units are not swapped for the plan's sake, and loads that taps have settled round are not shuffled.
      const hasTaps = estimate.sizes.stepped.some(({ kind }) => kind === "electrolyzers");
      const from = (changes.length === 0 && !hasTaps && followed) || point;
      if (count(wanted) === count(producing)) states[0] = { producing, from, isPlanned: true };
      else if (followed && count(changing(changes).producing) !== count(producing))
        states.push({ ...changing(changes), from: followed, isPlanned: true });
    }
    const positions = freePositions(now, followed, isNewStep);
    // Where vars are short, the states pay off over hours, through heat. A plan that came true knows that better.
    const isPlanBetter = planned && targets.base?.isShortOfVars;
    if (isPlanBetter) return { states, positions };

    if (wantsMore) states.push(changing(joinable));
    if (wantsMore && joinable.length > 1) states.push(changing(joinable.slice(0, joinable.length >> 1)));
    if (running.length > 1 && targets.base?.isShortOfVars && this.take("fewer", now)) {
      const fewer = Math.ceil(DISPATCH.fewerShare * running.length);
      states.push(changing(inStoppingOrder(estimate, running).slice(0, fewer)));
    }
    return { states, positions };
  }

  /** Where vars are short, one more unit has most likely been tried and found wanting. */
  private isDue(trial: Trial, { estimate, targets }: Present): boolean {
    const isPromising = trial === "more" && !targets.base?.isShortOfVars;
    const gapSeconds = isPromising ? DISPATCH.trialSeconds : DISPATCH.horizonSeconds;
    return estimate.monotonicMs - this.triedMs[trial] >= gapSeconds * SECOND_MS;
  }

  private take(trial: Trial, now: Present): boolean {
    const isDue = this.isDue(trial, now);
    if (isDue) this.triedMs[trial] = now.estimate.monotonicMs;
    return isDue;
  }
}

/** The plan's step, if its weather has come. */
function plannedFor({ estimate, trajectory }: Present): Setpoints | undefined {
  const nearMw = WEATHER.sameShare * estimate.sizes.plantMw + estimate.swingMw / 2;
  const hasCome = trajectory && Math.abs(weatherErrorMw(trajectory, estimate.likelyMw)) < nearMw;
  return hasCome ? trajectory.step.setpoints : undefined;
}

/** The plan has paid for its capacitor steps. A tap's best position follows the current, so only the dispatch moves it. */
function freePositions({ estimate, lineup }: Present, planned: Setpoints | undefined, isNewStep: boolean): number[] {
  return estimate.sizes.stepped.map((device, k) => {
    const goal = lineup.goals[k];
    if (!planned || device.key === "tap" || estimate.pins(device.kind, device.index).steps !== undefined) return goal;
    // A step that a gust called for is taken out again only by a new plan, since that locks the bank out.
    const wanted = Math.max(positionIn(planned, device), isNewStep ? device.min : goal);
    return entryOf(estimate.state, device).lockoutLeftMinutes > 0 ? Math.min(lineup.positions[k], wanted) : wanted;
  });
}
