import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { SECOND_MS } from "../base/numbers.ts";
import { packageFile } from "../base/package.ts";
import type { BasePoint, DispatchRequest } from "../plant/base-point.ts";
import type { Plan, PlanRequest } from "../plant/plan.ts";
import type { Answer, Question } from "./worker.ts";

/** Runs plans, or dispatches, in a worker thread, so that the cycle never waits. HiGHS cannot be interrupted, only ended. */
export class SolverThread {
  private worker?: Worker;

  constructor(
    public deadlineSeconds: number,
    private readonly onOutput: (text: string) => void,
    private readonly script = packageFile("dist", "solver-worker.js"),
  ) {}

  plan(request: PlanRequest): Promise<Plan> {
    return this.ask({ plan: request }) as Promise<Plan>;
  }

  dispatch(request: DispatchRequest): Promise<BasePoint> {
    return this.ask({ dispatch: request }) as Promise<BasePoint>;
  }

  /** One solve at a time. After any failure the thread is replaced, since the solver's memory may be damaged. */
  private async ask(question: Question): Promise<Plan | BasePoint> {
    const worker = (this.worker ??= this.spawn());
    const settled = new AbortController();
    const { signal } = settled;
    let timer: NodeJS.Timeout | undefined;
    try {
      worker.postMessage(question);
      const answer = await Promise.race<Answer>([
        once(worker, "message", { signal }).then(([message]) => message as Answer),
        once(worker, "exit", { signal }).then(([code]) => ({ error: `the solver's thread ended with code ${code}` })),
        new Promise((resolve) => {
          const error = `the solver did not answer within ${this.deadlineSeconds} s, and was ended`;
          timer = setTimeout(resolve, this.deadlineSeconds * SECOND_MS, { error });
        }),
      ]);
      if ("error" in answer) throw new Error(answer.error);
      return answer.result;
    } catch (error) {
      await this.stop();
      throw error;
    } finally {
      clearTimeout(timer);
      settled.abort();
    }
  }

  async stop(): Promise<void> {
    const { worker } = this;
    this.worker = undefined;
    await worker?.terminate();
  }

  private spawn(): Worker {
    const worker = new Worker(this.script, { stdout: true, stderr: true });
    for (const stream of [worker.stdout, worker.stderr]) stream.on("data", (text) => this.onOutput(String(text)));
    // A thread that dies between solves is replaced by the next one.
    worker.on("error", (error) => this.onOutput(error.message));
    worker.on("exit", () => {
      if (this.worker === worker) this.worker = undefined;
    });
    return worker;
  }
}
