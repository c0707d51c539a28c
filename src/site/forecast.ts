import * as z from "zod";
import type { Problem } from "../base/document.ts";
import { positive, real, text } from "../base/schema.ts";
import { seriesFormatSchema } from "../forecast/series/format.ts";
import type { Plant } from "../plant/plant.ts";
import { brokerKeys } from "./links.ts";

const address = (description: string, protocol: RegExp, example: string): z.ZodURL =>
  z.url({ protocol, error: `expected an address such as ${example}` }).describe(description);

const interval = (minutes: number): z.ZodDefault<z.ZodNumber> =>
  positive("Time between requests, minutes.").max(1440).default(minutes);

const common = {
  name: text("What it is called in the console and in messages. Default: its file, address or service.").optional(),
  serves: z.enum(["wind", "pv"]).optional().describe("Takes only the wind, or only the sun, from this source."),
  maxAgeHours: positive("Older than this, the source gives way to the next, hours.").default(48),
  format: seriesFormatSchema.prefault({}).describe("How to read the series, where it does not show that itself."),
};

const file = z.strictObject({
  type: z.literal("file").describe("A file that is read again whenever it changes."),
  path: text("The file, relative to the site file."),
  ...common,
});

const http = z.strictObject({
  type: z.literal("http").describe("An address that is polled."),
  url: address("The address. Its query is never logged.", /^https?$/, "https://example.com/forecast.csv"),
  everyMinutes: interval(15),
  timeoutSeconds: positive("Time allowed for the whole answer, seconds.").max(600).default(30),
  authorizationEnv: text("The environment variable that holds the Authorization header's value.").optional(),
  ...common,
});

const mqtt = z.strictObject({
  type: z.literal("mqtt").describe("A topic on which each message is a whole series."),
  url: address("The broker.", /^(mqtt|ws)s?$/, "mqtt://127.0.0.1:1883"),
  topic: text("The topic."),
  username: text("The user to connect as.").optional(),
  passwordEnv: text("The environment variable that holds the password.").optional(),
  mqtt: z.strictObject(brokerKeys).prefault({}).describe("The protocol's version, and certificates."),
  ...common,
});

const service = {
  url: address("Another address for the service, such as a proxy's.", /^https?$/, "https://example.com").optional(),
  everyMinutes: interval(60),
  timeoutSeconds: http.shape.timeoutSeconds,
  ...common,
};

const openMeteo = z.strictObject({
  type: z.literal("open-meteo").describe("Open-Meteo: wind and sun at the plant's location."),
  keyEnv: text("The environment variable that holds the key, which commercial use needs.").optional(),
  ...service,
});

const solcast = z.strictObject({
  type: z.literal("solcast").describe("Solcast: sun at the plant's location, with quantiles."),
  keyEnv: text("The environment variable that holds the key.").default("SOLCAST_API_KEY"),
  resourceId: text("A rooftop site of your account, whose power is then asked for in place of irradiance.").optional(),
  ...service,
  everyMinutes: interval(180),
});

const forecastSolar = z.strictObject({
  type: z.literal("forecast.solar").describe("forecast.solar: PV power for the plant's location and plane."),
  keyEnv: text("The environment variable that holds the key, if you have one.").optional(),
  ...service,
});

export const SERVICE_TYPES = ["open-meteo", "solcast", "forecast.solar"] as const;

/** forecast.solar allows 12 requests an hour, and none of the three has anything newer to say sooner. */
const LEAST_MINUTES = 5;

const source = z.discriminatedUnion("type", [file, http, mqtt, openMeteo, solcast, forecastSolar], {
  error: `expected type ${["file", "http", "mqtt", ...SERVICE_TYPES].map((type) => `"${type}"`).join(" or ")}`,
});

export const forecastSettingsSchema = z
  .strictObject({
    sources: z
      .array(source)
      .default([])
      .describe("In order of preference. After the last comes persistence for wind and a clear-sky shape for PV."),
    location: z
      .strictObject({
        latitude: real("Degrees north.").min(-90).max(90),
        longitude: real("Degrees east.").min(-180).max(180),
      })
      .optional()
      .describe("Where the plant is, if the plant file does not say."),
  })
  .describe("Where forecasts come from.");

export type ForecastSettings = z.output<typeof forecastSettingsSchema>;
export type HttpSource = z.output<typeof http>;
export type MqttSource = z.output<typeof mqtt>;
export type ForecastSource = z.output<typeof source>;
export type ServiceSource = Extract<ForecastSource, { type: (typeof SERVICE_TYPES)[number] }>;

export function isService(candidate: ForecastSource): candidate is ServiceSource {
  return SERVICE_TYPES.some((type) => type === candidate.type);
}

/** Settings with which a service could never be asked, or would be asked too often. */
export function forecastProblems(plant: Plant, { sources, location }: ForecastSettings): Problem[] {
  return sources.flatMap((each, index) => {
    if (!isService(each)) return [];
    const isPlaced = plant.location ?? location ?? (each.type === "solcast" && each.resourceId);
    const isSolar =
      each.type === "forecast.solar" ||
      (each.type === "solcast" && (each.resourceId !== undefined || each.serves !== "wind"));
    const faults: [key: string, message: string | false][] = [
      [
        "type",
        !isPlaced &&
          `${each.type} needs the plant's place: add location: { latitudeDeg, longitudeDeg } to the plant file`,
      ],
      [
        "type",
        isSolar && plant.pvPlants.length === 0 && `${each.type} forecasts the sun, and the plant has no pvPlants`,
      ],
      ["serves", isSolar && each.serves === "wind" && `${each.type} gives no wind here`],
      [
        "everyMinutes",
        !each.url &&
          each.everyMinutes < LEAST_MINUTES &&
          `expected at least ${LEAST_MINUTES}, to keep within the service's limits`,
      ],
    ];
    return faults.flatMap(([key, message]) =>
      message ? [{ path: ["forecast", "sources", index, key], message }] : [],
    );
  });
}
