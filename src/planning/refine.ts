import { allowedStates, hasRested } from "../devices/electrolyzer/limits.ts";
import { rolesOf } from "../physics/devices.ts";
import { minutesBetween } from "../physics/restrictions.ts";
import { positionIn, setPosition } from "../physics/stepped.ts";
import type { PlanStep } from "../plant/plan.ts";
import type { Scenario } from "../plant/scenario.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import { improve, type Improvement, type Rules } from "./improve.ts";
import { isReplan, type Job } from "./job.ts";
import type { Point } from "./model/chords.ts";
import type { Place } from "./model/model.ts";
import { settle } from "./settle.ts";

const MAX_ROUNDS = 60;
const STIFFNESS = { first: 0.002, most: 3 };
/** What each round multiplies the radius and the stiffness by: while it gains much, after that, and short of time. */
const PACES = {
  striding: { radius: 0.7, stiffness: 1.5 },
  closing: { radius: 0.35, stiffness: 4 },
  hasty: { radius: 0.07, stiffness: 100 },
};
/** Under `decide`, the answer is near enough to round steps and taps, and to believe that a unit is starved. */
const RADIUS = { least: 1e-3, decide: 0.3 };
/** Added before rounding. A tap too high lowers the voltage behind it and blocks current, which costs more than one too low. */
export const TAP_BIAS = -0.25;
/** Gains from one round to the next, as shares of the revenue: one that says to keep striding, one that says to stop. */
const GAIN = { large: 1e-3, spent: 1e-4, spentInReplan: 4e-4 };

/** A schedule that the exact replay accepts. */
export interface Refined extends Point {
  /** Profit less the price of what gave way. */
  readonly merit: number;
  /** The kinds of requirement that gave way, even by less than the replay sees. */
  readonly relaxed?: Improvement["relaxed"];
  readonly marginal?: readonly PlanStep["marginal"][];
}

/**
 * With the units' states given, finds the best setpoints on the exact equations: linear programs around the last
 * answer, in a shrinking radius, until the replay passes and little is left to gain.
 */
export class Refinement {
  /** The latest setpoints' profit less the price of what gives way, whether or not they are valid yet. */
  merit = -Infinity;
  private last?: Improvement;
  private lastObjective?: number;
  private best?: Refined;
  private stiffness = STIFFNESS.first;
  private point: Point;
  private stepsFixed = false;
  private readonly directions: number[][];
  private rounds = 0;
  private done = false;

  /** `radius` says how far from the best the guess may be: 1 or more for a rough one. */
  constructor(
    private readonly job: Job,
    guess: Setpoints[],
    private radius: number,
    private readonly rules: Rules = {},
  ) {
    const { scenario } = job;
    this.point = settle(scenario, guess, rules.firstStage && (() => Infinity));
    this.directions = scenario.plant.storages.map(() => scenario.steps.map(() => 0));
  }

  /** Runs until `rounds` have been run in all, or to the end. Returns the best valid schedule so far. */
  run(rounds = MAX_ROUNDS): Refined | undefined {
    while (!this.done && this.rounds < rounds) this.round();
    return this.best;
  }

