// A generator's data sheet, with defaults for what the plant file leaves out.
import { sumOf } from "../../base/numbers.ts";
import type { PvPlant, WindTurbine } from "../../plant/plant.ts";
import type { PowerCurve } from "../../plant/weather-keys.ts";
import type { Plane } from "./solar.ts";

export const DEFAULTS = {
  hubHeightM: 100,
  roughnessM: 0.03,
  albedo: 0.25,
  steepestTiltDeg: 40,
  temperatureCoefficientPerK: -0.004,
  pvLossShare: 0.14,
  airC: 20,
  coolingWindMs: 1,
} as const;

const CUBIC_CURVE: PowerCurve = [
  ...Array.from({ length: 37 }, (_, knot): [number, number] => [
    3 + knot / 4,
    ((3 + knot / 4) ** 3 - 3 ** 3) / (12 ** 3 - 3 ** 3),
  ]),
  [25, 1],
];

export interface TurbineSheet {
  readonly hubHeightM: number;
  readonly powerCurve: PowerCurve;
  readonly lossShare: number;
}

export interface PvSheet extends Plane {
  /** The modules' rating over the plant's. */
  readonly dcRatio: number;
  readonly temperatureCoefficientPerK: number;
  readonly lossShare: number;
}

/** Hands out defaults, and remembers which it did. */
export class Defaults {
  readonly used = new Set<string>();

  or<T>(given: T | undefined, key: string, value: T, words = String(value)): T {
    if (given === undefined) this.used.add(`${key} (${words})`);
    return given ?? value;
  }
}

export function turbineSheet(turbine: Partial<WindTurbine>, defaults: Defaults): TurbineSheet {
  return {
    hubHeightM: defaults.or(turbine.hubHeightM, "hubHeightM", DEFAULTS.hubHeightM),
    powerCurve: defaults.or(
      turbine.powerCurve,
      "powerCurve",
      CUBIC_CURVE,
      "a generic power curve: cubic from 3 to 12 m/s, off above 25",
    ),
    lossShare: turbine.lossShare ?? 0,
  };
}

/** With no latitude, the plane is not needed or cannot be used, and is taken as flat. */
export function pvSheet(
  pv: Partial<PvPlant> & { ratedMw: number },
  latitude: number | undefined,
  defaults: Defaults,
): PvSheet {
  const tiltDeg =
    latitude === undefined
      ? 0
      : defaults.or(pv.tiltDeg, "tiltDeg", Math.min(Math.round(Math.abs(latitude)), DEFAULTS.steepestTiltDeg));
  return {
    tiltDeg,
    azimuthDeg:
      latitude === undefined || tiltDeg === 0 ? 180 : defaults.or(pv.azimuthDeg, "azimuthDeg", latitude < 0 ? 0 : 180),
    dcRatio: defaults.or(pv.dcRatedMw, "dcRatedMw", pv.ratedMw, "as ratedMw") / pv.ratedMw,
    temperatureCoefficientPerK: defaults.or(
      pv.temperatureCoefficientPerK,
      "temperatureCoefficientPerK",
      DEFAULTS.temperatureCoefficientPerK,
    ),
    lossShare: defaults.or(pv.lossShare, "lossShare", DEFAULTS.pvLossShare),
  };
}

export function meanHubHeightM(turbines: readonly WindTurbine[]): number {
  const momentMwM = sumOf(turbines, ({ ratedMw, hubHeightM = DEFAULTS.hubHeightM }) => ratedMw * hubHeightM);
  return momentMwM / sumOf(turbines, ({ ratedMw }) => ratedMw) || DEFAULTS.hubHeightM;
}
