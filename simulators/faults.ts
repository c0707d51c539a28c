/** What a faulty meter does to its readings. */
export const METER_FAULTS = ["silent", "frozen", "garbage", "kilo", "reversed"] as const;

/** A fault lasts until it is cleared. Devices are named by id, and meters by their device's id or their bus's name. */
export type Fault =
  | { readonly type: "trip" | "local" | "ignoreWrites"; readonly device: string }
  /** Scales the weather to `share` of what it would be, over `rampSeconds`. */
  | { readonly type: "wind" | "sun"; readonly share: number; readonly rampSeconds?: number }
  /** Sets a state once; clearing does nothing. */
  | { readonly type: "charge"; readonly device: string; readonly soc: number }
  | { readonly type: "level"; readonly device: string; readonly level: number }
  | { readonly type: "temperature"; readonly device: string; readonly temperatureC: number }
  /** An aged diaphragm: hydrogen in oxygen now settles at this share at the least current. */
  | { readonly type: "diaphragm"; readonly device: string; readonly htoPercentAtMinCurrent: number }
  /** The tap changer of a transformer or of a unit takes this long for a step. Without a time, it sticks. */
  | { readonly type: "slowTaps"; readonly device: string; readonly secondsPerStep?: number }
  /** Without `signal`, all of the owner's measurements. */
  | {
      readonly type: "meter";
      readonly owner: string;
      readonly signal?: string;
      readonly how: (typeof METER_FAULTS)[number];
    }
  /** A meter that reads `factor` times the truth. */
  | {
      readonly type: "meter";
      readonly owner: string;
      readonly signal?: string;
      readonly how: "scaled";
      readonly factor: number;
    };

export type MeterFault = Extract<Fault, { type: "meter" }>;
