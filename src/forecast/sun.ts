import { Info } from "luxon";
import { DAY_MS } from "../base/numbers.ts";
import type { Plant } from "../plant/plant.ts";

export interface Location {
  /** Degrees north. */
  readonly latitude: number;
  /** Degrees east. */
  readonly longitude: number;
}

export const RADIANS = Math.PI / 180;
const J2000_MS = Date.UTC(2000, 0, 1, 12);

/** A unit vector toward the sun. `up` is the sine of its elevation, and so the cosine of its zenith angle. */
export interface SunDirection {
  readonly east: number;
  readonly north: number;
  readonly up: number;
}

export function locationOf({ location }: Pick<Plant, "location">): Location | undefined {
  return location && { latitude: location.latitudeDeg, longitude: location.longitudeDeg };
}

/** For want of a location: twelve hours of day around the zone's winter noon. */
export function middleOfZone(timezone: string): Location {
  const zone = Info.normalizeZone(timezone);
  const standardMinutes = Math.min(zone.offset(Date.UTC(2025, 0)), zone.offset(Date.UTC(2025, 6)));
  return { latitude: 0, longitude: standardMinutes / 4 };
}

/** By the Astronomical Almanac's low-precision formulas, without refraction. */
export function sunDirection({ latitude, longitude }: Location, timeMs: number): SunDirection {
  const days = (timeMs - J2000_MS) / DAY_MS;
  const anomaly = (357.529 + 0.98560028 * days) * RADIANS;
  const ecliptic = (280.459 + 0.98564736 * days + 1.915 * Math.sin(anomaly) + 0.02 * Math.sin(2 * anomaly)) * RADIANS;
  const tilt = 23.439 * RADIANS;
  const declination = Math.asin(Math.sin(tilt) * Math.sin(ecliptic));
  const rightAscension = Math.atan2(Math.cos(tilt) * Math.sin(ecliptic), Math.cos(ecliptic));
  const hourAngle = (280.46062 + 360.98564737 * days + longitude) * RADIANS - rightAscension;
  const [sine, cosine] = [Math.sin(latitude * RADIANS), Math.cos(latitude * RADIANS)];
  const [polar, meridian] = [Math.sin(declination), Math.cos(declination) * Math.cos(hourAngle)];
  return {
    east: -Math.cos(declination) * Math.sin(hourAngle),
    north: cosine * polar - sine * meridian,
    up: sine * polar + cosine * meridian,
  };
}

export function sunHeight(location: Location, timeMs: number): number {
  return sunDirection(location, timeMs).up;
}

/** Haurwitz's clear-sky irradiance over the 1000 W/m² at which PV is rated. */
export function clearSkyPu(location: Location, timeMs: number): number {
  const height = sunHeight(location, timeMs);
  return height > 0 ? Math.min(1, 1.098 * height * Math.exp(-0.057 / height)) : 0;
}
