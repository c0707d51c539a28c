import { setMaxListeners } from "node:events";
import { Worker } from "node:worker_threads";
import { messageOf } from "../../base/errors.ts";
import { type Job, type Mark, marksOf, type Runner, THREAD_SCRIPT } from "./job.ts";
import type { Order, Report } from "./worker.ts";

/**
 * Runs a job in a thread of its own. The solver blocks its thread, which must not be the one that keeps a queue's locks;
 * and a new thread has nothing left in it of the last job, neither memory nor a solver that failed.
 */
export async function runInThread(
  job: Job,
  seriesOf: (hash: string) => Promise<string> | string,
  onProgress: (simulatedMs: number) => void,
  signal: AbortSignal,
): Promise<Mark[]> {
  const order: Order = {
    job,
    weather: await seriesOf(job.weather),
    forecast: job.forecast && (await seriesOf(job.forecast)),
  };
  signal.throwIfAborted();
  const thread = new Worker(THREAD_SCRIPT, { workerData: order, stdout: true });
  // Standard output is for results.
  thread.stdout.on("data", (text: Buffer) => process.stderr.write(text));
  const end = (): void => void thread.terminate();
  setMaxListeners(0, signal);
  signal.addEventListener("abort", end);
  try {
    const result = await new Promise((resolve, reject) => {
      thread.on("message", (report: Report) =>
        "marks" in report ? resolve(report.marks) : onProgress(report.simulatedMs),
      );
      thread.on("error", reject).on("exit", (code) => reject(new Error(`its thread ended with code ${code}`)));
    });
    const marks = marksOf(job, result);
    if (!marks) throw new Error("the simulation gave a figure that is not a number");
    return marks;
  } finally {
    signal.removeEventListener("abort", end);
    await thread.terminate();
  }
}

export function onThisMachine(workers: number): Runner {
  return async (batch) => {
    const { jobs, series, signal } = batch;
    const waiting = [...jobs];
    const work = async (): Promise<void> => {
      for (let next; !signal.aborted && (next = waiting.shift());) {
        const [id, job] = next;
        const outcome = await runInThread(
          job,
          (hash) => series.get(hash)!,
          (ms) => batch.onProgress(id, ms),
          signal,
        ).then(
          (marks) => ({ marks }),
          (error: unknown) => ({ error: messageOf(error) }),
        );
        if ("marks" in outcome || !signal.aborted) await batch.onOutcome(id, outcome);
      }
    };
    await Promise.all(Array.from({ length: Math.min(workers, jobs.size) }, work));
  };
}
