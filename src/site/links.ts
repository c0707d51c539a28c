import * as z from "zod";
import { positive, real, text } from "../base/schema.ts";
import { TAG_UNITS } from "./tag-units.ts";

/** How to speak to a broker, wherever a site names one. */
export const brokerKeys = {
  version: z.literal([4, 5]).default(4).describe("4 is MQTT 3.1.1."),
  caFile: text("Certificates to trust, in PEM.").optional(),
  certFile: text("The controller's own certificate, in PEM.").optional(),
  keyFile: text("Its key, in PEM.").optional(),
};

const linkSchema = z.strictObject({
  name: text("Shown in alarms and logs."),
  url: z
    .url({
      protocol: /^(opc\.tcp|mqtts?|wss?)$/,
      hostname: /./,
      error: "expected an address such as opc.tcp://10.0.0.5:4840 or mqtts://10.0.0.6:8883",
    })
    .refine((url) => !URL.parse(url)?.password, "give the password through passwordEnv, not in the address")
    .describe("The server or broker. opc.tcp is OPC UA; mqtt, mqtts, ws and wss are MQTT."),
  serves: z
    .array(z.string())
    .optional()
    .describe("Device ids, bus names, or kinds such as windTurbines and buses. Absent: all that no other link serves."),
  measurementTag: text("Pattern of node ids or topics. Default: s={owner}.{name}, or plant/{owner}/{name}.").optional(),
  setpointTag: text("The same for setpoints. Default: s={owner}.set.{name}, or plant/{owner}/set/{name}.").optional(),
  heartbeatTag: text("Takes a count each cycle; null for none. Default: s=heartbeat, or plant/heartbeat.").nullish(),
  remoteTag: text("Takes 1 under remote control, else 0; null for none. Default: s=remote, or plant/remote.").nullish(),
  plantHeartbeatTag: text(
    "A count that the plant keeps changing, if it has one. Default: s=plantHeartbeat, or plant/plantHeartbeat.",
  ).nullish(),
  username: text("The user to connect as.").optional(),
  passwordEnv: text("The environment variable that holds the password.").optional(),
  silenceSeconds: positive("A link that says nothing for this long is rebuilt, s.").max(3600).default(10),
  opcua: z
    .strictObject({
      namespace: text("The URI of the namespace of node ids that name none.").default("urn:rep2h:plant"),
      security: z
        .enum(["none", "sign", "signAndEncrypt"])
        .default("signAndEncrypt")
        .describe("Other than with none, the server's certificate must be trusted."),
      policy: z
        .enum(["Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"])
        .default("Basic256Sha256")
        .describe("The security policy."),
      intervalMs: positive("How often the server samples and reports changes, ms.").default(250),
    })
    .prefault({})
    .describe("For an OPC UA link."),
  mqtt: z
    .strictObject({
      ...brokerKeys,
      byException: z.boolean().default(false).describe("Devices publish changes only, so a steady value stays fresh."),
      commandFormat: z.enum(["json", "number"]).default("json").describe("{value, id, expires}, or the bare value."),
      commandSeconds: positive("How long a command is valid, s.").default(30),
    })
    .prefault({})
    .describe("For an MQTT link."),
});

const tagSchema = z.strictObject({
  owner: text("A device's id or a bus's name; or a kind, such as windTurbines, for all of that kind."),
  measurement: text("The signal, if it is read, such as pMw.").optional(),
  setpoint: text("The signal, if it is written, such as limitMw.").optional(),
  link: text("Another link than the owner's.").optional(),
  address: text("The node id or topic. {owner} and {name} are filled in.").optional(),
  path: text("Where the value is in a JSON message, such as data.power. Default: value.").optional(),
  unit: z.enum(TAG_UNITS).optional().describe("The device's unit, if it is not the signal's."),
  scale: real("What the device's number is multiplied by; -1 reverses its sign.")
    .refine((scale) => scale !== 0, "must not be 0")
    .optional(),
  offset: real("What is then added, in the device's unit.").optional(),
  codes: z.array(z.number()).optional().describe("For a state or status: the device's numbers for 0, 1, 2 and so on."),
  absent: z.boolean().optional().describe("The site does not have this signal. An absent status is taken as ok."),
});

export const linksSchema = z.array(linkSchema).min(1).describe("Connections to the plant's devices.");
export const tagsSchema = z
  .array(tagSchema)
  .default([])
  .describe("Signals that differ from their link's pattern. Where several entries fit, later keys win.");

export type Link = z.output<typeof linkSchema>;
export type TagEntry = z.output<typeof tagSchema>;

export function protocolOf({ url }: Link): "opcua" | "mqtt" {
  return url.startsWith("opc.tcp:") ? "opcua" : "mqtt";
}
