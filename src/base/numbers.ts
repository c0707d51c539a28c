export const SECOND_MS = 1000;
export const MINUTE_MS = 60_000;
export const HOUR_MS = 3_600_000;
export const DAY_MS = 86_400_000;
export const HOUR_SECONDS = 3600;

/** A difference under this is the arithmetic's own. */
export const ROUNDING = 1e-9;

export function clamp(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(high, value));
}

export function sumOf<T>(items: readonly T[], valueOf: (item: T, index: number) => number): number {
  let total = 0;
  for (let index = 0; index < items.length; index++) total += valueOf(items[index], index);
  return total;
}

/** As `Math.min(...values)`, which copies its list. */
export function leastOf(values: ArrayLike<number>): number {
  let least = Infinity;
  for (let index = 0; index < values.length; index++) least = Math.min(least, values[index]);
  return least;
}

export function mostOf(values: ArrayLike<number>): number {
  let most = -Infinity;
  for (let index = 0; index < values.length; index++) most = Math.max(most, values[index]);
  return most;
}

export function roundTo(value: number, decimals: number): number {
  // Adding zero turns -0 into 0.
  return Math.round(value * 10 ** decimals) / 10 ** decimals + 0;
}

export function toDigits(value: number, significantDigits: number): number {
  return Number(value.toPrecision(significantDigits));
}

/** One step of a first-order filter. A sample that is not known changes nothing, and the first is taken as it is. */
export function smoothed(value: number, sample: number, seconds: number, memorySeconds: number): number {
  if (Number.isNaN(sample)) return value;
  return Number.isNaN(value) ? sample : value + Math.min(1, seconds / memorySeconds) * (sample - value);
}
