// A worker's side of the queue.
import { setTimeout as pause } from "node:timers/promises";
import { type Job as Held, WaitingError, Worker } from "bullmq";
import type { RedisOptions } from "ioredis";
import { messageOf } from "../../base/errors.ts";
import { SECOND_MS } from "../../base/numbers.ts";
import { formatTime } from "../../base/time.ts";
import { hashOf, type Job, jobVersion, type Mark } from "./job.ts";
import { connect, FULL, isFull, PREFIX, queueName, rollCall, SERIES_LOST, seriesKey } from "./redis.ts";
import { runInThread } from "./threads.ts";

const ROLL_CALL_MS = 2 * SECOND_MS;
const FAREWELL_MS = 3 * SECOND_MS;
/** A job that has lost more workers than this may be what kills them, and fails. */
const MOST_LOSSES = 5;

export interface WorkerSettings {
  /** Jobs at a time. */
  readonly workers: number;
  /** A job whose worker has been silent this long is given to another. */
  readonly lostAfterSeconds?: number;
}

/** Takes jobs until it is stopped, and then hands back those that it has begun. Returns how to stop it. */
export async function startWorker(
  options: RedisOptions,
  { workers, lostAfterSeconds = 30 }: WorkerSettings,
  say: (line: string) => void,
): Promise<() => Promise<void>> {
  const version = jobVersion();
  const redis = await connect(options, say);
  const stopping = new AbortController();

  const seriesOf = async (hash: string): Promise<string> => {
    const packed = await redis.get(seriesKey(hash));
    if (packed === null) throw new Error(SERIES_LOST);
    if (hashOf(packed) !== hash) throw new Error(`${seriesKey(hash)} is damaged; delete it from Redis`);
    return packed;
  };
  const work = async (held: Held<Job>, token?: string): Promise<Mark[]> => {
    const { plant, span } = held.data;
    say(`Job ${held.id} begun: ${JSON.stringify(plant.name)} from ${formatTime(span.marksMs[0], plant.timezone)}`);
    const onProgress = (ms: number): void => void held.updateProgress(ms).catch(() => undefined);
    try {
      return await runInThread(held.data, seriesOf, onProgress, stopping.signal);
    } catch (error) {
      if (!stopping.signal.aborted) throw error;
      await held.moveToWait(token);
      say(`Job ${held.id} handed back`);
      throw new WaitingError();
    }
  };
  const lockDuration = Math.ceil(lostAfterSeconds * SECOND_MS);
  const worker = new Worker<Job, Mark[]>(queueName(version), work, {
    connection: redis,
    prefix: PREFIX,
    concurrency: workers,
    lockDuration,
    stalledInterval: Math.ceil(lockDuration / 2),
    maxStalledCount: MOST_LOSSES,
    runRetryDelay: SECOND_MS,
  });
  let hasSaidFull = false;
  const complain = (error: unknown): void => {
    if (isFull(error)) {
      if (!hasSaidFull) say(`${FULL}. Waiting`);
      hasSaidFull = true;
      return;
    }
    // The connection has said that it is lost, and once is enough.
    if (redis.status === "ready" && !stopping.signal.aborted) say(messageOf(error));
  };
  worker.on("error", complain);
  worker.on("active", () => (hasSaidFull = false));
  worker.on("completed", ({ id }) => say(`Job ${id} done`));
  worker.on("failed", (held, error) => say(`Job ${held?.id} failed: ${error.message}`));
  worker.on("stalled", (id) => say(`Job ${id} has lost its worker, and is queued again`));

  const studiesPresent = rollCall(redis, "worker", version);
  const told = new Set([version]);
  const answerRoll = async (): Promise<void> => {
    if (redis.status !== "ready") return;
    for (const theirs of await studiesPresent()) {
      if (!told.has(theirs)) say(`Refusing the jobs of a study of version ${theirs}: this worker is of ${version}`);
      told.add(theirs);
    }
  };
  await answerRoll();
  const timer = setInterval(() => void answerRoll().catch(complain), ROLL_CALL_MS);
  say(`Worker ready: version ${version}, ${workers} at a time`);

  return async () => {
    clearInterval(timer);
    const closed = worker.close();
    stopping.abort();
    await Promise.race([closed, pause(FAREWELL_MS, undefined, { ref: false })]);
    redis.disconnect();
  };
}
