import { concat, concatMap, defer, EMPTY, from, ignoreElements, Observable, of, repeat, timer } from "rxjs";
import type { Clock } from "../base/clock.ts";
import { messageOf } from "../base/errors.ts";
import { clamp, DAY_MS, MINUTE_MS, SECOND_MS } from "../base/numbers.ts";
import { allowSlowHandshakes } from "../field/handshakes.ts";
import type { HttpSource } from "../site/forecast.ts";
import type { ReplyCache } from "./cache.ts";
import { type Delivery, MAX_FORECAST_MEGABYTES, TOO_LARGE } from "./delivery.ts";

const LONGEST_WAIT_MS = 7 * DAY_MS;

export interface Request {
  readonly everyMinutes: number;
  /** After a first failure; the wait then doubles, up to `everyMinutes`. */
  readonly retryMinutes: number;
  /** For a service whose 429 with no reason means that it is busy: the first wait after one. */
  readonly busyMinutes?: number;
  readonly timeoutSeconds: number;
  /** The environment variable that holds the secret. */
  readonly secretEnv?: string;
  readonly target: (secret: string | undefined) => { url: string; authorization?: string };
  /** The error that a reply holds in spite of its status. */
  readonly errorIn?: (body: string) => string | undefined;
}

type Answer = Delivery & {
  /** The server will say the same if it is asked again soon. */
  readonly isRefusal?: boolean;
  readonly isBusy?: boolean;
  /** How long the server asks to be left alone. */
  readonly restMs?: number;
};

export function addressRequest({ url, authorizationEnv, everyMinutes, timeoutSeconds }: HttpSource): Request {
  const target: Request["target"] = (authorization) => ({ url, authorization });
  return { everyMinutes, retryMinutes: 2, timeoutSeconds, secretEnv: authorizationEnv, target };
}

/** One request at a time, and never before the server allows. With a cache, that holds over restarts too. */
export function poll(request: Request, clock: Clock, cache?: ReplyCache): Observable<Delivery> {
  const pause = (ms: number): Observable<never> => (ms > 0 ? timer(ms, clock.scheduler).pipe(ignoreElements()) : EMPTY);
  return defer(() => {
    allowSlowHandshakes();
    let failures = 0;
    const asking = ask(request).pipe(
      concatMap((answer) => {
        failures = "error" in answer ? failures + 1 : 0;
        const waitMs = waitAfter(answer, failures, request);
        // A missing key or a dead network has used none of the quota, so a restart may try at once.
        if ("bytes" in answer || answer.restMs !== undefined) cache?.keep(answer, clock.epochMs(), waitMs);
        return concat(of(answer), pause(waitMs));
      }),
      repeat(),
    );
    const { deliveries = [], waitMs = 0 } = cache?.recall(clock.epochMs()) ?? {};
    return concat(from(deliveries), pause(waitMs), asking);
  });
}

function waitAfter({ isRefusal, isBusy, restMs }: Answer, failures: number, request: Request): number {
  const { everyMinutes, retryMinutes, busyMinutes = retryMinutes } = request;
  const firstMinutes = isBusy ? busyMinutes : retryMinutes;
  const isRetry = failures > 0 && !(isRefusal && restMs === undefined);
  const minutes = isRetry ? Math.min(everyMinutes, firstMinutes * 2 ** (failures - 1)) : everyMinutes;
  return Math.max(minutes * MINUTE_MS, restMs ?? 0);
}

function ask(request: Request): Observable<Answer> {
  return new Observable((subscriber) => {
    const abort = new AbortController();
    // In real time, even on an accelerated clock: the server is no faster for it.
    const limit = setTimeout(
      () => abort.abort(new Error(`no whole answer within ${request.timeoutSeconds} s`)),
      request.timeoutSeconds * SECOND_MS,
    );
    void download(request, abort.signal)
      .catch((error: unknown) => ({ error: reasonOf(error) }))
      .then((answer) => {
        subscriber.next(answer);
        subscriber.complete();
      });
    return () => {
      clearTimeout(limit);
      abort.abort();
    };
  });
}

async function download(request: Request, signal: AbortSignal): Promise<Answer> {
  const { secretEnv, target, errorIn, everyMinutes, busyMinutes } = request;
  const secret = secretEnv && process.env[secretEnv];
  if (secretEnv && !secret) return { error: `the environment variable ${secretEnv} is not set` };
  const { url, authorization } = target(secret);
  const response = await fetch(url, { signal, headers: authorization ? { authorization } : {} });
  const { ok, status, statusText, headers } = response;
  // A refusal counts, and its Retry-After with it, even if its body never ends.
  const bytes = await bodyOf(response).catch((error: unknown) => (ok ? Promise.reject(error as Error) : undefined));
  // Times in a reply are by the server's clock, which need not agree with ours.
  const sentMs = Date.parse(headers.get("date") ?? "");
  const text = bytes && (errorIn || !ok) ? bytes.toString() : "";
  // A service may quote the request in its complaint.
  const said = errorIn?.(
    secret ? text.replaceAll(secret, "…").replaceAll(encodeURIComponent(secret), "…") : text,
  )?.slice(0, 200);
  if (ok && said === undefined) {
    return bytes
      ? { bytes, ageMs: sentMs - Date.parse(headers.get("last-modified") ?? "") || 0 }
      : { error: TOO_LARGE };
  }
  const isLimit = status === 429 || /limit|quota|too many/i.test(said ?? "");
  const askedMs = restAskedMs(headers, text, sentMs || Date.now(), isLimit);
  const answered = ok ? "the service answered with an error" : `the server answered ${status} ${statusText}`;
  if (busyMinutes !== undefined && status === 429 && text.trim() === "" && !headers.has("retry-after")) {
    return { error: `${answered}: it is busy`, isBusy: true };
  }
  const restMs = askedMs ?? (isLimit ? everyMinutes * MINUTE_MS : undefined);
  return {
    error: said ? `${answered}: ${said}` : answered,
    isRefusal: status < 500 && status !== 404 && status !== 408,
    restMs,
  };
}

/** Undefined if it is too large. */
async function bodyOf({ body }: Response): Promise<Buffer | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > MAX_FORECAST_MEGABYTES * 1e6) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** By Retry-After, in seconds or as a date; or by when the service says that its quota starts anew. */
function restAskedMs(headers: Headers, body: string, nowMs: number, isLimit: boolean): number | undefined {
  const after = headers.get("retry-after") ?? "";
  const asked = [/^\d+(\.\d+)?$/.test(after) ? Number(after) * SECOND_MS : Date.parse(after) - nowMs];
  if (isLimit) {
    const retryAt = headers.get("x-ratelimit-retry-at") ?? /"retry-at"\s*:\s*"([^"]+)"/.exec(body)?.[1] ?? "";
    asked.push(Date.parse(retryAt) - nowMs, Number(headers.get("x-rate-limit-reset") ?? NaN) * SECOND_MS - nowMs);
  }
  const known = asked.filter((ms) => ms >= 0);
  return known.length > 0 ? clamp(Math.max(...known), 0, LONGEST_WAIT_MS) : undefined;
}

/** A TypeError without a cause is fetch refusing the request, in words that quote its address or its header. */
function reasonOf(error: unknown): string {
  if (!(error instanceof TypeError)) return messageOf(error);
  return error.cause ? messageOf(error.cause) : "the request is not valid; give any password through authorizationEnv";
}
