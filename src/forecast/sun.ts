import { DAY_MS } from "../base/numbers.ts";

export interface Location {
  /** Degrees north. */
  readonly latitude: number;
  /** Degrees east. */
  readonly longitude: number;
}

const RADIANS = Math.PI / 180;
const J2000_MS = Date.UTC(2000, 0, 1, 12);

/** The sine of the sun's elevation, by the Astronomical Almanac's low-precision formulas. */
export function sunHeight({ latitude, longitude }: Location, timeMs: number): number {
  const days = (timeMs - J2000_MS) / DAY_MS;
  const anomaly = (357.529 + 0.98560028 * days) * RADIANS;
  const ecliptic = (280.459 + 0.98564736 * days + 1.915 * Math.sin(anomaly) + 0.02 * Math.sin(2 * anomaly)) * RADIANS;
  const tilt = 23.439 * RADIANS;
  const declination = Math.asin(Math.sin(tilt) * Math.sin(ecliptic));
  const rightAscension = Math.atan2(Math.cos(tilt) * Math.sin(ecliptic), Math.cos(ecliptic));
  const hourAngle = (280.46062 + 360.98564737 * days + longitude) * RADIANS - rightAscension;
  const north = latitude * RADIANS;
  return Math.sin(north) * Math.sin(declination) + Math.cos(north) * Math.cos(declination) * Math.cos(hourAngle);
}

/** Haurwitz's clear-sky irradiance over the 1000 W/m² at which PV is rated. */
export function clearSkyPu(location: Location, timeMs: number): number {
  const height = sunHeight(location, timeMs);
  return height > 0 ? Math.min(1, 1.098 * height * Math.exp(-0.057 / height)) : 0;
}
