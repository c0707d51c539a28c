// A place on the wire, whatever the protocol, and what such a place can hold.

export type Scalar = number | string | boolean;

export const REGISTER_TYPES = ["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"] as const;
export type RegisterType = (typeof REGISTER_TYPES)[number];

export interface Point {
  /** A node id, a topic, a register or a metric. */
  readonly address: string;
  /** Where the value is within what the address holds. */
  readonly path?: string;
  readonly bit?: number;
  /** Modbus only, where each point has all three. */
  readonly unitId?: number;
  readonly type?: RegisterType;
  readonly wordOrder?: "high" | "low";
  /** MQTT only: the message that carries a command. */
  readonly template?: unknown;
  /** What a flag holds when it is set. Default: true, or 1. */
  readonly value?: Scalar;
  /** A heartbeat that alternates between 0 and 1. */
  readonly toggle?: boolean;
}

/** Points with the same cell are parts of one value on the wire. */
export function cellOf({ unitId, address }: Point): string {
  return unitId === undefined ? address : `${address} of unit ${unitId}`;
}

/** Tells points apart, and names them in messages. */
export function placeOf(point: Point): string {
  const { path, bit } = point;
  return cellOf(point) + (path === undefined ? "" : ` at ${path}`) + (bit === undefined ? "" : ` bit ${bit}`);
}

export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}

/** What a node, a register or a metric can hold. */
export interface Capacity {
  /** As its protocol names the type. */
  readonly name: string;
  readonly kind: "boolean" | "whole" | "real" | "text";
  readonly min: number;
  readonly max: number;
}

/** By a type's name in any of the protocols: Int16, uint32, Float, Boolean. Undefined for what holds no one value. */
export function capacityOf(name: string): Capacity | undefined {
  const [, unsigned, width] = /^(u?)int(\d+)$/i.exec({ Byte: "uint8", SByte: "int8" }[name] ?? name) ?? [];
  if (width) {
    const count = 2 ** Math.min(Number(width), 53);
    return {
      name,
      kind: "whole",
      ...(unsigned ? { min: 0, max: count - 1 } : { min: -count / 2, max: count / 2 - 1 }),
    };
  }
  if (/^(float|double)/i.test(name)) return { name, kind: "real", min: -3.4e38, max: 3.4e38 };
  if (/^(boolean|coil)$/i.test(name)) return { name, kind: "boolean", min: 0, max: 1 };
  return /^(string|text)$/i.test(name) ? { name, kind: "text", min: -Infinity, max: Infinity } : undefined;
}

/** Negative words are in two's complement. */
export function bitOf(word: number, bit: number): number {
  return Number.isSafeInteger(word) ? Number((BigInt(word) >> BigInt(bit)) & 1n) : NaN;
}

export function withBit(word: number, bit: number, set: boolean, capacity?: Capacity): number {
  const changed = word + (Number(set) - bitOf(word, bit)) * 2 ** bit;
  if (capacity?.kind !== "whole") return changed;
  // The top bit of a signed word is its sign.
  const count = capacity.max - capacity.min + 1;
  return changed > capacity.max ? changed - count : changed < capacity.min ? changed + count : changed;
}

export const MODBUS_TABLES = ["holding", "input", "coil", "discrete"] as const;

export interface Span {
  readonly table: (typeof MODBUS_TABLES)[number];
  readonly start: number;
  readonly length: number;
}

export const holdsBits = (table: Span["table"]): boolean => table === "coil" || table === "discrete";

/** The registers or bits that a Modbus point takes up. */
export function spanOf({ address, type = "uint16" }: Point): Span {
  const [table, start] = address.split(":") as [Span["table"], string];
  return { table, start: Number(start), length: holdsBits(table) ? 1 : Number(type.slice(-2)) / 16 };
}

export function registerCapacityOf(point: Point): Capacity | undefined {
  return capacityOf(holdsBits(spanOf(point).table) ? "coil" : (point.type ?? "uint16"));
}

/** A Sparkplug address is NODE/DEVICE/METRIC, with no device for a node's own metric. */
export function metricOf({ address }: Point): { node: string; device: string; metric: string } {
  const [node, device, ...metric] = address.split("/");
  return { node, device, metric: metric.join("/") };
}

/** Whether a count at this place can only alternate. */
export function isOneBit(point: Point): boolean {
  return (
    point.toggle === true || point.bit !== undefined || (point.unitId !== undefined && holdsBits(spanOf(point).table))
  );
}
