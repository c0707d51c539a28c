// What devices report and what they are told. All of it is numbers, as on the wire; NaN is "not known".

/** A unit's state. `starting` (from idle, not yet ready) is only ever measured. */
export const UnitCode = { idle: 0, standby: 1, production: 2, starting: 3 } as const;

/** `local`: someone has taken this one device out of remote control. */
export const StatusCode = { ok: 0, local: 1, tripped: 2 } as const;

export interface UnitReading {
  status: number;
  state: number;
  currentKa: number;
  stackV: number;
  temperatureC: number;
  /** Drawn, auxiliaries included. */
  pMw: number;
  qMvar: number;
}

export interface GeneratorReading {
  status: number;
  /** What the weather would allow, whatever the limit. */
  availableMw: number;
  pMw: number;
  qMvar: number;
}

export interface Readings {
  electrolyzers: UnitReading[];
  windTurbines: GeneratorReading[];
  pvPlants: GeneratorReading[];
  storages: { status: number; pMw: number; qMvar: number; soc: number }[];
  capacitorBanks: { status: number; steps: number }[];
  svcs: { status: number; qMvar: number }[];
  /** In the topology's order: bus 0 is the grid-forming storage's. */
  buses: { voltagePu: number }[];
}

export interface UnitCommand {
  state: number;
  currentKa: number;
  /** The target of the unit's own cooling loop. */
  temperatureC: number;
  /** Vars to supply; IGBT rectifiers only. */
  qMvar: number;
}

export interface GeneratorCommand {
  limitMw: number;
  qMvar: number;
}

export interface Commands {
  electrolyzers: UnitCommand[];
  windTurbines: GeneratorCommand[];
  pvPlants: GeneratorCommand[];
  /** The grid-forming storage takes only the voltage; the others, only the powers. */
  storages: { voltagePu: number; pMw: number; qMvar: number }[];
  capacitorBanks: { steps: number }[];
  svcs: { qMvar: number }[];
}
