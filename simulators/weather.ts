import { DateTime } from "luxon";
import { clamp, DAY_MS, HOUR_MS, MINUTE_MS } from "../src/base/numbers.ts";
import { rowAt, type Series, SHARED_COLUMN } from "../src/plant/series.ts";
import { Random } from "./random.ts";

/** A row is the mean over its interval, so the line runs through the rows' middles: neither time nor energy shifts. */
export function interpolation(series: Series, timeMs: number): (column: Float64Array) => number {
  const { timesMs, endMs } = series;
  const middleMs = (row: number): number => (timesMs[row] + (timesMs[row + 1] ?? endMs)) / 2;
  const row = rowAt(series, timeMs);
  const other = clamp(timeMs < middleMs(row) ? row - 1 : row + 1, 0, timesMs.length - 1);
  const share = other === row ? 0 : (timeMs - middleMs(row)) / (middleMs(other) - middleMs(row));
  return (column) => column[row] + share * (column[other] - column[row]);
}

/** For a run with no end. */
export const SYNTHETIC_DAYS = 366;

const ROW_MS = 5 * MINUTE_MS;
const WIND = { meanMps: 9, synopticMps: 2.8, gustMps: 0.7, cutInMps: 3, ratedMps: 13 };

/** The first hours are windy whatever the seed, so that a demo has something to show. */
const OPENING = { mps: 3.5, fadeMs: 8 * HOUR_MS };

/** A unit normal that forgets its past with a time constant. */
function wander(random: Random, memoryMs: number): () => number {
  const kept = Math.exp(-ROW_MS / memoryMs);
  let value = 0;
  return () => (value = kept * value + Math.sqrt(1 - kept * kept) * random.normal());
}

function windShare(speedMps: number): number {
  return clamp((speedMps ** 3 - WIND.cutInMps ** 3) / (WIND.ratedMps ** 3 - WIND.cutInMps ** 3), 0, 1);
}

/** Plausible wind and sun from a seed, and a forecast that misses the gusts and errs on the rest. All synthetic. */
export function syntheticWeather(
  seed: number,
  startMs: number,
  days: number,
  zone: string,
): { actual: Series; forecast: Series } {
  const random = new Random(seed, 3);
  const [synoptic, gust, windError] = [18 * HOUR_MS, 30 * MINUTE_MS, 6 * HOUR_MS].map((ms) => wander(random, ms));
  const [cloud, cloudError] = [8 * HOUR_MS, 3 * HOUR_MS].map((ms) => wander(random, ms));
  const firstMs = DateTime.fromMillis(startMs, { zone }).startOf("hour");
  const timesMs = Float64Array.from(
    { length: (days * DAY_MS) / ROW_MS },
    (_, row) => firstMs.toMillis() + row * ROW_MS,
  );
  const [wind, sun, windAhead, sunAhead] = [0, 1, 2, 3].map(() => new Float64Array(timesMs.length));

  for (let row = 0; row < timesMs.length; row++) {
    const speedMps =
      WIND.meanMps + WIND.synopticMps * synoptic() + OPENING.mps * Math.exp((-row * ROW_MS) / OPENING.fadeMs);
    wind[row] = windShare(speedMps + WIND.gustMps * gust());
    windAhead[row] = windShare(speedMps + windError());
    const hour = (firstMs.hour + (row * ROW_MS) / HOUR_MS) % 24;
    const clearSky = 0.85 * Math.max(0, Math.sin(((hour - 6) / 12) * Math.PI)) ** 1.2;
    const clearness = 0.8 + 0.25 * cloud();
    sun[row] = clearSky * clamp(clearness, 0.15, 1);
    sunAhead[row] = clearSky * clamp(clearness + 0.12 * cloudError(), 0.15, 1);
  }
  const seriesOf = (windPu: Float64Array, pvPu: Float64Array): Series => ({
    timesMs,
    endMs: timesMs[0] + days * DAY_MS,
    columns: new Map([
      [SHARED_COLUMN.windTurbines, windPu],
      [SHARED_COLUMN.pvPlants, pvPu],
    ]),
  });
  return { actual: seriesOf(wind, sun), forecast: seriesOf(windAhead, sunAhead) };
}
