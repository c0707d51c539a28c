import { concat, concatMap, ignoreElements, Observable, of, repeat, type SchedulerLike, timer } from "rxjs";
import { messageOf } from "../base/errors.ts";
import { MINUTE_MS, SECOND_MS } from "../base/numbers.ts";
import type { HttpSource } from "../site/forecast.ts";
import { type Delivery, MAX_FORECAST_MEGABYTES, TOO_LARGE } from "./delivery.ts";

const RETRY_MINUTES = 2;

/** One request at a time; after a failure, the next comes sooner. */
export function pollAddress(source: HttpSource, scheduler: SchedulerLike): Observable<Delivery> {
  return request(source).pipe(
    concatMap((delivery) => {
      const minutes = "error" in delivery ? Math.min(RETRY_MINUTES, source.everyMinutes) : source.everyMinutes;
      return concat(of(delivery), timer(minutes * MINUTE_MS, scheduler).pipe(ignoreElements()));
    }),
    repeat(),
  );
}

function request(source: HttpSource): Observable<Delivery> {
  return new Observable((subscriber) => {
    const abort = new AbortController();
    // In real time, even on an accelerated clock: the server is no faster for it.
    const limit = setTimeout(
      () => abort.abort(new Error(`no whole answer within ${source.timeoutSeconds} s`)),
      source.timeoutSeconds * SECOND_MS,
    );
    void download(source, abort.signal)
      .catch((error: unknown) => ({ error: reasonOf(error) }))
      .then((delivery) => {
        subscriber.next(delivery);
        subscriber.complete();
      });
    return () => {
      clearTimeout(limit);
      abort.abort();
    };
  });
}

async function download({ url, authorizationEnv }: HttpSource, signal: AbortSignal): Promise<Delivery> {
  const authorization = authorizationEnv && process.env[authorizationEnv];
  if (authorizationEnv && !authorization) return { error: `the environment variable ${authorizationEnv} is not set` };
  const response = await fetch(url, { signal, headers: authorization ? { authorization } : {} });
  if (!response.ok) return { error: `the server answered ${response.status} ${response.statusText}` };

  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > MAX_FORECAST_MEGABYTES * 1e6) return { error: TOO_LARGE };
    chunks.push(chunk);
  }
  // Both by the server's clock, which need not agree with ours.
  const [sentMs, modifiedMs] = ["date", "last-modified"].map((name) => Date.parse(response.headers.get(name) ?? ""));
  return { bytes: Buffer.concat(chunks), ageMs: sentMs - modifiedMs || 0 };
}

/** A TypeError without a cause is fetch refusing the request, in words that quote its address or its header. */
function reasonOf(error: unknown): string {
  if (!(error instanceof TypeError)) return messageOf(error);
  return error.cause ? messageOf(error.cause) : "the request is not valid; give any password through authorizationEnv";
}
