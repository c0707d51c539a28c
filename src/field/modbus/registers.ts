// Values in registers, and the fewest reads that cover them.
import { holdsBits, type Point, type RegisterType, type Span, spanOf } from "../../site/points.ts";

/** The most coils or discrete inputs in one read. */
const MOST_BITS = 2000;

const CODECS: Record<RegisterType, [read: (bytes: Buffer) => number, write: (bytes: Buffer, value: number) => void]> = {
  int16: [(bytes) => bytes.readInt16BE(), (bytes, value) => bytes.writeInt16BE(value)],
  uint16: [(bytes) => bytes.readUInt16BE(), (bytes, value) => bytes.writeUInt16BE(value)],
  int32: [(bytes) => bytes.readInt32BE(), (bytes, value) => bytes.writeInt32BE(value)],
  uint32: [(bytes) => bytes.readUInt32BE(), (bytes, value) => bytes.writeUInt32BE(value)],
  int64: [(bytes) => Number(bytes.readBigInt64BE()), (bytes, value) => bytes.writeBigInt64BE(BigInt(value))],
  uint64: [(bytes) => Number(bytes.readBigUInt64BE()), (bytes, value) => bytes.writeBigUInt64BE(BigInt(value))],
  float32: [(bytes) => bytes.readFloatBE(), (bytes, value) => bytes.writeFloatBE(value)],
  float64: [(bytes) => bytes.readDoubleBE(), (bytes, value) => bytes.writeDoubleBE(value)],
};

const inOrder = (words: readonly number[], { wordOrder }: Point): number[] =>
  wordOrder === "low" ? words.toReversed() : [...words];

/** From the point's own registers. NaN if there are too few, and for a float that is not finite. */
export function decodeRegisters(point: Point, words: readonly number[]): number {
  const { table, length } = spanOf(point);
  if (words.length !== length) return NaN;
  if (holdsBits(table)) return words[0];
  const bytes = Buffer.alloc(2 * length);
  inOrder(words, point).forEach((word, at) => bytes.writeUInt16BE(word, 2 * at));
  const value = CODECS[point.type ?? "uint16"][0](bytes);
  return Number.isFinite(value) ? value : NaN;
}

/** Whole types are rounded. Throws if the type cannot hold the value. */
export function encodeRegisters(point: Point, value: number): number[] {
  const { type = "uint16" } = point;
  const { table, length } = spanOf(point);
  if (holdsBits(table)) return [Number(value !== 0)];
  const bytes = Buffer.alloc(2 * length);
  if (type.startsWith("float")) CODECS[type][1](bytes, value);
  else if (Number.isFinite(value)) CODECS[type][1](bytes, Math.round(value));
  else throw new RangeError(`${type} cannot hold ${value}`);
  return inOrder(
    Array.from({ length }, (_, at) => bytes.readUInt16BE(2 * at)),
    point,
  );
}

export interface Block extends Span {
  readonly points: readonly Point[];
}

/** Joins neighbours, and never across a gap: one address that a device lacks fails the whole read. */
export function blocksOf(points: readonly Point[], mostRegisters: number): Block[] {
  const spans = points.map((point): Block => ({ ...spanOf(point), points: [point] }));
  const blocks: Block[] = [];
  for (const span of spans.sort((a, b) => a.table.localeCompare(b.table) || a.start - b.start)) {
    const last = blocks.at(-1);
    const length = last ? Math.max(last.length, span.start + span.length - last.start) : 0;
    const fits = length <= Math.max(last?.length ?? 0, holdsBits(span.table) ? MOST_BITS : mostRegisters);
    if (last?.table === span.table && span.start <= last.start + last.length && fits) {
      blocks[blocks.length - 1] = { ...last, length, points: [...last.points, ...span.points] };
    } else blocks.push(span);
  }
  return blocks;
}
