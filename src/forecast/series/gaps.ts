import { HOUR_MS } from "../../base/numbers.ts";

export interface Gap {
  readonly fromMs: number;
  readonly toMs: number;
  /** The column whose cells are empty; absent where whole rows are missing. */
  readonly column?: string;
  /** There is a value on one side of it only. */
  readonly isAtEdge?: boolean;
}

/** The median distance between rows; an hour for a single row. */
export function usualIntervalMs(timesMs: Float64Array): number {
  if (timesMs.length < 2) return HOUR_MS;
  const distances = timesMs.slice(1);
  for (let row = 0; row < distances.length; row++) distances[row] -= timesMs[row];
  return distances.sort()[(distances.length - 1) >> 1];
}

/**
 * How long a row was meant to last. A distance is meant if it is about the usual one or less, or if it is one of three
 * alike, as where a forecast goes from hourly to three-hourly. Any other has rows missing from it.
 */
export function rowLengthMs(timesMs: Float64Array, row: number, usualMs: number): number {
  const distance = (from: number): number => timesMs[from + 1] - timesMs[from];
  const at = Math.min(row, timesMs.length - 2);
  const own = distance(at);
  if (own < 1.5 * usualMs) return own;
  const inRun = [at - 2, at - 1, at].some((first) => [0, 1, 2].every((k) => distance(first + k) === own));
  return inRun ? own : usualMs;
}

/** Nothing is filled in for these: a value holds until the next row. */
export function missingRows(timesMs: Float64Array, usualMs: number): Gap[] {
  const gaps: Gap[] = [];
  for (let row = 0; row + 1 < timesMs.length; row++) {
    if (timesMs[row + 1] - timesMs[row] <= usualMs) continue;
    const fromMs = timesMs[row] + rowLengthMs(timesMs, row, usualMs);
    if (fromMs < timesMs[row + 1]) gaps.push({ fromMs, toMs: timesMs[row + 1] });
  }
  return gaps;
}

/** Fills each run of NaN in place: on a straight line between its neighbours, or level at either end. */
export function fillEmptyCells(timesMs: Float64Array, endMs: number, values: Float64Array, column: string): Gap[] {
  const gaps: Gap[] = [];
  for (let first = 0; first < values.length; first++) {
    if (!Number.isNaN(values[first])) continue;
    let after = first;
    while (Number.isNaN(values[after])) after++;
    const [left, right] = [first > 0 ? first - 1 : after, after < values.length ? after : first - 1];
    const slope = left === right ? 0 : (values[right] - values[left]) / (timesMs[right] - timesMs[left]);
    for (let row = first; row < after; row++) values[row] = values[left] + slope * (timesMs[row] - timesMs[left]);
    gaps.push({ fromMs: timesMs[first], toMs: timesMs[after] ?? endMs, column, isAtEdge: left === right });
  }
  return gaps;
}
