import * as z from "zod";
import type { Problem } from "../base/document.ts";
import { didYouMean } from "../base/nearest.ts";
import { positive, text } from "../base/schema.ts";
import type { Plant } from "../plant/plant.ts";
import { type Signal, signalsOf } from "../plant/signals.ts";
import { hasBroker, type Link } from "./links.ts";
import { escaped } from "./tags.ts";
import { isLoopback } from "./users.ts";

/** Promises to users: the publisher's namespace, and the node ids in it that a PLC needs. */
export const PUBLISHER_NAMESPACE = "urn:rep2h:controller";
export const PLC_NODES = {
  heartbeat: "Controller.Heartbeat",
  remote: "Controller.Remote",
  token: "Controller.Token",
  answer: "Plc.Heartbeat",
};

export function nodeOf(folder: "Setpoints" | "Schedule", { owner, name }: Pick<Signal, "owner" | "name">): string {
  return `${folder}.${escaped(owner)}.${name}`;
}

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
    plc: z
      .strictObject({
        user: text("The user, of either role, who may write Plc.Heartbeat."),
        silenceSeconds: positive("Without a new count for this long, an alarm is raised, s.").default(30),
      })
      .optional()
      .describe("Watch a heartbeat from the PLC that collects setpoints."),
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
  {
    links,
    users,
    publisher,
  }: { links: readonly Link[]; users: readonly { name: string }[]; publisher: PublisherSettings },
): Generator<Problem> {
  const { collected, mqtt, plc } = publisher;
  const known = new Set(signalsOf(plant).setpoints.flatMap(({ owner, kind }) => [owner, kind]));
  for (const [index, name] of collected.entries()) {
    const message = `the plant has no device "${name}"${didYouMean(name, known)}`;
    if (!known.has(name)) yield { path: ["publisher", "collected", index], message };
  }
  if (plc && !users.some(({ name }) => name === plc.user)) {
    yield { path: ["publisher", "plc", "user"], message: `no user is named "${plc.user}"` };
  }
  if (mqtt && !links.some((link) => link.name === mqtt.link && hasBroker(link))) {
    yield { path: ["publisher", "mqtt", "link"], message: `no MQTT link is named "${mqtt.link}"` };
  }
}
