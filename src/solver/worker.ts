// The solver's thread: one request in, one answer out.
import { parentPort } from "node:worker_threads";
import { messageOf } from "../base/errors.ts";
import { createPlanner } from "../planning/planner.ts";
import type { Plan, PlanRequest } from "../plant/plan.ts";

export type Answer = { plan: Plan } | { error: string };

const planner = createPlanner();
const answer = (message: Answer): void => parentPort?.postMessage(message);

parentPort?.on("message", (request: PlanRequest) => {
  planner(request).then(
    (plan) => answer({ plan }),
    (error: unknown) => answer({ error: messageOf(error) }),
  );
});
