// Sparkplug B's payloads. Only the library's generated codec is used: its own reading of values loses signs and types.
import { unzipSync } from "node:zlib";
import proto from "sparkplug-payload/lib/sparkplugPayloadProto.js";
import { messageOf } from "../../base/errors.ts";
import { type Capacity, capacityOf, type Scalar } from "../../site/points.ts";
import { wordOf } from "../../site/tag-values.ts";

const { Payload } = proto.org.eclipse.tahu.protobuf;
type WireMetric = proto.org.eclipse.tahu.protobuf.Payload.IMetric;

export const NAMESPACE = "spBv1.0";
export const REBIRTH = "Node Control/Rebirth";
export const SEQUENCE_LENGTH = 256;
const GOOD_QUALITY = 192;
/** As sent, and again after inflating. A message is decoded in the controller's own thread, between two cycles. */
export const MAX_PAYLOAD_BYTES = 8 * 2 ** 20;
const TOO_LARGE = `over the limit of ${MAX_PAYLOAD_BYTES / 2 ** 20} MiB`;
/** The `uuid` of an envelope whose `body` is the real payload. */
const COMPRESSED = "SPBV1.0_COMPRESSED";
/** The tag of a payload's `metrics`: field 2, of a stated length. */
const METRICS_TAG = (2 << 3) | 2;

const NUMBER_FIELDS = ["intValue", "longValue", "floatValue", "doubleValue"] as const;
export type NumberField = (typeof NUMBER_FIELDS)[number];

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
  /** Where a number was sent. Codecs differ: Tahu's for JavaScript has a UInt32 in `longValue`, others in `intValue`. */
  readonly field?: NumberField;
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
    field: NUMBER_FIELDS.find((field) => sent(wire, field) !== undefined),
  };
}

/** GZIP and DEFLATE, the two that edge nodes use, are told apart by their own first bytes. */
function inflate(body: Uint8Array): Buffer | { fault: string } {
  try {
    return unzipSync(body, { maxOutputLength: MAX_PAYLOAD_BYTES });
  } catch (error) {
    if (error instanceof RangeError) return { fault: `the compressed message inflates to ${TOO_LARGE}` };
    return { fault: `the message is compressed, but not with GZIP or DEFLATE: ${messageOf(error)}` };
  }
}

export function decode(payload: Buffer): Message | { fault: string } {
  if (payload.length > MAX_PAYLOAD_BYTES) return { fault: `the message is ${TOO_LARGE}` };
  try {
    const envelope = Payload.decode(payload);
    const body = envelope.uuid === COMPRESSED ? inflate(envelope.body) : undefined;
    if (body && "fault" in body) return body;
    const wire = body ? Payload.decode(body) : envelope;
    const [timeMs, seq] = [sent(wire, "timestamp"), sent(wire, "seq") ?? sent(envelope, "seq")].map((long) =>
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
  /** Where its reader looks for a number, if that is known. */
  readonly field?: NumberField;
  /** Undefined is null. */
  readonly value: Scalar | undefined;
}

/** The value as the codec takes it; more than once where the reader may look for it in either of two fields. */
function wireValuesOf({ datatype, field, value }: Outgoing): Record<string, Scalar>[] {
  if (value === undefined) return [{ isNull: true }];
  const type = TYPES[datatype - 1];
  if (type === "String" || type === "Text") return [{ stringValue: String(value) }];
  const number = Number(wordOf(value));
  if (type === "Boolean") return [{ booleanValue: number === 1 }];
  if (type === "Float" || type === "Double") {
    const isSingle = field === "floatValue" || (type === "Float" && field !== "doubleValue");
    return [isSingle ? { floatValue: number } : { doubleValue: number }];
  }
  const long = { longValue: BigInt.asUintN(64, BigInt(Math.round(number))).toString() };
  if (type.endsWith("64") || field === "longValue") return [long];
  const short = { intValue: Math.round(number) >>> 0 };
  // A UInt32 that was born null has shown no field. Tahu's JavaScript codec finds `longValue` wherever it stands,
  // and a codec that keeps one value keeps the last.
  return type === "UInt32" && field === undefined ? [long, short] : [short];
}

export function encode(timeMs: number, metrics: readonly Outgoing[], seq?: number): Buffer {
  const writer = Payload.encode(Payload.fromObject({ timestamp: timeMs, seq }));
  for (const metric of metrics) {
    const { name, alias, datatype } = metric;
    // Protocol Buffers reads messages that stand end to end as one. That keeps the values in their order.
    const parts = [{ name, alias, datatype, timestamp: timeMs }, ...wireValuesOf(metric)];
    const bytes = parts.map((part) => Payload.Metric.encode(Payload.Metric.fromObject(part)).finish());
    writer.uint32(METRICS_TAG).bytes(Buffer.concat(bytes));
  }
  return Buffer.from(writer.finish());
}

export function topicOf(group: string, type: "BIRTH" | "DEATH" | "DATA" | "CMD", node: string, device = ""): string {
  return device === "" ? `${NAMESPACE}/${group}/N${type}/${node}` : `${NAMESPACE}/${group}/D${type}/${node}/${device}`;
}
