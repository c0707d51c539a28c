import type { Unit } from "../plant/signals.ts";

/** Each unit that a device may use: the signal's unit that it converts to, and how many of those it is. */
export const CONVERSIONS = {
  W: ["MW", 1e-6],
  kW: ["MW", 1e-3],
  MW: ["MW", 1],
  var: ["Mvar", 1e-6],
  kvar: ["Mvar", 1e-3],
  Mvar: ["Mvar", 1],
  A: ["kA", 1e-3],
  kA: ["kA", 1],
  V: ["V", 1],
  kV: ["V", 1e3],
  percent: ["share", 0.01],
} as const satisfies Record<string, readonly [Unit, number]>;

export const TAG_UNITS = Object.keys(CONVERSIONS) as (keyof typeof CONVERSIONS)[];
