// The solver's thread: one request in, one answer out.
import { parentPort } from "node:worker_threads";
import { messageOf } from "../base/errors.ts";
import { createPlanner } from "../planning/planner.ts";
import { dispatch } from "../planning/present.ts";
import type { BasePoint, DispatchRequest } from "../plant/base-point.ts";
import type { Plan, PlanRequest } from "../plant/plan.ts";

export type Question = { plan: PlanRequest } | { dispatch: DispatchRequest };
export type Answer = { result: Plan | BasePoint } | { error: string };

const planner = createPlanner();
const answer = (message: Answer): void => parentPort?.postMessage(message);

parentPort?.on("message", (question: Question) => {
  ("plan" in question ? planner(question.plan) : dispatch(question.dispatch)).then(
    (result) => answer({ result }),
    (error: unknown) => answer({ error: messageOf(error) }),
  );
});