  private round(): void {
    const { job, radius, stiffness, stepsFixed, directions, rules } = this;
    const { scenario, deadline } = job;
    const secondsLeft = deadline.secondsLeft;
    const step = improve(
      job,
      { ...this.point, radius, stiffness, stepsFixed, directions },
      rules,
      this.last?.basis ?? job.bases?.setpoints,
    );
    this.rounds++;
    if (!step) {
      this.done = true;
      return;
    }
    if (job.bases) job.bases.setpoints = step.basis;
    const { schedule, starved } = step;
    const inHaste = deadline.secondsLeft < 2 * (secondsLeft - deadline.secondsLeft);
    for (const { index, t } of step.bothWays) directions[index][t] = schedule[t].storages[index].pMw > 0 ? 1 : -1;
    const deciding = radius < RADIUS.decide || inHaste;
    const hasMovedTaps = deciding && this.fixSteps(schedule);
    const shedding = deciding && starved.length > 0 && this.rounds > 1;
    if (shedding) shedUnits(scenario, schedule, starved);
    this.point = settle(scenario, schedule, step.targetC);

    this.judge(step);

    const { hydrogenKg, deliveredKg = 0 } = this.point.replayed.totals;
    const revenue = Math.max(1, Math.max(hydrogenKg, deliveredKg) * scenario.plant.prices.hydrogenPerKg);
    const gain = (step.objective - (this.lastObjective ?? -Infinity)) / revenue;
    // A re-plan's successor goes on from where it stops.
    const isSpent = gain < (isReplan(job) ? GAIN.spentInReplan : GAIN.spent);
    this.done = this.best !== undefined && stepsFixed && !shedding && (isSpent || radius <= RADIUS.least);
    const pace = inHaste ? PACES.hasty : gain > GAIN.large && gain < Infinity ? PACES.striding : PACES.closing;
    this.stiffness = Math.min(STIFFNESS.most, stiffness * pace.stiffness);
    // A change of state is a long way to move, so the radius opens again.
    this.radius = shedding && !inHaste ? 0.9 * RADIUS.decide : Math.max(RADIUS.least, radius * pace.radius);
    this.last = step;
    this.lastObjective = step.objective;
    if (hasMovedTaps && !inHaste) this.reopen();
  }

  /** A tap's step is a long way for currents and voltages to follow, so the search starts afresh from the whole taps. */
  private reopen(): void {
    this.radius = RADIUS.decide;
    this.stiffness = STIFFNESS.first;
    this.lastObjective = undefined;
  }

  /** Keeps the new point if it is the best valid one. It may fall short only where the program chose to. */
  private judge({ relaxed, penalty, starved, marginal }: Improvement): void {
    const { violations, shortfalls, worth } = this.point.replayed;
    const passes = violations.length === 0 && shortfalls.every(({ relaxation }) => relaxed.has(relaxation));
    this.merit = worth - penalty;
    // Without vars there is no replay to pass, and the latest schedule is the most exact.
    const isBest = this.rules.ignoreVars || (passes && this.merit > (this.best?.merit ?? -Infinity));
    if (isBest && starved.length === 0) this.best = { ...this.point, merit: this.merit, relaxed, marginal };
  }

  /** Rounding every step the same way keeps each change within its limit. Returns whether it moved a tap. */
  private fixSteps(schedule: Setpoints[]): boolean {
    let hasMovedTaps = false;
    for (const device of rolesOf(this.job.scenario.plant).stepped) {
      const bias = device.key === "tap" ? TAP_BIAS : 1e-3;
      for (const setpoints of schedule) {
        const position = positionIn(setpoints, device);
        hasMovedTaps ||= device.key === "tap" && !this.stepsFixed && !Number.isInteger(position);
        setPosition(setpoints, device, Math.round(position + bias) + 0);
      }
    }
    this.stepsFixed = true;
    return hasMovedTaps;
  }
}

/** Takes down one unit in each step that cannot carry them all: from production to standby, or from there to idle. */
function shedUnits(scenario: Scenario, schedule: Setpoints[], starved: readonly Place[]): void {
  const relieved = new Set<number>();
  for (const { index: unit, t } of starved) {
    const setpoint = schedule[t].electrolyzers[unit];
    if (relieved.has(t) || setpoint.state === "idle") continue;
    relieved.add(t);
    if (setpoint.state === "production") {
      setpoint.state = "standby";
      continue;
    }
    // It stays idle until it has rested and is next to produce.
    for (let later = t; later < schedule.length && allowedStates(scenario, unit, later).includes("idle"); later++) {
      const next = schedule[later].electrolyzers[unit];
      if (next.state !== "standby" && hasRested(scenario.plant, minutesBetween(scenario, t, later))) break;
      next.state = "idle";
    }
  }
}
