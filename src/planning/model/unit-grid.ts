import { maxFiringCosine, type OperatingPoint, operatingPoint } from "../../physics/electrolyzer.ts";
import { modelOf } from "../../plant/plant.ts";
import type { Scenario } from "../../plant/scenario.ts";
import { type GridMaker, temperatureSpan } from "./unit-pools.ts";

export interface GridPoint extends OperatingPoint {
  readonly currentKa: number;
  readonly temperatureC: number;
  readonly busPu: number;
}

export interface Grid {
  readonly points: readonly GridPoint[];
  /** How far a true value can be from its interpolation between the points. Given only where a bound needs it. */
  readonly error?: Record<"acMw" | "acMvar" | "heatMw" | "hydrogenKgPerH", { low: number; high: number }>;
}

function spaced(low: number, high: number, shares: readonly number[]): number[] {
  return [...new Set(shares.map((share) => low + share * (high - low)))];
}

function cached(make: GridMaker, { plant }: Scenario): GridMaker {
  const grids = new Map<string, Grid>();
  return (unit, rangeKa, ignoreVars) => {
    const key = `${rangeKa[0]} ${rangeKa[1]} ${plant.electrolyzers[unit].model}`;
    if (!grids.has(key)) grids.set(key, make(unit, rangeKa, ignoreVars));
    return grids.get(key) as Grid;
  };
}

/** A few points, all of which the rectifier can reach: enough to choose states by. */
export function coarseGrids(scenario: Scenario): GridMaker {
  const { minVoltagePu, maxVoltagePu } = scenario.plant.network;
  return cached((unit, [lowKa, highKa], ignoreVars) => {
    const model = modelOf(scenario.plant, unit);
    const { rectifier, minTemperatureC, maxTemperatureC } = model;
    const { coldC, hotC } = temperatureSpan(scenario, unit);
    // The curves are flat outside the stack's limits, so a limit that is nearly the span's end adds nothing.
    const inner = spaced(minTemperatureC, maxTemperatureC, [0, 0.45, 1]).filter((c) => c > coldC + 2 && c < hotC - 2);
    const points: GridPoint[] = [];
    for (const currentKa of spaced(lowKa, highKa, [0, 0.2, 0.45, 0.72, 1])) {
      for (const temperatureC of [coldC, ...inner, hotC]) {
        const at = (busPu: number): GridPoint => ({
          ...operatingPoint(model, currentKa, temperatureC, busPu),
          currentKa,
          temperatureC,
          busPu,
        });
        if (rectifier.type === "igbt" || ignoreVars) {
          points.push(at(1));
          continue;
        }
        const leastPu = Math.max(minVoltagePu, at(1).firingCosine / maxFiringCosine(rectifier));
        if (leastPu <= maxVoltagePu) points.push(at(leastPu), at(maxVoltagePu));
      }
    }
    return { points };
  }, scenario);
}
