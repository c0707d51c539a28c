import { sumOf } from "./numbers.ts";

export interface Estimate {
  readonly values: number[];
  /** Of the values, if the residuals are in standard deviations. */
  readonly covariance: number[][];
}

export function median(values: ArrayLike<number>): number {
  return Float64Array.from(values).sort()[values.length >> 1];
}

/** The standard deviation that the bulk of the errors show, whatever the outliers among them. */
export function robustSigma(errors: readonly number[]): number {
  return 1.4826 * median(errors.map(Math.abs));
}

export function rms(errors: readonly number[]): number {
  return Math.sqrt(sumOf(errors, (error) => error * error) / errors.length);
}

/** One row for each value: how each of the function's results changes with it. */
export function slopesOf(f: (values: number[]) => number[], values: number[]): number[][] {
  const STEP = 1e-6;
  const here = f(values);
  return values.map((_, k) => f(values.with(k, values[k] + STEP)).map((result, row) => (result - here[row]) / STEP));
}

export const dot = (a: readonly number[], b: readonly number[]): number => sumOf(a, (value, k) => value * b[k]);

/** Levenberg and Marquardt's method, for a few values of about unit size. A residual of NaN marks values as impossible. */
export function leastSquares(residualsOf: (values: number[]) => number[], start: number[]): Estimate {
  const costOf = (values: number[]): number => sumOf(residualsOf(values), (residual) => residual * residual);
  let [values, cost, damping] = [start, costOf(start), 1];
  for (let round = 0; round < 300 && damping < 1e12; round++) {
    const slopes = slopesOf(residualsOf, values);
    const residuals = residualsOf(values);
    const gradient = slopes.map((row) => dot(row, residuals));
    const tried = inverseOfNormal(slopes, damping).map((row, k) => values[k] - dot(row, gradient));
    const triedCost = costOf(tried);
    const gain = cost - triedCost;
    if (gain > 0) [values, cost, damping] = [tried, triedCost, damping / 5];
    else damping *= 5;
    if (gain >= 0 && gain < 1e-9 * (1 + cost)) break;
  }
  return { values, covariance: inverseOfNormal(slopesOf(residualsOf, values), 0) };
}

/** By Gauss and Jordan. The matrix is positive definite, so it needs no pivoting. */
function inverseOfNormal(slopes: number[][], damping: number): number[][] {
  const size = slopes.length;
  const rows = slopes.map((a, i) => [
    ...slopes.map((b, j) => dot(a, b) + (i === j ? damping : 0)),
    ...slopes.map((_, j) => Number(i === j)),
  ]);
  for (let k = 0; k < size; k++) {
    rows[k] = rows[k].map((entry) => entry / rows[k][k]);
    for (let i = 0; i < size; i++) if (i !== k) rows[i] = rows[i].map((entry, j) => entry - rows[i][k] * rows[k][j]);
  }
  return rows.map((row) => row.slice(size));
}
