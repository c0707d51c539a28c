// From sunlight to a PV plant's power.
import { clamp } from "../../base/numbers.ts";
import { RADIANS, type SunDirection } from "../sun.ts";

const SOLAR_CONSTANT_WM2 = 1366.1;
/** Within 3° of the horizon, dividing by the sun's height would make a beam of any error. */
const LOWEST_BEAM = Math.cos(87 * RADIANS);

export interface Light {
  readonly globalWm2: number;
  readonly directNormalWm2: number;
  readonly diffuseWm2: number;
}

export interface Plane {
  readonly tiltDeg: number;
  /** Clockwise from north. */
  readonly azimuthDeg: number;
}

/** Above the air, by Spencer's series for the distance to the sun. */
function extraterrestrialWm2(dayOfYear: number): number {
  const angle = (2 * Math.PI * (dayOfYear - 1)) / 365;
  const [first, second] = [
    0.034221 * Math.cos(angle) + 0.00128 * Math.sin(angle),
    0.000719 * Math.cos(2 * angle) + 0.000077 * Math.sin(2 * angle),
  ];
  return SOLAR_CONSTANT_WM2 * (1.00011 + first + second);
}

/** Erbs's share of global light that is diffuse. */
function diffuseShare(globalWm2: number, cosZenith: number, dayOfYear: number): number {
  const k = clamp(globalWm2 / (extraterrestrialWm2(dayOfYear) * Math.max(cosZenith, 0.065)), 0, 1);
  if (k <= 0.22) return 1 - 0.09 * k;
  return k <= 0.8 ? 0.9511 - 0.1604 * k + 4.388 * k ** 2 - 16.638 * k ** 3 + 12.336 * k ** 4 : 0.165;
}

/** Global light in its two parts. What is known of them is kept, and the rest follows. */
export function splitLight(globalWm2: number, cosZenith: number, dayOfYear: number, known: Partial<Light> = {}): Light {
  if (cosZenith < LOWEST_BEAM) return { globalWm2, directNormalWm2: 0, diffuseWm2: globalWm2 };
  const diffuseWm2 =
    known.diffuseWm2 ??
    (known.directNormalWm2 === undefined
      ? globalWm2 * diffuseShare(globalWm2, cosZenith, dayOfYear)
      : Math.max(0, globalWm2 - known.directNormalWm2 * cosZenith));
  const directNormalWm2 = known.directNormalWm2 ?? clamp((globalWm2 - diffuseWm2) / cosZenith, 0, SOLAR_CONSTANT_WM2);
  return { globalWm2, directNormalWm2, diffuseWm2 };
}

/** Under a sky that is equally bright everywhere. */
export function onPlaneWm2(light: Light, sun: SunDirection, { tiltDeg, azimuthDeg }: Plane, albedo: number): number {
  const [tilt, azimuth] = [tiltDeg * RADIANS, azimuthDeg * RADIANS];
  const cosIncidence =
    sun.up * Math.cos(tilt) + (sun.east * Math.sin(azimuth) + sun.north * Math.cos(azimuth)) * Math.sin(tilt);
  return (
    light.directNormalWm2 * Math.max(0, cosIncidence) +
    (light.diffuseWm2 * (1 + Math.cos(tilt))) / 2 +
    (light.globalWm2 * albedo * (1 - Math.cos(tilt))) / 2
  );
}

/** Faiman's. */
export function cellTemperatureC(planeWm2: number, airC: number, windMs: number): number {
  return airC + planeWm2 / (25 + 6.84 * windMs);
}

/** As a share of the modules' rating. */
export function dcShare(planeWm2: number, cellC: number, coefficientPerK: number): number {
  return (planeWm2 / 1000) * (1 + coefficientPerK * (cellC - 25));
}
