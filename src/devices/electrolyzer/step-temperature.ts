import type { ElectrolyzerModel } from "./model.ts";
import { heatMw, stackVoltageV, temperatureAfterC } from "./equations.ts";

/** Each pass cuts the error to about a quarter. */
const PASSES = 6;

/**
 * A producing stack's mean temperature over a step. Its heat depends on that temperature in turn, and so may its
 * cooling, which `coolingMw` gives for the heat released.
 */
export function meanTemperatureC(
  model: ElectrolyzerModel,
  step: { startC: number; ambientC: number; hours: number; currentKa: number },
  coolingMw: (releasedMw: number) => number,
): number {
  const { startC, ambientC, hours, currentKa } = step;
  let meanC = startC;
  for (let pass = 0; pass < PASSES; pass++) {
    const releasedMw = heatMw(model, currentKa, stackVoltageV(model, currentKa, meanC));
    meanC = (startC + temperatureAfterC(model, startC, releasedMw - coolingMw(releasedMw), ambientC, hours)) / 2;
  }
  return meanC;
}
