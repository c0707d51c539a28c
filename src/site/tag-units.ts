import type { Signal } from "../plant/signals.ts";

/** Each unit that a device may use: how many it is of each of the signals' units that it converts to. */
const CONVERSIONS = {
  W: { MW: 1e-6 },
  kW: { MW: 1e-3 },
  MW: { MW: 1 },
  var: { Mvar: 1e-6 },
  kvar: { Mvar: 1e-3 },
  Mvar: { Mvar: 1 },
  A: { kA: 1e-3 },
  kA: { kA: 1 },
  V: { V: 1 },
  kV: { V: 1e3 },
  percent: { share: 0.01, "p.u.": 0.01, "%": 1 },
  ppm: { "%": 1e-4 },
  "kg/h": { "kg/h": 1 },
  "kg/s": { "kg/h": 3600 },
  "t/h": { "kg/h": 1e3 },
  "Nm3/h": { "kg/h": 0.08988 },
} as const;

/** Units of what has a rating. */
const RATED: readonly string[] = ["MW", "Mvar", "kA", "kg/h"];

export const TAG_UNITS = [...(Object.keys(CONVERSIONS) as (keyof typeof CONVERSIONS)[]), "percentOfRating"] as const;

/** One of the device's unit, in the signal's. Undefined if it does not convert. */
export function factorOf(unit: (typeof TAG_UNITS)[number], signal: Signal, rating = signal.rating): number | undefined {
  if (unit === "percentOfRating") return RATED.includes(signal.unit) ? rating / 100 : undefined;
  return (CONVERSIONS[unit] as Partial<Record<string, number>>)[signal.unit];
}
