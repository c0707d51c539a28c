// From wind to a turbine's power.
import { clamp } from "../../base/numbers.ts";
import type { PowerCurve } from "../../plant/weather-keys.ts";

export const STANDARD_DENSITY_KG_M3 = 1.225;

/** By the logarithmic profile. */
export function windAtHeightMs(speedMs: number, fromM: number, toM: number, roughnessM: number): number {
  return (speedMs * Math.log(toM / roughnessM)) / Math.log(fromM / roughnessM);
}

export function airDensityKgM3(pressurePa: number, riseM: number, temperatureK: number): number {
  return (pressurePa - 12.5 * riseM) / (287.058 * temperatureK);
}

/** Thin air moves each point of the curve to a higher speed, and more so where the blades pitch. */
export function curvePower(curve: PowerCurve, speedMs: number, densityKgM3 = STANDARD_DENSITY_KG_M3): number {
  const thinness = STANDARD_DENSITY_KG_M3 / densityKgM3;
  let [lastMs, lastPower] = [NaN, 0];
  for (const [knotMs, power] of curve) {
    const movedMs = thinness === 1 ? knotMs : knotMs * thinness ** (1 / 3 + clamp((knotMs - 7.5) / 5, 0, 1) / 3);
    if (speedMs === movedMs) return power;
    if (speedMs < movedMs)
      return Number.isNaN(lastMs) ? 0 : lastPower + ((power - lastPower) * (speedMs - lastMs)) / (movedMs - lastMs);
    [lastMs, lastPower] = [movedMs, power];
  }
  return 0;
}
