export type Unit =
  "MW" | "Mvar" | "kA" | "V" | "°C" | "p.u." | "Hz" | "kg/h" | "%" | "share" | "steps" | "count" | "code";

/** Something that a device reports, or is told. */
export interface Quantity {
  /** Its name on a screen. */
  readonly title: string;
  readonly unit: Unit;
  /** For a setpoint, what may be sent. For a measurement, what can be believed. */
  readonly min: number;
  readonly max: number;
  /** The scale of noise and deadbands. */
  readonly rating: number;
  /** For a code, what 0, 1, 2... mean. */
  readonly labels?: readonly string[];
}

export function range(title: string, unit: Unit, min: number, max: number): Quantity {
  return { title, unit, min, max, rating: Math.max(-min, max) };
}

export function code(title: string, ...labels: string[]): Quantity {
  return { ...range(title, "code", 0, labels.length - 1), labels };
}

/** Meters are noisy and devices overload, so a reading is believed from `low` to `high` times the rating. */
export function metered(title: string, unit: Unit, rating: number, low: number, high: number): Quantity {
  return { title, unit, min: low * rating, max: high * rating, rating };
}

export const POWER = "Power";
export const VARS = "Reactive power";
export const status = code("Status", "ok", "local", "tripped");
