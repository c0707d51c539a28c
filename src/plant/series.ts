/** Available power as a share of rating. A value holds from its time to the next row's; the last, until `endMs`. */
export interface Series {
  /** Strictly increasing. */
  readonly timesMs: Float64Array;
  readonly endMs: number;
  /** `wind_pu`, `pv_pu`, and any that are named after a device. No gaps: the reader has filled them. */
  readonly columns: ReadonlyMap<string, Float64Array>;
  /** The provider's 10% and 90% quantiles, under the names of the columns that have them. */
  readonly quantiles?: Readonly<Partial<Record<Side, ReadonlyMap<string, Float64Array>>>>;
}

export const SIDES = ["low", "high"] as const;
export type Side = (typeof SIDES)[number];

export const GENERATOR_KINDS = ["windTurbines", "pvPlants"] as const;
export type GeneratorKind = (typeof GENERATOR_KINDS)[number];

export const SHARED_COLUMN: Record<GeneratorKind, string> = { windTurbines: "wind_pu", pvPlants: "pv_pu" };

/** A column named after the device overrides the shared one. */
export function columnFor(series: Series, kind: GeneratorKind, id: string): Float64Array | undefined {
  return series.columns.get(id) ?? series.columns.get(SHARED_COLUMN[kind]);
}

/** The quantile that goes with `columnFor`'s column. */
export function quantileFor(series: Series, side: Side, kind: GeneratorKind, id: string): Float64Array | undefined {
  return series.quantiles?.[side]?.get(series.columns.has(id) ? id : SHARED_COLUMN[kind]);
}

type Rows = Pick<Series, "timesMs">;

/** The row that holds at a time; the nearest one outside the series. */
export function rowAt({ timesMs }: Rows, timeMs: number): number {
  let [low, high] = [0, timesMs.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (timesMs[middle] <= timeMs) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The mean of a column over a span. The first and last rows are extended where the span reaches past them. */
export function meanOver(series: Rows, column: Float64Array, fromMs: number, toMs: number): number {
  let integral = 0;
  for (let row = rowAt(series, fromMs), atMs = fromMs; atMs < toMs; row++) {
    const untilMs = Math.min(toMs, series.timesMs[row + 1] ?? Infinity);
    integral += column[row] * (untilMs - atMs);
    atMs = untilMs;
  }
  return integral / (toMs - fromMs);
}
