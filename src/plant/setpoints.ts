import { sumOf } from "../base/numbers.ts";
import { UNIT_STATES } from "../devices/electrolyzer/kind.ts";
import { byKind, type ByKind, SETPOINT_KINDS } from "./plant.ts";
import { GENERATOR_KINDS, type GeneratorKind } from "./series.ts";

export { UNIT_STATES };
export type UnitState = (typeof UNIT_STATES)[number];

/** Generation, discharge and vars supplied are positive. */
export interface Power {
  pMw: number;
  qMvar: number;
}

/** What a plan decides for one step. */
export interface Setpoints extends ByKind<"setpoint"> {
  /** The share of the fixed loads that is served: under 1 only in a relaxed plan. */
  loadShare: number;
}

export type UnitSetpoint = Setpoints["electrolyzers"][number];

/** Each device's setpoints are flat, so this does what `structuredClone` would, in a fraction of its time. */
export function copyOf(setpoints: Setpoints): Setpoints {
  return { ...setpoints, ...byKind(SETPOINT_KINDS, (kind) => setpoints[kind].map((own) => ({ ...own }))) } as Setpoints;
}

/** Of wind and sun together. */
export function generatedMw(setpoints: Pick<Setpoints, GeneratorKind>): number {
  return sumOf(GENERATOR_KINDS, (kind) => sumOf(setpoints[kind], ({ pMw }) => pMw));
}
