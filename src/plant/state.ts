import type { Plant } from "./plant.ts";
import type { UnitState } from "./setpoints.ts";

/** Stands for "longer than anything depends on", and unlike Infinity survives JSON. */
export const LONG_AGO_MINUTES = 1e6;

export interface UnitCondition {
  /** A unit that is starting from cold counts as standby: its start-up is paid. */
  state: UnitState;
  temperatureC: number;
  /** Time spent idle so far; idle lasts at least two steps. */
  idleMinutes: number;
  /** How long until it could produce, if told to now. */
  readyInMinutes: number;
  /** Hours in production so far: among equal units, the least used starts first. */
  runHours: number;
}

/** Where a plan starts from. Any value may be outside its limits. */
export interface PlantState {
  electrolyzers: UnitCondition[];
  storages: { soc: number }[];
  capacitorBanks: { steps: number; lockoutLeftMinutes: number }[];
}

/** Every unit long idle at ambient temperature, no capacitor step in, each storage at its target. */
export function defaultState(plant: Plant): PlantState {
  return {
    electrolyzers: plant.electrolyzers.map(() => ({
      state: "idle",
      temperatureC: plant.ambientC,
      idleMinutes: LONG_AGO_MINUTES,
      readyInMinutes: 0,
      runHours: 0,
    })),
    storages: plant.storages.map(({ targetSoc }) => ({ soc: targetSoc })),
    capacitorBanks: plant.capacitorBanks.map(() => ({ steps: 0, lockoutLeftMinutes: 0 })),
  };
}
