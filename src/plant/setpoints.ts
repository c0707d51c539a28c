import { UNIT_STATES } from "./kinds/electrolyzers.ts";
import type { ByKind } from "./plant.ts";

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
