// Finds a SunSpec device's models, and the points in them that a site file needs. It writes nothing.
import { spanOf } from "../../site/points.ts";
import type { FoundNode } from "../found.ts";
import { type Channel, ModbusFault } from "./channel.ts";
import { decodeRegisters } from "./registers.ts";
import { type ModelPoint, MODELS, NO_READING, pathOf } from "./sunspec-models.ts";

const BASES = [40_000, 50_000, 0];
/** "SunS". */
const MARKER = [0x5375, 0x6e53];
const END = 0xffff;

export interface FoundModel {
  readonly id: number;
  readonly name: string;
  /** Of its id. */
  readonly address: string;
  readonly length: number;
}

export interface FoundDevice {
  readonly models: FoundModel[];
  readonly nodes: FoundNode[];
  /** Why the list may be short. */
  readonly warning?: string;
}

type Read = (start: number, length: number) => Promise<number[] | ModbusFault>;

export async function browseSunSpec(channel: Channel, unitId: number): Promise<FoundDevice> {
  // Outside its map, one device answers with an exception and another says nothing.
  const read: Read = (start, length) =>
    channel.read(unitId, { table: "holding", start, length }).catch((error: unknown) => {
      if (error instanceof ModbusFault) return error;
      throw error;
    });
  const models: FoundModel[] = [];
  const nodes: FoundNode[] = [];
  for (let start = (await baseOf(read, unitId)) + MARKER.length; start < END;) {
    const head = await read(start, 2);
    if (head instanceof ModbusFault && head.kind !== "refused") {
      return { models, nodes, warning: `The chain of models has no end marker, and may go on: ${head.message}.` };
    }
    const [id, length] = head instanceof ModbusFault ? [END, 0] : head;
    // Some devices end their chain with a zero, or with no end at all.
    if (id === END || id === 0) break;
    const { name, points = {} } = MODELS[id] ?? { name: "unknown" };
    const model = { id, name, address: `holding:${start}`, length };
    models.push(model);
    const type = `${length} registers`;
    nodes.push({ path: pathOf(model), address: model.address, type, writable: false, value: id, status: "Good" });
    for (const [pointName, point] of Object.entries(points)) {
      if (point.offset >= length + 2 || start + point.offset > END - 16) continue;
      nodes.push({ path: pathOf(model, pointName), ...(await readPoint(read, start + point.offset, point)) });
    }
    start += 2 + length;
  }
  return { models, nodes };
}

async function baseOf(read: Read, unitId: number): Promise<number> {
  const unanswered: ModbusFault[] = [];
  for (const base of BASES) {
    const words = await read(base, MARKER.length);
    if (!(words instanceof ModbusFault) && words.join() === MARKER.join()) return base;
    if (words instanceof ModbusFault && words.kind !== "refused") unanswered.push(words);
  }
  if (unanswered.length === BASES.length) throw unanswered[0];
  const also = unanswered.length > 0 ? ` (${unanswered[0].message})` : "";
  throw new Error(
    `unit ${unitId} has no SunSpec marker at ${BASES.join(", ")}${also}; other devices' registers are in their manuals`,
  );
}

async function readPoint(read: Read, start: number, point: ModelPoint): Promise<Omit<FoundNode, "path">> {
  const { type, writable = false } = point;
  const address = `holding:${start}`;
  const isText = typeof type === "number";
  const found = { address, type: isText ? "text" : type, writable };
  const words = await read(start, isText ? type : spanOf({ address, type }).length);
  if (words instanceof ModbusFault)
    return { ...found, value: "", status: words.kind === "refused" ? "Refused" : "NoAnswer" };
  if (isText) return { ...found, value: textOf(words), status: "Good" };
  const value = decodeRegisters({ address, type }, words);
  if (Number.isNaN(value)) return { ...found, value: "", status: "NoReading" };
  return { ...found, value, status: value === NO_READING[type] ? "NoReading" : "Good" };
}

function textOf(words: readonly number[]): string {
  return Buffer.from(words.flatMap((word) => [word >> 8, word & 0xff]))
    .toString()
    .replace(/\0.*/s, "")
    .trim();
}
