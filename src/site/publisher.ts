import * as z from "zod";
import type { Problem } from "../plant/document.ts";
import { text } from "../plant/fields.ts";
import { didYouMean } from "../plant/nearest.ts";
import type { Plant } from "../plant/plant.ts";
import { type Signal, signalsOf } from "../plant/signals.ts";
import { type Link, protocolOf } from "./links.ts";
import { isLoopback } from "./users.ts";

export const publisherSettingsSchema = z
  .strictObject({
    host: text("The address to listen on; 0.0.0.0 for all.").default("127.0.0.1"),
    port: z.int().min(0).max(65535).default(4841).describe("0 takes any free port."),
    hostname: text("The name by which clients reach it. Default: host, or the machine's name for 0.0.0.0.").optional(),
    security: z
      .enum(["none", "sign", "signAndEncrypt"])
      .optional()
      .describe("The least that a client must use. Default: none on loopback, else signAndEncrypt."),
    anonymous: z
      .enum(["none", "observer"])
      .optional()
      .describe("What a client without a user name may do. Default: observer on loopback, else none."),
    allowInsecure: z.boolean().default(false).describe("Allows security: none beyond loopback."),
    collected: z
      .array(z.string())
      .default([])
      .describe("Device ids or kinds whose setpoints a PLC collects from here. The controller writes nothing to them."),
    mqtt: z
      .strictObject({
        link: text("The MQTT link whose broker and credentials are used."),
        prefix: text("The first levels of each topic.")
          .regex(/^[^+#$\0][^+#\0]*$/, "expected a topic without + or #")
          .default("rep2h"),
      })
      .optional()
      .describe("Also publish status and alarms through MQTT."),
  })
  .refine(({ host, security, allowInsecure }) => security !== "none" || isLoopback(host) || allowInsecure, {
    path: ["security"],
    error: "beyond loopback, anyone on the network could read and forge setpoints; to accept that, set allowInsecure",
  })
  .describe("The controller's own OPC UA server.");

export type PublisherSettings = z.output<typeof publisherSettingsSchema>;

/** The settings whose defaults depend on who can reach the server. */
export function accessOf({
  host,
  security = isLoopback(host) ? "none" : "signAndEncrypt",
  anonymous = isLoopback(host) ? "observer" : "none",
}: PublisherSettings): Required<Pick<PublisherSettings, "security" | "anonymous">> {
  return { security, anonymous };
}

export function isCollected({ collected }: Pick<PublisherSettings, "collected">, signal: Signal): boolean {
  return signal.role === "setpoint" && (collected.includes(signal.owner) || collected.includes(signal.kind));
}

export function* publisherProblems(
  plant: Plant,
  links: readonly Link[],
  { collected, mqtt }: PublisherSettings,
): Generator<Problem> {
  const known = new Set(signalsOf(plant).setpoints.flatMap(({ owner, kind }) => [owner, kind]));
  for (const [index, name] of collected.entries()) {
    const message = `the plant has no device "${name}"${didYouMean(name, known)}`;
    if (!known.has(name)) yield { path: ["publisher", "collected", index], message };
  }
  if (mqtt && !links.some((link) => link.name === mqtt.link && protocolOf(link) === "mqtt")) {
    yield { path: ["publisher", "mqtt", "link"], message: `no MQTT link is named "${mqtt.link}"` };
  }
}
