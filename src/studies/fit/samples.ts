/** One row of a stack's measurements. NaN is a value that is missing. */
export interface Sample {
  readonly timeMs: number;
  readonly currentKa: number;
  readonly stackV: number;
  readonly temperatureC: number;
  /** The heat being removed. NaN where that is not known, and may be more than none. */
  readonly coolingMw: number;
}

/** One stack's measurements. */
export interface Recording {
  readonly name: string;
  readonly samples: readonly Sample[];
}

export interface Coefficient {
  readonly key: string;
  readonly was: number;
  readonly value: number;
  /** One standard deviation. Null where the data say nothing. */
  readonly uncertainty: number | null;
  /** Whether the data fix this coefficient on its own. */
  readonly settled: boolean;
}

/** A cooling loop is taken to be shut while the stack is this far under its target. */
export const UNDER_TARGET_K = 5;
