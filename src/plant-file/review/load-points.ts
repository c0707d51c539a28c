// A model at its least and its full load, as a data sheet would state them: hot, and with its bus at 1 p.u.
import { bestTap, type OperatingPoint, operatingPoint, stackVoltageV } from "../../devices/electrolyzer/equations.ts";
import type { ElectrolyzerModel } from "../../devices/electrolyzer/model.ts";

export interface LoadPoint extends OperatingPoint {
  readonly currentKa: number;
  /** The rectifier's tap that draws the fewest vars; 0 if it has none. */
  readonly tap: number;
  readonly powerFactor: number;
  /** Into the rectifier, without cooling. */
  readonly kwhPerKg: number;
}

export function loadPoint(model: ElectrolyzerModel, currentKa: number): LoadPoint {
  const { rectifier, maxTemperatureC } = model;
  const stackV = stackVoltageV(model, currentKa, maxTemperatureC);
  const tap = rectifier.type === "thyristor" ? bestTap(rectifier, stackV, 1) : 0;
  const point = operatingPoint(model, currentKa, maxTemperatureC, 1, tap);
  return {
    ...point,
    currentKa,
    tap,
    powerFactor: point.acMw / Math.hypot(point.acMw, point.acMvar),
    kwhPerKg: (1e3 * point.acMw) / point.hydrogenKgPerH,
  };
}

export function fullLoad(model: ElectrolyzerModel): LoadPoint {
  return loadPoint(model, model.maxCurrentKa);
}

export function leastLoad(model: ElectrolyzerModel): LoadPoint {
  return loadPoint(model, model.minCurrentKa);
}
