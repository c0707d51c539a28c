import * as z from "zod";
import { atLeastZero, positive, text } from "../base/schema.ts";
import { pointSchema, timestamps, unitId, wordOrder } from "./tag-entries.ts";

/** How to speak to a broker, wherever a site names one. */
export const brokerKeys = {
  version: z.literal([4, 5]).default(4).describe("4 is MQTT 3.1.1."),
  clientId: text("The client id, which no other client of the broker may have. Default: a random one.").optional(),
  caFile: text("Certificates to trust, in PEM.").optional(),
  certFile: text("The controller's own certificate, in PEM.").optional(),
  keyFile: text("Its key, in PEM.").optional(),
};

const modbusSchema = z.strictObject({
  unitId: unitId.default(1).describe("The unit of tags that name none."),
  wordOrder: wordOrder.default("high").describe("Which half of a long value comes first."),
  intervalMs: positive("How often everything is read, ms.").default(500),
  timeoutMs: positive("How long a unit may take to answer, ms.").default(500),
  pauseMs: atLeastZero("The least time between an answer and the next request, ms.").max(10_000).default(0),
  writeFunction: z
    .literal([6, 16])
    .default(6)
    .describe("The function that writes one register. Several always go by 16."),
  maxRegisters: z.int().min(4).max(125).default(125).describe("The most in one read."),
  connections: z.int().min(1).max(16).default(1).describe("Units are shared out among this many, and read at once."),
});

const sparkplugId = (description: string): z.ZodString =>
  text(description).regex(/^[^/+#\0]+$/, "expected a name without /, + or #");

const linkSchema = z.strictObject({
  name: text("Shown in alarms and logs."),
  url: z
    .url({
      protocol: /^(opc\.tcp|modbus|mqtts?|wss?)$/,
      hostname: /./,
      error: "expected an address such as opc.tcp://10.0.0.5:4840, mqtts://10.0.0.6:8883 or modbus://10.0.0.7:502",
    })
    .refine((url) => !URL.parse(url)?.password, "give the password through passwordEnv, not in the address")
    .describe("The server or broker. opc.tcp is OPC UA; modbus is Modbus TCP; mqtt, mqtts, ws and wss are MQTT."),
  serves: z
    .array(z.string())
    .optional()
    .describe("Device ids, bus names, or kinds such as windTurbines and buses. Absent: all that no other link serves."),
  measurementTag: text(
    "Pattern of node ids, topics or metrics. Default: s={owner}.{name}, or plant/{owner}/{name}.",
  ).optional(),
  setpointTag: text("The same for setpoints. Default: s={owner}.set.{name}, or plant/{owner}/set/{name}.").optional(),
  heartbeatTag: pointSchema
    .nullish()
    .describe("Takes a count each cycle; null for none. Default: s=heartbeat, or plant/heartbeat; none on Modbus."),
  remoteTag: pointSchema
    .nullish()
    .describe(
      "Takes 1 under remote control, else 0; null for none. Default: s=remote, or plant/remote; none on Modbus.",
    ),
  tokenTag: pointSchema
    .optional()
    .describe("In a pair: takes the active side's token ahead of every write, so that a PLC can refuse a lower one."),
  standbyReads: z
    .boolean()
    .default(true)
    .describe("In a pair: false for a device that takes one client only. Only the active side then connects."),
  plantHeartbeatTag: pointSchema
    .nullish()
    .describe(
      "A count that the plant must keep changing. Default: s=plantHeartbeat, or plant/plantHeartbeat, if it is there.",
    ),
  username: text("The user to connect as.").optional(),
  passwordEnv: text("The environment variable that holds the password.").optional(),
  silenceSeconds: positive("A link that says nothing for this long is rebuilt, s.").max(3600).default(10),
  timestamps: timestamps.default("device").describe("With arrival, devices' clocks are not looked at."),
  repeatSeconds: positive("For devices that drop a setpoint: write each again within this time, s.").optional(),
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
  sparkplug: z
    .strictObject({
      group: sparkplugId("The group of the edge nodes."),
      hostId: sparkplugId("This host's name in STATE, which no other host may have.").default("rep2h"),
    })
    .optional()
    .describe("Makes an MQTT link a Sparkplug B host application."),
  modbus: modbusSchema.optional().describe("For a Modbus link."),
});

export const linksSchema = z.array(linkSchema).min(1).describe("Connections to the plant's devices.");

export type Link = z.output<typeof linkSchema>;
export type ModbusSettings = z.output<typeof modbusSchema>;
export type Protocol = "opcua" | "mqtt" | "sparkplug" | "modbus";

export const PROTOCOL_NAMES: Record<Protocol, string> = {
  opcua: "OPC UA",
  mqtt: "MQTT",
  sparkplug: "Sparkplug",
  modbus: "Modbus",
};

export function protocolOf({ url, sparkplug }: Link): Protocol {
  if (/^opc\.tcp:/i.test(url)) return "opcua";
  if (/^modbus:/i.test(url)) return "modbus";
  return sparkplug ? "sparkplug" : "mqtt";
}

export function hasBroker(link: Link): boolean {
  return protocolOf(link) === "mqtt" || protocolOf(link) === "sparkplug";
}

export function modbusOf({ modbus }: Link): ModbusSettings {
  return modbus ?? modbusSchema.parse({});
}

/** Whether a value that has not changed is left unsaid. */
export function reportsByException(link: Link): boolean {
  return protocolOf(link) === "mqtt" ? link.mqtt.byException : protocolOf(link) !== "modbus";
}
