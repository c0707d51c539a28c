export const UNIT_STATES = ["idle", "standby", "production"] as const;
export type UnitState = (typeof UNIT_STATES)[number];

/** Generation, discharge and vars supplied are positive. */
export interface Power {
  pMw: number;
  qMvar: number;
}

export interface UnitSetpoint {
  state: UnitState;
  currentKa: number;
  coolingMw: number;
  /** Vars supplied by an IGBT rectifier. A thyristor's follow from its current. */
  qMvar?: number;
}

export interface StorageSetpoint extends Power {
  /** The voltage at its bus. Only the grid-forming storage holds it. */
  voltagePu: number;
}

/** What a plan decides for one step. */
export interface Setpoints {
  electrolyzers: UnitSetpoint[];
  windTurbines: Power[];
  pvPlants: Power[];
  storages: StorageSetpoint[];
  capacitorBanks: { steps: number }[];
  svcs: { qMvar: number }[];
  /** The share of the fixed loads that is served: under 1 only in a relaxed plan. */
  loadShare: number;
}
