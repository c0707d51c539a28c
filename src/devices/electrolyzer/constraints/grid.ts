// A unit's curves on a grid of current, temperature and voltage, corrected so that the grid's convex hull contains them.
import { maxCoolingMw, maxFiringCosine, operatingPoint } from "../equations.ts";
import type { ElectrolyzerModel } from "../model.ts";

const QUANTITIES = ["acMw", "acMvar", "heatMw", "hydrogenKgPerH", "mostCoolingMw", "firingCosine"] as const;
export type Quantities = Record<(typeof QUANTITIES)[number], number>;

/** Where a cell is sampled along each axis, and what is added to the worst error found there. */
const SAMPLES = [0, 0.25, 0.5, 0.75, 1];
const SAFETY = 1.15;

/** Current in kA, temperature in °C, and squared voltage in p.u. */
export type Axes = readonly [number[], number[], number[]];

export interface GridPoint {
  readonly currentKa: number;
  readonly temperatureC: number;
  readonly squaredPu: number;
  /** In every cell, each true quantity lies between the interpolations of `low` and of `high`. */
  readonly low: Quantities;
  readonly high: Quantities;
}

/** The ends of `cells` cells along a range. They are closer at its low end, where the curves bend most. */
export function spaced(low: number, high: number, cells: number): number[] {
  return Array.from({ length: cells + 1 }, (_, k) => (k === cells ? high : low + (high - low) * (k / cells) ** 1.16));
}

/** The corners of every cell in which the rectifier can work at all. */
export function gridOf(model: ElectrolyzerModel, axes: Axes): GridPoint[] {
  const exact = ([currentKa, celsius, squaredPu]: number[]): Quantities => ({
    ...operatingPoint(model, currentKa, celsius, Math.sqrt(squaredPu)),
    mostCoolingMw: maxCoolingMw(model, celsius),
  });
  const ceiling = model.rectifier.type === "thyristor" ? maxFiringCosine(model.rectifier) : Infinity;
  const sides = axes.map((axis) =>
    axis.length > 1 ? axis.slice(1).map((end, k) => [axis[k], end]) : [[axis[0], axis[0]]],
  );
  const points = new Map<string, GridPoint>();

  for (const cell of product(sides)) {
    const corners = product(cell).map((place) => ({ place, values: exact(place) }));
    if (corners.every(({ values }) => values.firingCosine > ceiling)) continue;
    const errors = product([SAMPLES, SAMPLES, [0, 0.5, 1]]).map((shares) => {
      const error = exact(cell.map(([from, to], axis) => from + shares[axis] * (to - from)));
      const weights = product(shares.map((share) => [1 - share, share])).map(([a, b, c]) => a * b * c);
      for (const key of QUANTITIES) corners.forEach(({ values }, k) => (error[key] -= weights[k] * values[key]));
      return error;
    });
    for (const { place, values } of corners) {
      const [currentKa, temperatureC, squaredPu] = place;
      const point = points.get(place.join()) ?? {
        currentKa,
        temperatureC,
        squaredPu,
        low: { ...values },
        high: { ...values },
      };
      points.set(place.join(), point);
      for (const key of QUANTITIES) {
        const spread = errors.map((error) => values[key] + SAFETY * error[key]);
        point.low[key] = Math.min(point.low[key], ...spread);
        point.high[key] = Math.max(point.high[key], ...spread);
      }
    }
  }
  return [...points.values()];
}

/** Every way to take one item from each list. */
function product<T>(lists: readonly (readonly T[])[]): T[][] {
  return lists.reduce<T[][]>((ways, list) => ways.flatMap((way) => list.map((item) => [...way, item])), [[]]);
}
