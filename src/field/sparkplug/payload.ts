// Sparkplug B's payloads. Only the library's generated codec is used: its own reading of values loses signs and types.
import proto from "sparkplug-payload/lib/sparkplugPayloadProto.js";
import { messageOf } from "../../base/errors.ts";
import { type Capacity, capacityOf, type Scalar } from "../../site/points.ts";
import { wordOf } from "../../site/tag-values.ts";
import { MAX_MESSAGE_BYTES } from "../mqtt/payload.ts";

const { Payload } = proto.org.eclipse.tahu.protobuf;
type WireMetric = proto.org.eclipse.tahu.protobuf.Payload.IMetric;

export const NAMESPACE = "spBv1.0";
export const REBIRTH = "Node Control/Rebirth";
export const SEQUENCE_LENGTH = 256;
const GOOD_QUALITY = 192;

/** In the order of their numbers, from 1. */
const TYPES = [
  "Int8",
  "Int16",
  "Int32",
  "Int64",
  "UInt8",
  "UInt16",
  "UInt32",
  "UInt64",
  "Float",
  "Double",
  "Boolean",
  "String",
  "DateTime",
  "Text",
] as const;
export const datatypeOf = (name: (typeof TYPES)[number]): number => TYPES.indexOf(name) + 1;
export const capacityOfType = (datatype: number): Capacity | undefined => capacityOf(TYPES[datatype - 1] ?? "");

export interface Metric {
  readonly name?: string;
  /** As text, since it has 64 bits. */
  readonly alias?: string;
  readonly datatype?: number;
  readonly isHistorical?: boolean;
  /** Where it is stated, and not good. */
  readonly badQuality?: string;
  /** Whole numbers are their bits, until a type says how to read them. Undefined for null, and for what is no one value. */
  readonly content?: Scalar | bigint;
}

export interface Message {
  readonly timeMs?: number;
  readonly seq?: number;
  readonly metrics: readonly Metric[];
}

/** The codec fills in zeros for what was not sent. */
const sent = <T extends object, Key extends keyof T>(message: T, key: Key): NonNullable<T[Key]> | undefined =>
  Object.hasOwn(message, key) ? (message[key] ?? undefined) : undefined;
const bitsOf = (long: unknown): bigint | undefined =>
  long === undefined ? undefined : BigInt((long as number).toString());

function metricOf(wire: WireMetric): Metric {
  const quality = wire.properties?.values?.[wire.properties.keys?.indexOf("Quality") ?? -1]?.intValue ?? GOOD_QUALITY;
  const whole = bitsOf(sent(wire, "intValue") ?? sent(wire, "longValue"));
  const other =
    sent(wire, "floatValue") ?? sent(wire, "doubleValue") ?? sent(wire, "booleanValue") ?? sent(wire, "stringValue");
  return {
    name: sent(wire, "name") || undefined,
    alias: bitsOf(sent(wire, "alias"))?.toString(),
    datatype: sent(wire, "datatype") || undefined,
    isHistorical: sent(wire, "isHistorical"),
    badQuality: quality === GOOD_QUALITY ? undefined : String(quality),
    content: wire.isNull ? undefined : (whole ?? other),
  };
}

export function decode(payload: Buffer): Message | { fault: string } {
  if (payload.length > MAX_MESSAGE_BYTES) return { fault: `the message is over ${MAX_MESSAGE_BYTES} bytes` };
  try {
    const wire = Payload.decode(payload);
    const [timeMs, seq] = [sent(wire, "timestamp"), sent(wire, "seq")].map((long) =>
      long === undefined ? undefined : Number(bitsOf(long)),
    );
    return { timeMs, seq, metrics: wire.metrics.map(metricOf) };
  } catch (error) {
    return { fault: `the message is not Sparkplug B: ${messageOf(error)}` };
  }
}

/** By the type in the metric's birth: data need not repeat it, and senders extend a sign to any width or none. */
export function valueOf({ content, badQuality }: Metric, datatype: number): { value: Scalar } | { fault: string } {
  if (badQuality) return { fault: `its quality is ${badQuality}` };
  if (content === undefined) return { fault: "it is null, or not one value" };
  if (typeof content === "number" && !Number.isFinite(content)) return { fault: `it is ${content}` };
  if (typeof content !== "bigint") return { value: content };
  const [, unsigned, width] = /^(U?)Int(\d+)$/.exec(TYPES[datatype - 1] ?? "") ?? [];
  if (!width && TYPES[datatype - 1] !== "DateTime") return { fault: "its value is not of the type in its birth" };
  return {
    value: Number(
      unsigned === "" ? BigInt.asIntN(Number(width), content) : BigInt.asUintN(Number(width ?? 64), content),
    ),
  };
}

export interface Outgoing {
  readonly name?: string;
  readonly alias?: string;
  readonly datatype: number;
  /** Undefined is null. */
  readonly value: Scalar | undefined;
}

function fieldOf({ datatype, value }: Outgoing): Record<string, Scalar> {
  if (value === undefined) return { isNull: true };
  const [type, number] = [TYPES[datatype - 1], Number(wordOf(value))];
  if (type === "String" || type === "Text") return { stringValue: String(value) };
  if (type === "Boolean") return { booleanValue: number === 1 };
  if (type === "Float" || type === "Double") return { [`${type.toLowerCase()}Value`]: number };
  if (type.endsWith("64")) return { longValue: BigInt.asUintN(64, BigInt(Math.round(number))).toString() };
  return { intValue: Math.round(number) >>> 0 };
}

export function encode(timeMs: number, metrics: readonly Outgoing[], seq?: number): Buffer {
  const wire = metrics.map((metric) => ({
    name: metric.name,
    alias: metric.alias,
    datatype: metric.datatype,
    timestamp: timeMs,
    ...fieldOf(metric),
  }));
  return Buffer.from(Payload.encode(Payload.fromObject({ timestamp: timeMs, seq, metrics: wire })).finish());
}

export function topicOf(group: string, type: "BIRTH" | "DEATH" | "DATA" | "CMD", node: string, device = ""): string {
  return device === "" ? `${NAMESPACE}/${group}/N${type}/${node}` : `${NAMESPACE}/${group}/D${type}/${node}/${device}`;
}
