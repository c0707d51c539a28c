import { resolve } from "node:path";
import type { Logger } from "pino";
import { combineLatest, distinctUntilChanged, map, mergeScan, type Observable, of, startWith, tap } from "rxjs";
import type { Clock } from "../base/clock.ts";
import { messageOf } from "../base/errors.ts";
import { blanksOf, type ForecastOffer, PERSISTENCE } from "../forecast/offers.ts";
import { parseSeries } from "../forecast/read-series.ts";
import type { SeriesContext } from "../forecast/series/format.ts";
import { locationOf } from "../forecast/sun.ts";
import type { GeneratorKind } from "../plant/series.ts";
import { type ForecastSource, isService } from "../site/forecast.ts";
import type { Site } from "../site/site.ts";
import { looksLikeJson } from "../tables/json.ts";
import { replyCache } from "./cache.ts";
import type { Delivery } from "./delivery.ts";
import { watchFile } from "./file.ts";
import { addressRequest, poll } from "./http.ts";
import { followTopic } from "./mqtt.ts";
import { serviceNotes, serviceRequest, throughNights } from "./services.ts";

type ForecastSite = Pick<Site, "plant" | "forecast" | "folder"> & Partial<Pick<Site, "dataDir">>;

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
      const nothing: Held = {
        offer: { source: context.source, maxAgeHours: source.maxAgeHours, kinds: context.kinds },
      };
      return deliveriesOf(source, site, context, clock).pipe(
        mergeScan((held, delivery) => receive(held, delivery, source, context, clock.epochMs()), nothing, 1),
        map(({ offer }) => offer),
        distinctUntilChanged((a, b) => a.error === b.error && a.series === b.series),
        tap(({ error, warnings, notes }) => {
          if (error === undefined) logger.info({ source: context.source, warnings, notes }, "forecast read");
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
  const names = forecast.sources.map(nameOf);
  return {
    // What is learned of a source is kept under its name, so no two share one.
    source:
      names.indexOf(names[index]) < index || names[index] === PERSISTENCE
        ? `${names[index]} (${index + 1})`
        : names[index],
    plant,
    location: locationOf(plant) ?? forecast.location,
    kinds: kindsOf(source),
    format: source.format,
    option: (key) => `forecast.sources[${index}].format.${key}`,
  };
}

function nameOf(source: ForecastSource): string {
  if (source.name !== undefined || isService(source)) return source.name ?? source.type;
  if (source.type === "file") return source.path;
  return source.type === "mqtt" ? `${publicAddress(source.url)} ${source.topic}` : publicAddress(source.url);
}

function kindsOf({ type, serves }: ForecastSource): GeneratorKind[] | undefined {
  if (serves === "wind") return ["windTurbines"];
  return serves === "pv" || type === "solcast" || type === "forecast.solar" ? ["pvPlants"] : undefined;
}

/** An address without its password and query, which may hold keys. */
function publicAddress(url: string): string {
  const { protocol, host, pathname } = new URL(url);
  return `${protocol}//${host}${pathname}`;
}

function deliveriesOf(
  source: ForecastSource,
  { folder, dataDir }: ForecastSite,
  context: SeriesContext,
  clock: Clock,
): Observable<Delivery> {
  switch (source.type) {
    case "file":
      return watchFile(resolve(folder, source.path), clock.scheduler);
    case "http":
      return poll(addressRequest(source), clock);
    case "mqtt":
      return followTopic(source, folder);
    default: {
      const request = serviceRequest(source, context);
      return poll(request, clock, dataDir === undefined ? undefined : replyCache(dataDir, request));
    }
  }
}

/** Whatever goes wrong, the last series that could be read stays on offer until it is old. */
async function receive(
  held: Held,
  delivery: Delivery,
  settings: ForecastSource,
  context: SeriesContext,
  nowMs: number,
): Promise<Held> {
  const { source, maxAgeHours, kinds } = held.offer;
  const heldWith = (error?: string): Held => ({ ...held, offer: { ...held.offer, error } });
  if ("error" in delivery) return heldWith(delivery.error);

  const { bytes, ageMs } = delivery;
  // A service that keeps sending the same series has issued nothing new.
  if (held.bytes && Buffer.compare(held.bytes, bytes) === 0) return heldWith(undefined);
  // A writer that used to end its last line has stopped in mid-line, where 0.45 may read as 0.
  // JSON that is cut does not parse, and so needs no such care.
  const cut =
    !looksLikeJson(String.fromCharCode(...bytes.subarray(0, 64))) &&
    held.bytes?.at(-1) === NEWLINE &&
    bytes.at(-1) !== NEWLINE &&
    bytes.includes(NEWLINE);
  try {
    const whole = cut ? bytes.subarray(0, bytes.lastIndexOf(NEWLINE) + 1) : bytes;
    const reading = await parseSeries(whole, context);
    const { warnings, only } = reading;
    const notes = [...(isService(settings) ? serviceNotes(settings, context) : []), ...reading.notes];
    const series =
      settings.type === "forecast.solar" ? throughNights(reading.series, context.location) : reading.series;
    if (cut && series.endMs < (held.offer.series?.endMs ?? 0)) return heldWith("it is half written");
    const issuedMs = ageMs === undefined ? Math.min(nowMs, series.timesMs[0]) : nowMs - Math.max(0, ageMs);
    return {
      bytes: whole,
      offer: {
        source,
        maxAgeHours,
        kinds: kinds ?? (only && series.columns.size === 1 ? [only] : undefined),
        series,
        blanks: context.plant && blanksOf(context.plant, reading),
        issuedMs,
        warnings,
        notes,
      },
    };
  } catch (error) {
    return heldWith(messageOf(error).replace(`${source}: `, "").replace(`${source}:`, "line "));
  }
}
