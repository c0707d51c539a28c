import { InputError } from "../base/errors.ts";
import { HOUR_MS, MINUTE_MS } from "../base/numbers.ts";
import { type Method, type Plan, type Planner, type PlanRequest, type PlanStep, STAGES } from "../plant/plan.ts";
import { allOf, DEVICE_KINDS, SETPOINT_KINDS } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import { topologyOf } from "../plant/topology.ts";
import { profitBound } from "./bound.ts";
import { coordinated } from "./coordinated.ts";
import { Deadline } from "./deadline.ts";
import { planByRule } from "./fallback.ts";
import { loadHighs, type WithSolver } from "./highs.ts";
import { isReplan, type Job } from "./job.ts";
import type { Refined } from "./refine.ts";
import { relaxationsOf, withoutPins } from "./relaxations.ts";
import { extendLastPlan } from "./replan.ts";
import { traditional } from "./traditional.ts";

/** The most devices and lines, times steps. A gigawatt plant in 96 steps has about 40,000. */
const MAX_PROBLEM_SIZE = 200_000;
/** The share of a time limit that the solver is given. The rest is for its last step's overrun, or the plan by rule. */
const SOLVER_SHARE = 0.88;
/** With more of the problem's size than this for each second, a solve may well run out, and the plan by rule is made first. */
const SIZE_PER_SECOND = 500;

/** A planner that solves in this thread. It loads HiGHS with its first request. */
export function createPlanner(): Planner {
  return async (request) => {
    const deadline = new Deadline(request.timeLimitSeconds);
    checkSize(request.scenario);
    return plan(request, await loadHighs(), deadline);
  };
}

function sizeOf({ plant, steps }: Scenario): number {
  return (
    steps.length *
    DEVICE_KINDS.reduce((count, kind) => count + allOf(plant, kind).length, topologyOf(plant).branches.length)
  );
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
  const { scenario, method, rival } = request;
  const inHand = sizeOf(scenario) > SIZE_PER_SECOND * deadline.secondsLeft ? planByRule(scenario) : undefined;
  const previous = previousByStep(request);
  const asked: Job = {
    scenario,
    withSolver,
    deadline: deadline.share(SOLVER_SHARE),
    previous: previous.map((step) => step?.setpoints),
    bases: Object.fromEntries(STAGES.map((stage) => [stage, previous.map((step) => step?.bases?.[stage])])),
    rival,
  };
  const { job, solved } = solve(asked, method);
  const { schedule, replayed } = solved ?? (job === asked ? inHand : undefined) ?? planByRule(job.scenario);
  if (replayed.violations.length > 0) throw new Error(`no valid plan was found: ${replayed.violations[0].message}`);

  const status = job.deadline.passed ? "timeLimit" : solved ? "solved" : "fallback";
  const relaxed = relaxationsOf(scenario, schedule, replayed.shortfalls, job !== asked);
  const given = new Set([...relaxed.map(({ kind }) => kind), ...(solved?.relaxed ?? [])]);
  const bound = request.bound ? profitBound({ ...job, deadline }, given) : null;
  return {
    method,
    totals: replayed.totals,
    solver: { seconds: deadline.secondsSpent, bound, status },
    relaxed,
    buses: topologyOf(scenario.plant).buses,
    steps: scenario.steps.map(({ startMs, hours }, t) => ({
      startMs,
      hours,
      setpoints: schedule[t],
      outcome: replayed.outcomes[t],
      bases: basesAt(job, t),
      ...(solved?.marginal?.[t] && { marginal: solved.marginal[t] }),
    })),
  };
}

/** Tries from the last plan, then from nothing, then with the pins set free. Returns the job that it ended on. */
function solve(job: Job, method: Method): { job: Job; solved?: Refined } {
  const byMethod = method === "traditional" ? traditional : coordinated;
  const solved =
    (method === "coordinated" ? extendLastPlan(job, coordinated) : undefined) ??
    byMethod(job) ??
    (isReplan(job) ? byMethod({ ...job, previous: [], bases: {} }) : undefined);
  const scenario = solved || job.deadline.passed ? undefined : withoutPins(job.scenario);
  if (!scenario) return { job, solved };
  const unpinned = { ...job, scenario };
  return { job: unpinned, solved: byMethod(unpinned) };
}

function basesAt({ bases }: Job, t: number): PlanStep["bases"] {
  return Object.fromEntries(STAGES.flatMap((stage) => (bases?.[stage]?.[t] ? [[stage, bases[stage][t]]] : [])));
}

function previousByStep({
  scenario,
  previous = [],
}: PlanRequest): (Pick<PlanStep, "setpoints" | "bases"> | undefined)[] {
  const fitting = previous.filter(({ setpoints }) =>
    SETPOINT_KINDS.every((kind) => setpoints[kind].length === allOf(scenario.plant, kind).length),
  );
  return scenario.steps.map(({ startMs, hours }) => {
    const timeMs = startMs + Math.min(MINUTE_MS, (hours * HOUR_MS) / 2);
    return fitting.find((old) => old.startMs <= timeMs && timeMs < old.startMs + old.hours * HOUR_MS);
  });
}
