// How each named service is asked. Its reply is read like any other file: see forecast/series/providers.ts.
import * as z from "zod";
import { clamp, HOUR_MS, roundTo, sumOf } from "../base/numbers.ts";
import type { SeriesContext } from "../forecast/series/format.ts";
import { type Location, sunHeight } from "../forecast/sun.ts";
import { Defaults, meanHubHeightM, pvSheet } from "../forecast/weather/sheets.ts";
import type { Plant } from "../plant/plant.ts";
import { GENERATOR_KINDS, type Series } from "../plant/series.ts";
import type { ServiceSource } from "../site/forecast.ts";
import type { Request } from "./http.ts";

/** What the services need to know of a site. */
interface Subject {
  readonly plant: Plant;
  readonly location: Location;
  readonly wantsWind: boolean;
  readonly wantsSun: boolean;
  /** The horizon, and a day over for the time until the next reply. */
  readonly hours: number;
}

interface Call {
  readonly home: string;
  readonly path: string;
  readonly query: Record<string, string | number | undefined>;
  readonly authorization?: string;
}

/** A failed request may count against the quota too. */
const RETRY_MINUTES = { "open-meteo": 2, solcast: 30, "forecast.solar": 10 };
/** Solcast explains a spent quota in the body of its 429. With no body it is only busy. */
const SOLCAST_BUSY_MINUTES = 2;

export function serviceRequest(source: ServiceSource, context: SeriesContext): Request {
  const subject = subjectOf(context);
  return {
    everyMinutes: source.everyMinutes,
    retryMinutes: RETRY_MINUTES[source.type],
    busyMinutes: source.type === "solcast" ? SOLCAST_BUSY_MINUTES : undefined,
    timeoutSeconds: source.timeoutSeconds,
    secretEnv: source.keyEnv,
    errorIn,
    target(key) {
      const { home, path, query, authorization } =
        source.type === "open-meteo"
          ? openMeteo(subject, key)
          : source.type === "solcast"
            ? solcast(subject, key, source.resourceId)
            : forecastSolar(subject, key);
      const url = new URL(source.url ?? home);
      if (!url.pathname.endsWith(path)) url.pathname = url.pathname.replace(/\/$/, "") + path;
      for (const [name, value] of Object.entries(query))
        if (value !== undefined) url.searchParams.set(name, String(value));
      return { url: url.href, authorization };
    },
  };
}

/** What had to be assumed to ask, each worded to follow the service's name. */
export function serviceNotes({ type }: ServiceSource, context: SeriesContext): string[] {
  if (type !== "forecast.solar") return [];
  const defaults = new Defaults();
  const { isMixed, id } = mainPlane(subjectOf(context), defaults);
  const used = [...defaults.used].filter((key) => /^(tilt|azimuth|dcRated)/.test(key));
  return [
    ...(used.length > 0 ? [`is asked with defaults where the plant file has no ${used.join(", ")}`] : []),
    ...(isMixed ? [`is asked for one plane, so all PV is taken to face as ${id} does`] : []),
  ];
}

/** The site file has been checked: there is a plant, and a location wherever one is used. */
function subjectOf({
  plant,
  location = { latitude: NaN, longitude: NaN },
  kinds = GENERATOR_KINDS,
}: SeriesContext): Subject {
  const { horizon, windTurbines, pvPlants } = plant!;
  return {
    plant: plant!,
    location,
    wantsWind: kinds.includes("windTurbines") && windTurbines.length > 0,
    wantsSun: kinds.includes("pvPlants") && pvPlants.length > 0,
    hours: Math.ceil((horizon.steps * horizon.stepMinutes) / 60) + 24,
  };
}

function openMeteo({ plant, location, wantsWind, wantsSun, hours }: Subject, key: string | undefined): Call {
  const hubM = meanHubHeightM(plant.windTurbines);
  const hourly = [
    ...(wantsWind ? [`wind_speed_${hubM < 98 ? 80 : hubM < 147 ? 120 : 180}m`, "surface_pressure"] : []),
    ...(wantsSun ? ["shortwave_radiation", "direct_normal_irradiance", "diffuse_radiation", "wind_speed_10m"] : []),
    "temperature_2m",
  ];
  return {
    home: key ? "https://customer-api.open-meteo.com" : "https://api.open-meteo.com",
    path: "/v1/forecast",
    // Its days start at midnight, of which the present may be nearly one later.
    query: {
      ...location,
      hourly: hourly.join(),
      wind_speed_unit: "ms",
      timezone: "GMT",
      forecast_days: clamp(Math.ceil(hours / 24) + 1, 1, 16),
      apikey: key,
    },
  };
}

