import { resolve } from "node:path";
import type { Logger } from "pino";
import { combineLatest, distinctUntilChanged, map, mergeScan, type Observable, of, startWith, tap } from "rxjs";
import type { Clock } from "../base/clock.ts";
import { messageOf } from "../base/errors.ts";
import type { ForecastOffer } from "../forecast/offers.ts";
import { parseSeries } from "../forecast/read-series.ts";
import type { SeriesContext } from "../forecast/series/format.ts";
import type { ForecastSettings } from "../site/forecast.ts";
import type { Site } from "../site/site.ts";
import type { Delivery } from "./delivery.ts";
import { watchFile } from "./file.ts";
import { pollAddress } from "./http.ts";
import { followTopic } from "./mqtt.ts";

type ForecastSite = Pick<Site, "plant" | "forecast" | "folder">;

type Source = ForecastSettings["sources"][number];

/** An offer, and the bytes that its series was read from. */
interface Held {
  readonly offer: ForecastOffer;
  readonly bytes?: Uint8Array;
}

const NEWLINE = 0x0a;

/** What each of the site's sources has to give, in their order: at once, and again whenever one changes. */
export function forecastSources(site: ForecastSite, clock: Clock, logger: Logger): Observable<ForecastOffer[]> {
  const { sources } = site.forecast;
  if (sources.length === 0) return of([]);
  return combineLatest(
    sources.map((source, index) => {
      const context = sourceContext(site, index);
      const nothing: Held = { offer: { source: context.source, maxAgeHours: source.maxAgeHours } };
      return deliveriesOf(source, site.folder, clock).pipe(
        mergeScan((held, delivery) => receive(held, delivery, context, clock.epochMs()), nothing, 1),
        map(({ offer }) => offer),
        distinctUntilChanged((a, b) => a.error === b.error && a.series === b.series),
        tap(({ error, warnings }) => {
          if (error === undefined) logger.info({ source: context.source, warnings }, "forecast read");
          else logger.warn({ source: context.source, error }, "forecast unreadable");
        }),
        startWith(nothing.offer),
      );
    }),
  );
}

/** How one source's series is read, and named in messages. */
export function sourceContext({ plant, forecast }: ForecastSite, index: number): SeriesContext {
  const source = forecast.sources[index];
  const name = source.type === "file" ? source.path : publicAddress(source.url);
  return {
    source: source.type === "mqtt" ? `${name} ${source.topic}` : name,
    plant,
    format: source.format,
    option: (key) => `forecast.sources[${index}].format.${key}`,
  };
}

/** An address without its password and query, which may hold keys. */
function publicAddress(url: string): string {
  const { protocol, host, pathname } = new URL(url);
  return `${protocol}//${host}${pathname}`;
}

function deliveriesOf(source: Source, folder: string, { scheduler }: Clock): Observable<Delivery> {
  switch (source.type) {
    case "file":
      return watchFile(resolve(folder, source.path), scheduler);
    case "http":
      return pollAddress(source, scheduler);
    case "mqtt":
      return followTopic(source, folder);
  }
}

/** Whatever goes wrong, the last series that could be read stays on offer until it is old. */
async function receive(held: Held, delivery: Delivery, context: SeriesContext, nowMs: number): Promise<Held> {
  const { source, maxAgeHours } = held.offer;
  const heldWith = (error?: string): Held => ({ ...held, offer: { ...held.offer, error } });
  if ("error" in delivery) return heldWith(delivery.error);

  const { bytes, ageMs } = delivery;
  // A service that keeps sending the same series has issued nothing new.
  if (held.bytes && Buffer.compare(held.bytes, bytes) === 0) return heldWith(undefined);
  // A writer that used to end its last line has stopped in mid-line, where 0.45 may read as 0.
  const cut = held.bytes?.at(-1) === NEWLINE && bytes.at(-1) !== NEWLINE && bytes.includes(NEWLINE);
  try {
    const whole = cut ? bytes.subarray(0, bytes.lastIndexOf(NEWLINE) + 1) : bytes;
    const { series, warnings } = await parseSeries(whole, context);
    if (cut && series.endMs < (held.offer.series?.endMs ?? 0)) return heldWith("it is half written");
    const issuedMs = ageMs === undefined ? Math.min(nowMs, series.timesMs[0]) : nowMs - Math.max(0, ageMs);
    return { bytes: whole, offer: { source, maxAgeHours, series, issuedMs, warnings } };
  } catch (error) {
    return heldWith(messageOf(error).replace(`${source}: `, "").replace(`${source}:`, "line "));
  }
}
