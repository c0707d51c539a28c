// What devices report and what they are told. All of it is numbers, as on the wire; NaN is "not known".
import type { PROTECTION_MEASUREMENTS } from "./intertrip-signals.ts";
import type { ByKind } from "./plant.ts";

/** A unit's state. `starting` (from idle, not yet ready) is only ever measured. */
export const UnitCode = { idle: 0, standby: 1, production: 2, starting: 3 } as const;

/** `local`: someone has taken this one device out of remote control. */
export const StatusCode = { ok: 0, local: 1, tripped: 2 } as const;

export interface Readings extends ByKind<"reading"> {
  /** In the topology's order. */
  buses: { voltagePu: number }[];
  /** One, where the plant has `security`. */
  protection: Record<keyof typeof PROTECTION_MEASUREMENTS, number>[];
}

export type Commands = ByKind<"command">;

export type UnitReading = Readings["electrolyzers"][number];
export type UnitCommand = Commands["electrolyzers"][number];
export type GeneratorReading = Readings["windTurbines"][number];
export type GeneratorCommand = Commands["windTurbines"][number];
