import type { Plan, Planner, PlanRequest } from "../plant/plan.ts";
import { commit } from "./commit.ts";
import { Deadline } from "./deadline.ts";
import { dispatch, type Dispatched } from "./dispatch.ts";
import { onOneBus } from "./equivalent.ts";
import { loadHighs, type WithSolver } from "./highs.ts";
import type { Job } from "./job.ts";
import { relaxationsOf } from "./relaxations.ts";

/** A planner that solves in this thread. It loads HiGHS with its first request. */
export function createPlanner(): Planner {
  let loading: Promise<WithSolver> | undefined;
  return async (request) => {
    const deadline = new Deadline(request.timeLimitSeconds);
    return plan(request, await (loading ??= loadHighs()), deadline);
  };
}

function plan(request: PlanRequest, withSolver: WithSolver, deadline: Deadline): Plan {
  const { scenario, method } = request;
  const previous = scenario.steps.map(
    ({ startMs }) =>
      request.previous?.find((old) => old.startMs <= startMs && startMs < old.startMs + old.hours * 3.6e6 - 1)
        ?.setpoints,
  );
  const job: Job = { scenario, withSolver, deadline, previous };
  const best = method === "traditional" ? traditional(job) : coordinated(job);
  if (!best) throw new Error("the planner found no valid plan");
  const { totals, outcomes, shortfalls } = best.replayed;
  return {
    method,
    totals,
    solver: { seconds: deadline.secondsSpent, bound: null },
    relaxed: relaxationsOf(scenario, shortfalls),
    steps: scenario.steps.map(({ startMs, hours }, t) => ({
      startMs,
      hours,
      setpoints: best.schedule[t],
      outcome: outcomes[t],
      marginal: best.marginal[t],
    })),
  };
}

function coordinated(job: Job): Dispatched | undefined {
  const guess = commit(job);
  return guess && dispatch(job, guess, { radius: 1 });
}

function traditional(job: Job): Dispatched | undefined {
  const alone = { ...job, scenario: { ...job.scenario, plant: onOneBus(job.scenario.plant) } };
  const guess = commit(alone, true);
  const firstStage = guess && dispatch(alone, guess, { radius: 1, ignoreVars: true })?.schedule;
  return firstStage && dispatch(job, structuredClone(firstStage) as typeof guess, { radius: 1, firstStage });
}
