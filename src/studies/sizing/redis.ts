// What a study and its workers share in Redis: the connection, the names, and who is there.
import { randomUUID } from "node:crypto";
import { isIP } from "node:net";
import { Redis, type RedisOptions } from "ioredis";
import { InputError, messageOf } from "../../base/errors.ts";
import { SECOND_MS } from "../../base/numbers.ts";

const PASSWORD_ENV = "REP2H_QUEUE_PASSWORD";
const PATIENCE_MS = 10 * SECOND_MS;
const RECONNECT_MS = SECOND_MS / 2;
const PRESENT_KEY = "rep2h:present";
const PRESENT_SECONDS = 15;

export const PREFIX = "rep2h";
/** Each version has a queue of its own, so that a worker never holds a job that it would answer differently. */
export const queueName = (version: string): string => `jobs-${version}`;
export const seriesKey = (hash: string): string => `${PREFIX}:series:${hash}`;
/** The one failure after which a study queues a job again: Redis has lost the series since it was put there. */
export const SERIES_LOST = "its weather is no longer in Redis";

/** No message repeats the address, which may hold a password. */
export function parseQueueUrl(text: string): RedisOptions {
  const url = URL.parse(text);
  if (!url?.hostname || !/^rediss?:$/.test(url.protocol) || !/^(\/\d*)?$/.test(url.pathname) || url.search || url.hash)
    throw new InputError("--queue: expected redis://HOST:PORT or rediss://HOST:PORT, and at most a database's number");
  if (url.password) throw new InputError(`--queue: give the password through ${PASSWORD_ENV}, not in the address`);
  const host = url.hostname.replace(/^\[|\]$/g, "");
  return {
    host,
    port: Number(url.port || 6379),
    db: Number(url.pathname.slice(1)),
    username: decodeURIComponent(url.username) || undefined,
    password: process.env[PASSWORD_ENV] || undefined,
    tls: url.protocol === "rediss:" ? { servername: isIP(host) ? undefined : host } : undefined,
  };
}

/** The first attempt must succeed, so that a wrong address is told at once. After that it reconnects for ever. */
export async function connect(options: RedisOptions, say: (line: string) => void): Promise<Redis> {
  const where = `Redis at ${options.host}:${options.port}`;
  let state: "new" | "up" | "down" = "new";
  const redis = new Redis({
    ...options,
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: () => (state === "new" ? null : RECONNECT_MS),
  });
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      timer = setTimeout(reject, PATIENCE_MS, new Error("it does not answer"));
      redis
        .on("error", reject)
        .connect()
        .then(() => redis.ping())
        .then(resolve, reject);
    });
  } catch (error) {
    redis.disconnect();
    const cause = messageOf(error);
    if (/NOAUTH|WRONGPASS/.test(cause))
      throw new InputError(`${where} refuses the login; expected its password in ${PASSWORD_ENV}`);
    const hint = /certificate/.test(cause) ? "; NODE_EXTRA_CA_CERTS names an authority of your own" : "";
    throw new Error(`${where} cannot be used: ${cause}${hint}`, { cause: error });
  } finally {
    clearTimeout(timer);
  }
  state = "up";
  redis.on("reconnecting", () => {
    if (state === "up") say(`${where} is lost; waiting for it`);
    state = "down";
  });
  redis.on("ready", () => {
    if (state === "down") say(`${where} is back`);
    state = "up";
  });
  return redis;
}

type Role = "study" | "worker";

/** Returns a call that says "here", and gives the versions of those in the other role who have lately said so. */
export function rollCall(redis: Redis, role: Role, version: string): () => Promise<string[]> {
  const self = `${role} ${version} ${randomUUID()}`;
  return async () => {
    // By Redis's clock, since the machines' may differ.
    const seconds = Number((await redis.time())[0]);
    // A full Redis is told of where it holds up the work.
    await redis.zadd(PRESENT_KEY, seconds, self).catch((error: Error) => isFull(error) || Promise.reject(error));
    await redis.zremrangebyscore(PRESENT_KEY, 0, seconds - PRESENT_SECONDS);
    const present = (await redis.zrangebyscore(PRESENT_KEY, 0, "+inf")).map((member) => member.split(" "));
    return present.filter(([theirs]) => theirs !== role).map(([, theirs]) => theirs);
  };
}

/** At its `maxmemory`, Redis refuses whatever would add to it. It says so in the words of the script that tried. */
export function isFull(error: unknown): boolean {
  return /\bOOM command not allowed/.test(messageOf(error));
}

export const FULL = "Redis has reached its maxmemory; raise that, or delete what it no longer needs";
