// A study's side of the queue.
import { once } from "node:events";
import { setTimeout as pause } from "node:timers/promises";
import { Queue } from "bullmq";
import type { Redis, RedisOptions } from "ioredis";
import { SECOND_MS } from "../../base/numbers.ts";
import { type Batch, type Job, jobVersion, marksOf, type Runner } from "./job.ts";
import { connect, FULL, isFull, PREFIX, queueName, rollCall, SERIES_LOST, seriesKey } from "./redis.ts";

const POLL_MS = SECOND_MS / 2;
const FAREWELL_MS = 3 * SECOND_MS;
/** How long Redis holds what a study that was killed has left there. */
const ABANDONED_SECONDS = 7 * 86_400;
const EXPIRY = { removeOnComplete: { age: ABANDONED_SECONDS }, removeOnFail: { age: ABANDONED_SECONDS } };

export function throughQueue(options: RedisOptions, say: (line: string) => void): Runner {
  return async (batch) => {
    const redis = await connect(options, say);
    const queue = new Queue<Job>(queueName(jobVersion()), { connection: redis, prefix: PREFIX });
    // The connection tells of its own troubles, and any other fails a call.
    queue.on("error", () => undefined);
    // While Redis is away a call waits for it, and a stop must not.
    const givenUp = (batch.signal.aborted ? Promise.resolve() : once(batch.signal, "abort")).then(() =>
      pause(FAREWELL_MS, undefined, { ref: false }),
    );
    try {
      await Promise.race([tend(queue, redis, batch, say), givenUp]);
    } finally {
      redis.disconnect();
    }
  };
}

/**
 * Compares what Redis holds with what is still owed, over and over, and heeds no events. So a missed message, a job that
 * ran twice and a Redis that came back empty all need no code of their own.
 */
async function tend(queue: Queue<Job>, redis: Redis, batch: Batch, say: (line: string) => void): Promise<void> {
  const version = jobVersion();
  const owed = new Map(batch.jobs);
  const owedAmong = async (...states: Parameters<Queue["getRanges"]>[0]): Promise<string[]> =>
    (await queue.getRanges(states, 0, -1)).filter((id) => owed.has(id));
  const workersPresent = rollCall(redis, "study", version);
  const submit = async (): Promise<void> => {
    for (const [hash, packed] of batch.series) {
      const isThere = await redis.expire(seriesKey(hash), ABANDONED_SECONDS);
      if (!isThere) await redis.set(seriesKey(hash), packed, "EX", ABANDONED_SECONDS);
    }
    const known = new Set(await owedAmong("waiting", "active", "completed", "failed"));
    const missing = [...owed].filter(([id]) => !known.has(id));
    await queue.addBulk(missing.map(([jobId, data]) => ({ name: "span", data, opts: { jobId, ...EXPIRY } })));
  };
  let lastNews: string | undefined;

  // What failed in an earlier run gets another try.
  for (const id of await owedAmong("failed")) await queue.remove(id);
  while (owed.size > 0 && !batch.signal.aborted) {
    const hasRoom = await submit().then(
      () => true,
      (error: Error) => (isFull(error) ? false : Promise.reject(error)),
    );
    // What is finished is still collected, which makes room.
    const news = hasRoom ? newsOf(await workersPresent(), version) : `${FULL}. Waiting; finished jobs are kept`;
    if (news !== lastNews) say((lastNews = news));
    await pause(POLL_MS);

    for (const id of await owedAmong("active", "completed", "failed")) {
      const held = await queue.getJob(id);
      if (typeof held?.progress === "number" && held.progress > 0) batch.onProgress(id, held.progress);
      if (!held?.finishedOn) continue;
      if (held.failedReason !== SERIES_LOST) {
        const marks = marksOf(owed.get(id)!, held.returnvalue);
        await batch.onOutcome(id, marks ? { marks } : { error: held.failedReason || "its result is not whole" });
        owed.delete(id);
      }
      await queue.remove(id);
    }
  }
  // A stopped study withdraws what nobody has begun. The rest is finished, and waits for its next run.
  await Promise.all((await owedAmong("waiting")).map((id) => queue.remove(id)));
}

function newsOf(workers: readonly string[], version: string): string {
  const others = workers.filter((theirs) => theirs !== version);
  const count = workers.length - others.length;
  const own = count > 0 ? `Workers on the queue: ${count}` : "Waiting for a worker: start rep2h worker on this queue";
  if (others.length === 0) return own;
  return `${own}. Those of version ${[...new Set(others)].sort().join(" and ")} refuse these jobs, which are of ${version}`;
}
