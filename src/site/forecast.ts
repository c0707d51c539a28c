import * as z from "zod";
import { positive, real, text } from "../base/schema.ts";
import { seriesFormatSchema } from "../forecast/series/format.ts";
import { brokerKeys } from "./links.ts";

const address = (description: string, protocol: RegExp, example: string): z.ZodURL =>
  z.url({ protocol, error: `expected an address such as ${example}` }).describe(description);

const common = {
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
  everyMinutes: positive("Time between requests, minutes.").max(1440).default(15),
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

export const forecastSettingsSchema = z
  .strictObject({
    sources: z
      .array(z.discriminatedUnion("type", [file, http, mqtt], { error: 'expected type "file", "http" or "mqtt"' }))
      .default([])
      .describe("In order of preference. After the last comes persistence for wind and a clear-sky shape for PV."),
    location: z
      .strictObject({
        latitude: real("Degrees north.").min(-90).max(90),
        longitude: real("Degrees east.").min(-180).max(180),
      })
      .optional()
      .describe("Where the plant is, for the clear-sky shape until a day has been observed."),
  })
  .describe("Where forecasts come from.");

export type ForecastSettings = z.output<typeof forecastSettingsSchema>;
export type HttpSource = z.output<typeof http>;
export type MqttSource = z.output<typeof mqtt>;