function solcast(
  { location, wantsWind, hours }: Subject,
  key: string | undefined,
  resourceId: string | undefined,
): Call {
  const common = { home: "https://api.solcast.com.au", authorization: `Bearer ${key}` };
  const query = { format: "json", hours: Math.min(hours, 336) };
  if (resourceId) return { ...common, path: `/rooftop_sites/${encodeURIComponent(resourceId)}/forecasts`, query };
  const outputs = wantsWind ? "wind_speed_100m,air_temp,surface_pressure" : "ghi,ghi10,ghi90,air_temp,wind_speed_10m";
  return {
    ...common,
    path: "/data/forecast/radiation_and_weather",
    query: { ...location, ...query, period: "PT30M", output_parameters: outputs },
  };
}

function forecastSolar(subject: Subject, key: string | undefined): Call {
  const { latitude, longitude } = subject.location;
  const { tiltDeg, azimuthDeg } = mainPlane(subject, new Defaults());
  const peakKw = 1e3 * sumOf(subject.plant.pvPlants, ({ ratedMw, dcRatedMw = ratedMw }) => dcRatedMw);
  // Its azimuth is 0 to the south, and negative to the east.
  const figures = [latitude, longitude, Math.round(tiltDeg), Math.round(azimuthDeg - 180), peakKw].map((each) =>
    roundTo(each, 4),
  );
  return {
    home: "https://api.forecast.solar",
    path: `${key ? `/${encodeURIComponent(key)}` : ""}/estimate/${figures.join("/")}`,
    query: { time: "utc" },
  };
}

/** The largest PV plant's. */
function mainPlane(
  { plant, location }: Subject,
  defaults: Defaults,
): { id: string; tiltDeg: number; azimuthDeg: number; isMixed: boolean } {
  const [main, ...others] = plant.pvPlants
    .toSorted((a, b) => b.ratedMw - a.ratedMw)
    .map((pv) => ({ id: pv.id, ...pvSheet(pv, location.latitude, defaults) }));
  return {
    ...main,
    isMixed: others.some(({ tiltDeg, azimuthDeg }) => tiltDeg !== main.tiltDeg || azimuthDeg !== main.azimuthDeg),
  };
}

/** How Open-Meteo, Solcast and forecast.solar each word an error. */
const complaint = z.union([
  z.object({ error: z.literal(true), reason: z.string().default("no reason given") }).transform(({ reason }) => reason),
  z.object({ response_status: z.object({ message: z.string() }) }).transform((reply) => reply.response_status.message),
  z.object({ result: z.string() }).transform(({ result }) => result),
  z
    .object({ message: z.object({ type: z.literal("error"), text: z.string().default("no reason given") }) })
    .transform(({ message }) => message.text),
]);

function errorIn(body: string): string | undefined {
  try {
    return complaint.safeParse(JSON.parse(body)).data;
  } catch {
    return "its reply is not JSON";
  }
}

/** forecast.solar's reply runs from a sunrise to a sunset. The nights on either side are known too. */
export function throughNights(series: Series, location: Location | undefined): Series {
  if (!location) return series;
  const nightFrom = (edgeMs: number, stepMs: number): number => {
    let hours = 0;
    while (hours < 24 && sunHeight(location, edgeMs + (hours + 1) * stepMs) < 0) hours++;
    return edgeMs + hours * stepMs;
  };
  const [fromMs, endMs] = [nightFrom(series.timesMs[0], -HOUR_MS), nightFrom(series.endMs, HOUR_MS)];
  const [before, after] = [fromMs < series.timesMs[0] ? [fromMs] : [], endMs > series.endMs ? [series.endMs] : []];
  const padded = (column: Float64Array): Float64Array =>
    Float64Array.from([...before.map(() => 0), ...column, ...after.map(() => 0)]);
  return {
    timesMs: Float64Array.from([...before, ...series.timesMs, ...after]),
    endMs,
    columns: new Map([...series.columns].map(([name, column]) => [name, padded(column)])),
  };
}
