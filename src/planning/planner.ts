import { InputError } from "../plant/errors.ts";
import { HOUR_MS, MINUTE_MS } from "../plant/numbers.ts";
import type { Plan, Planner, PlanRequest } from "../plant/plan.ts";
import { DEVICE_KINDS } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import { profitBound } from "./bound.ts";
import { coordinated } from "./coordinated.ts";
import { Deadline } from "./deadline.ts";
import { planByRule } from "./fallback.ts";
import { loadHighs, type WithSolver } from "./highs.ts";
import type { Job } from "./job.ts";
import { relaxationsOf, withoutPins } from "./relaxations.ts";
import { extendLastPlan } from "./replan.ts";
import { traditional } from "./traditional.ts";

/** The most devices and lines, times steps. A gigawatt plant in 96 steps has about 40,000. */
export const MAX_PROBLEM_SIZE = 200_000;
/** The share of a time limit that the solver is given. The rest is for its last step's overrun, or the plan by rule. */
const SOLVER_SHARE = 0.88;
/** With more of the problem's size than this for each second, a solve may well run out, and the plan by rule is made first. */
const SIZE_PER_SECOND = 500;

/** A planner that solves in this thread. It loads HiGHS with its first request. */
export function createPlanner(): Planner {
  let loading: Promise<WithSolver> | undefined;
  return async (request) => {
    const deadline = new Deadline(request.timeLimitSeconds);
    checkSize(request.scenario);
    return plan(request, await (loading ??= loadHighs()), deadline);
  };
}

function sizeOf({ plant, steps }: Scenario): number {
  return steps.length * DEVICE_KINDS.reduce((count, kind) => count + plant[kind].length, plant.network.lines.length);
}

export function checkSize(scenario: Scenario): void {
  const size = sizeOf(scenario);
  if (size <= MAX_PROBLEM_SIZE) return;
  throw new InputError(
    `${scenario.plant.name}: its devices and lines, times ${scenario.steps.length} steps, come to ${size}; ` +
      `the limit is ${MAX_PROBLEM_SIZE}. Shorten the horizon, or lengthen its steps`,
  );
}

function plan(request: PlanRequest, withSolver: WithSolver, deadline: Deadline): Plan {
  const { method } = request;
  const solve = method === "traditional" ? traditional : coordinated;
  const inHand =
    sizeOf(request.scenario) > SIZE_PER_SECOND * deadline.secondsLeft ? planByRule(request.scenario) : undefined;
  let job: Job = {
    scenario: request.scenario,
    withSolver,
    deadline: deadline.share(SOLVER_SHARE),
    previous: previousByStep(request),
  };
  let solved = (method === "coordinated" ? extendLastPlan(job, solve) : undefined) ?? solve(job);
  if (!solved && job.previous.some(Boolean)) solved = solve({ ...job, previous: [] });

  const unpinned = !solved && !job.deadline.passed ? withoutPins(job.scenario) : undefined;
  if (unpinned) solved = solve((job = { ...job, scenario: unpinned }));

  const status = job.deadline.passed ? "timeLimit" : solved ? "solved" : "fallback";
  const { schedule, replayed } = solved ?? (unpinned ? undefined : inHand) ?? planByRule(job.scenario);
  if (replayed.violations.length > 0) throw new Error(`no valid plan was found: ${replayed.violations[0].message}`);
  const relaxed = relaxationsOf(request.scenario, schedule, replayed.shortfalls, unpinned !== undefined);
  const bound = request.bound ? profitBound({ ...job, deadline }, relaxed) : null;
  return {
    method,
    totals: replayed.totals,
    solver: { seconds: deadline.secondsSpent, bound, status },
    relaxed,
    steps: job.scenario.steps.map(({ startMs, hours }, t) => ({
      startMs,
      hours,
      setpoints: schedule[t],
      outcome: replayed.outcomes[t],
      ...(solved?.marginal?.[t] && { marginal: solved.marginal[t] }),
    })),
  };
}

function previousByStep({ scenario, previous = [] }: PlanRequest): (Setpoints | undefined)[] {
  const fitting = previous.filter(({ setpoints }) =>
    DEVICE_KINDS.every((kind) => setpoints[kind].length === scenario.plant[kind].length),
  );
  return scenario.steps.map(({ startMs, hours }) => {
    const timeMs = startMs + Math.min(MINUTE_MS, (hours * HOUR_MS) / 2);
    return fitting.find((old) => old.startMs <= timeMs && timeMs < old.startMs + old.hours * HOUR_MS)?.setpoints;
  });
}
