// Finds a SunSpec device's models, and the points in them that a site file needs. It writes nothing.
import type { RegisterType } from "../../site/points.ts";
import type { FoundNode } from "../found.ts";
import { type Channel, ModbusFault } from "./channel.ts";
import { decodeRegisters } from "./registers.ts";

const BASES = [40_000, 50_000, 0];
/** "SunS". */
const MARKER = [0x5375, 0x6e53];
const END = 0xffff;
const NO_READING: Partial<Record<RegisterType, number>> = { int16: -0x8000, uint16: 0xffff };

/** Each point's offset from its model's id, and its type; text has a length instead. */
type Points = Record<string, [offset: number, type: RegisterType | number, writable?: boolean]>;
const INVERTER: Points = {
  W: [14, "int16"],
  W_SF: [15, "int16"],
  VAr: [20, "int16"],
  VAr_SF: [21, "int16"],
  St: [38, "uint16"],
};
const MODELS: Partial<Record<number, [name: string, points?: Points]>> = {
  1: ["common", { Mn: [2, 16], Md: [18, 16], Vr: [42, 8], SN: [50, 16] }],
  101: ["single-phase inverter", INVERTER],
  102: ["split-phase inverter", INVERTER],
  103: ["three-phase inverter", INVERTER],
  111: ["single-phase inverter, in floats"],
  112: ["split-phase inverter, in floats"],
  113: ["three-phase inverter, in floats"],
  120: ["nameplate"],
  121: ["basic settings"],
  122: ["extended measurements"],
  123: [
    "immediate controls",
    {
      WMaxLimPct: [5, "uint16", true],
      WMaxLim_Ena: [9, "uint16", true],
      VArMaxPct: [16, "int16", true],
      VArPct_Mod: [21, "uint16", true],
      VArPct_Ena: [22, "uint16", true],
      WMaxLimPct_SF: [23, "int16"],
      VArPct_SF: [25, "int16"],
    },
  ],
  124: ["storage"],
  160: ["multiple trackers"],
  203: ["three-phase meter"],
  802: ["battery"],
};

export interface FoundModel {
  readonly id: number;
  readonly name: string;
  /** Of its id. */
  readonly address: string;
  readonly length: number;
}

export async function browseSunSpec(
  channel: Channel,
  unitId: number,
): Promise<{ models: FoundModel[]; nodes: FoundNode[] }> {
  const read = (start: number, length: number): Promise<number[] | undefined> =>
    channel.read(unitId, { table: "holding", start, length }).catch((error: unknown) => {
      if (error instanceof ModbusFault && error.kind === "refused") return undefined;
      throw error;
    });
  let base: number | undefined;
  for (const each of BASES) base ??= (await read(each, 2))?.join() === MARKER.join() ? each : undefined;
  if (base === undefined) {
    throw new Error(
      `unit ${unitId} has no SunSpec marker at ${BASES.join(", ")}; other devices' registers are in their manuals`,
    );
  }

  const [models, nodes]: [FoundModel[], FoundNode[]] = [[], []];
  for (let start = base + 2; start < END;) {
    const [id = END, length = 0] = (await read(start, 2)) ?? [];
    // Some devices end their chain with a zero, or with no end at all.
    if (id === END || id === 0) break;
    const [name = "unknown", points = {}] = MODELS[id] ?? [];
    const model = `${id} ${name}`;
    models.push({ id, name, address: `holding:${start}`, length });
    nodes.push({
      path: model,
      address: `holding:${start}`,
      type: `${length} registers`,
      writable: false,
      value: id,
      status: "Good",
    });
    for (const [point, [offset, type, writable = false]] of Object.entries(points)) {
      if (offset >= length + 2 || start + offset > END - 16) continue;
      const address = `holding:${start + offset}`;
      const words = await read(start + offset, typeof type === "number" ? type : 1);
      const value = !words ? "" : typeof type === "number" ? textOf(words) : decodeRegisters({ address, type }, words);
      const status = !words ? "Refused" : typeof type !== "number" && value === NO_READING[type] ? "NoReading" : "Good";
      nodes.push({
        path: `${model}/${point}`,
        address,
        type: typeof type === "number" ? "text" : type,
        writable,
        value,
        status,
      });
    }
    start += 2 + length;
  }
  return { models, nodes };
}

function textOf(words: readonly number[]): string {
  return Buffer.from(words.flatMap((word) => [word >> 8, word & 0xff]))
    .toString()
    .replace(/\0.*/s, "")
    .trim();
}
