// A SunSpec device's entries for a site file's `tags`, from the points that browsing found.
import { stringify } from "yaml";
import type { RegisterType } from "../../site/points.ts";
import type { TagEntry } from "../../site/tag-entries.ts";
import type { FoundNode } from "../found.ts";
import { MODELS, NO_READING, pathOf } from "./sunspec-models.ts";
import type { FoundDevice, FoundModel } from "./sunspec.ts";

export const ROLES = ["generator", "storage", "grid-forming"] as const;
export type Role = (typeof ROLES)[number];

/** A point that can serve a signal. */
interface Source {
  readonly models: readonly number[];
  readonly point: string;
  readonly keys: Pick<TagEntry, "unit" | "codes">;
  /** Points that are set after a write, in this order, and to what. */
  readonly enable?: Readonly<Record<string, number>>;
  readonly remark?: string;
}

const INVERTERS = [101, 102, 103, 111, 112, 113];
const OF_RATING = "If that is not the plant file's rating, give it as rating.";

/** Each signal's sources, the best first. Every state of an inverter but FAULT is in order. */
const MEASURED = {
  status: [
    { models: [701], point: "InvSt", keys: { codes: { ok: [3, 0, 1, 2, 4, 5, 7], tripped: 6 } } },
    { models: INVERTERS, point: "St", keys: { codes: { ok: [4, 1, 2, 3, 5, 6, 8], tripped: 7 } } },
    { models: [802], point: "State", keys: { codes: { ok: [3, 1, 2, 4, 5, 6], tripped: 99 } } },
  ],
  pMw: [{ models: [701, ...INVERTERS], point: "W", keys: { unit: "W" } }],
  qMvar: [
    { models: [701], point: "Var", keys: { unit: "var" } },
    { models: INVERTERS, point: "VAr", keys: { unit: "var" } },
  ],
} satisfies Record<string, Source[]>;
const CHARGE: Source[] = [
  { models: [713, 802], point: "SoC", keys: { unit: "percent" } },
  { models: [124], point: "ChaState", keys: { unit: "percent" } },
];
const LIMIT: Source[] = [704, 123].map((model) => ({
  models: [model],
  point: "WMaxLimPct",
  keys: { unit: "percentOfRating" },
  enable: { [model === 704 ? "WMaxLimPctEna" : "WMaxLim_Ena"]: 1 },
  remark: `100% is the device's WMax. ${OF_RATING}`,
}));
const POWER: Source[] = [{ models: [704], point: "WSet", keys: { unit: "W" }, enable: { WSetMod: 1, WSetEna: 1 } }];
const VARS: Source[] = [
  { models: [704], point: "VarSet", keys: { unit: "var" }, enable: { VarSetMod: 4, VarSetEna: 1 } },
  {
    models: [123],
    point: "VArMaxPct",
    keys: { unit: "percentOfRating" },
    enable: { VArPct_Mod: 2, VArPct_Ena: 1 },
    remark: `100% is the device's VArMax. ${OF_RATING}`,
  },
];

const SIGNALS: Record<Role, Record<"measurement" | "setpoint", Record<string, readonly Source[]>>> = {
  generator: { measurement: { ...MEASURED, availableMw: [] }, setpoint: { limitMw: LIMIT, qMvar: VARS } },
  storage: { measurement: { ...MEASURED, soc: CHARGE }, setpoint: { pMw: POWER, qMvar: VARS } },
  "grid-forming": { measurement: { ...MEASURED, soc: CHARGE }, setpoint: { voltagePu: [] } },
};

/** YAML. By default, a device that reports a state of charge is a storage. */
export function sunSpecTags(device: FoundDevice, owner: string, role?: Role): string {
  const hasCharge = CHARGE.some((source) => servingOf(device, source));
  const lines = ["tags:"];
  for (const [direction, signals] of Object.entries(SIGNALS[role ?? (hasCharge ? "storage" : "generator")])) {
    for (const [name, sources] of Object.entries(signals)) {
      const { keys, remark } = sources.map((source) => servingOf(device, source)).find(Boolean) ?? {
        keys: { absent: true },
        remark: "No model of this device has it. Give it an address or another link, if the site has it.",
      };
      const entry = stringify({ owner, [direction]: name, ...keys }, { collectionStyle: "flow", lineWidth: 0 });
      lines.push(`  # ${remark}`, `  - ${entry.trim()}`);
    }
  }
  return `${lines.join("\n")}\n`;
}

/** Undefined unless the device has the point and its scale factor. */
function servingOf({ models, nodes }: FoundDevice, source: Source): { keys: object; remark: string } | undefined {
  const nodeOf = (model: FoundModel, point: string): FoundNode | undefined =>
    nodes.find(({ path, status }) => path === pathOf(model, point) && (status === "Good" || status === "NoReading"));
  for (const model of models.filter(({ id }) => source.models.includes(id))) {
    const node = nodeOf(model, source.point);
    const factorName = MODELS[model.id]?.points?.[source.point].scaleFactor;
    const factor = factorName === undefined ? undefined : nodeOf(model, factorName);
    const enable = Object.entries(source.enable ?? {}).map(([point, value]) => ({
      address: nodeOf(model, point)?.address,
      value,
    }));
    // A setpoint that has never been written may read as none, so its scale factor shows whether it is there.
    if (!node || (node.status !== "Good" && !node.writable)) continue;
    if ((factorName && factor?.status !== "Good") || enable.some(({ address }) => !address)) continue;
    const noReading = NO_READING[node.type as RegisterType];
    const keys = {
      address: node.address,
      type: node.type,
      scaleFactor: factor?.address,
      ...source.keys,
      invalid: node.writable || noReading === undefined ? undefined : [noReading],
      enable: enable.length > 0 ? enable : undefined,
    };
    return { keys, remark: [node.path, source.remark].filter(Boolean).join(". ") };
  }
  return undefined;
}
