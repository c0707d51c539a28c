import { availableParallelism } from "node:os";
import { Command } from "commander";
import { example, positiveInteger } from "../options.ts";
import { stopRequested } from "../stop.ts";
import { say } from "../terminal.ts";

interface Flags {
  queue: string;
  workers?: number;
  lostAfter?: number;
}

export const command = new Command("worker")
  .description("take the jobs of studies from a queue, until stopped")
  .requiredOption("--queue <url>", "redis:// or rediss://; the password is in REP2H_QUEUE_PASSWORD")
  .option("--workers <n>", "jobs at a time (default: this machine's cores)", positiveInteger)
  .option("--lost-after <seconds>", "its jobs go to others once it is silent this long (default: 30)", positiveInteger)
  .addHelpText("after", example("worker --queue rediss://queue.example.com:6379"))
  .action(async ({ queue, workers = availableParallelism(), lostAfter }: Flags) => {
    const options = (await import("../../studies/sizing/redis.ts")).parseQueueUrl(queue);
    const { startWorker } = await import("../../studies/sizing/queue-worker.ts");
    const stopped = stopRequested();
    const stop = await startWorker(options, { workers, lostAfterSeconds: lostAfter }, say);
    await stopped;
    await stop();
  });
