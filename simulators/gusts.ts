// What the weather does between its rows: turbulence at a turbine, and the shadows of clouds on a PV plant.
import { clamp, DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, sumOf } from "../src/base/numbers.ts";
import { rowAt, type Series } from "../src/plant/series.ts";
import { Random } from "./random.ts";
import { interpolation } from "./weather.ts";

/** Fast changes of something that a generator's power follows from. */
export interface Texture {
  /** Its value in the next second, while the weather's smooth share of rating is `share`. */
  next(share: number, timeMs: number): number;
  shareAt(value: number): number;
}

const CURVE = { cutInMps: 3, ratedMps: 12 };
const CUBES = { cutIn: CURVE.cutInMps ** 3, rated: CURVE.ratedMps ** 3 };
const KAIMAL_LENGTH_M = 340;
/**
 * First-order noises that add up to Kaimal's spectrum, but for its slowest part, which the weather's rows carry. Their
 * memories are in lengths travelled.
 */
const EDDIES = [
  { memory: 0.4416, variance: 0.531 },
  { memory: 0.0524, variance: 0.15 },
];
const ROTOR_SECONDS = 4;
const ROTOR_SHARE = 1 - Math.exp(-1 / ROTOR_SECONDS);

function powerShare(speedMps: number): number {
  return clamp((speedMps * speedMps * speedMps - CUBES.cutIn) / (CUBES.rated - CUBES.cutIn), 0, 1);
}

/** Where a rising function reaches a value, or the nearer end of the range. */
function reaching(value: number, rising: (x: number) => number, low: number, high: number): number {
  for (let halving = 0; halving < 14; halving++) {
    const middle = (low + high) / 2;
    if (rising(middle) < value) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

/** One turbine's wind speed. */
export class Turbulence implements Texture {
  /** By percent of rating: the mean speed that gives it, gusts and all. */
  private readonly meansMps: number[];
  private readonly eddies: number[];
  private felt = 0;

  constructor(
    private readonly intensity: number,
    private readonly random: Random,
    /** The share of the variance that all turbines have in common, and the stream that each draws it from in step. */
    private readonly coherence: number,
    private readonly common: Random,
  ) {
    const sigmas = Array.from({ length: 25 }, (_, k) => (k - 12) / 4);
    const density = (sigma: number): number => Math.exp((-sigma * sigma) / 2);
    const meanShare = (meanMps: number): number =>
      sumOf(sigmas, (sigma) => density(sigma) * powerShare(meanMps * (1 + intensity * sigma))) / sumOf(sigmas, density);
    this.meansMps = Array.from({ length: 101 }, (_, percent) => reaching(percent / 100, meanShare, 2, 20));
    this.eddies = EDDIES.map(() => this.normal());
  }

  next(share: number): number {
    const { meansMps, eddies } = this;
    const percent = Math.min(99, Math.floor(100 * share));
    const meanMps = meansMps[percent] + (100 * share - percent) * (meansMps[percent + 1] - meansMps[percent]);
    let [gust, feltVariance] = [0, 0];
    for (let k = 0; k < EDDIES.length; k++) {
      const seconds = (EDDIES[k].memory * KAIMAL_LENGTH_M) / meanMps;
      const kept = Math.exp(-1 / seconds);
      feltVariance += (EDDIES[k].variance * seconds) / (seconds + ROTOR_SECONDS);
      eddies[k] = kept * eddies[k] + Math.sqrt(1 - kept * kept) * this.normal();
      gust += Math.sqrt(EDDIES[k].variance) * eddies[k];
    }
    this.felt += ROTOR_SHARE * (gust - this.felt);
    // The intensity is that of the wind as the rotor feels it.
    return meanMps * (1 + (this.intensity * this.felt) / Math.sqrt(feltVariance));
  }

  shareAt(speedMps: number): number {
    return powerShare(speedMps);
  }

  private normal(): number {
    const own = Math.sqrt(1 - this.coherence) * this.random.normal();
    return this.coherence > 0 ? own + Math.sqrt(this.coherence) * this.common.normal() : own;
  }
}

const CLOUDS = { shadeShare: 0.35, edgeSeconds: 20, clearSeconds: 240, shadedSeconds: 80 };
const MEAN_LIGHT = 1 - ((1 - CLOUDS.shadeShare) * CLOUDS.shadedSeconds) / (CLOUDS.clearSeconds + CLOUDS.shadedSeconds);

/** Passing shadows. Which days are broken follows from the seed and the date, so it is the same all over a site. */
export class Clouds implements Texture {
  private shaded = false;
  private light = MEAN_LIGHT;

  constructor(
    private readonly brokenDayShare: number,
    private readonly seed: number,
    private readonly random: Random,
  ) {}

  next(share: number, timeMs: number): number {
    const isBroken = new Random(this.seed, Math.floor(timeMs / DAY_MS)).next() < this.brokenDayShare;
    if (this.random.next() < 1 / (this.shaded ? CLOUDS.shadedSeconds : CLOUDS.clearSeconds)) this.shaded = !this.shaded;
    const wanted = isBroken ? (this.shaded ? CLOUDS.shadeShare : 1) : MEAN_LIGHT;
    const edge = (1 - CLOUDS.shadeShare) / CLOUDS.edgeSeconds;
    this.light += clamp(wanted - this.light, -edge, edge);
    return (share * this.light) / MEAN_LIGHT;
  }

  shareAt(value: number): number {
    return Math.min(1, value);
  }
}

/** The correction that keeps a row's energy fades in and out over this time, so that rows join without a step. */
const FADE_SECONDS = 30;

/** A column of weather with a texture on it. Each row keeps its energy, and rows finer than a minute get none. */
export class Textured {
  private fromMs = 0;
  private shares: number[] = [];

  constructor(
    private readonly weather: Series,
    private readonly column: Float64Array,
    private readonly texture: Texture,
  ) {}

  /** To be asked each second in turn. */
  at(timeMs: number): number {
    if (timeMs >= this.fromMs + this.shares.length * SECOND_MS)
      [this.fromMs, this.shares] = [timeMs, this.draw(timeMs)];
    return this.shares[Math.round((timeMs - this.fromMs) / SECOND_MS)];
  }

  private draw(fromMs: number): number[] {
    const { weather, column, texture } = this;
    const row = rowAt(weather, fromMs);
    const endMs = weather.timesMs[row + 1] ?? weather.endMs;
    const seconds = Math.ceil(Math.min(HOUR_MS, endMs > fromMs ? endMs - fromMs : HOUR_MS) / SECOND_MS);
    const timesMs = Array.from({ length: seconds }, (_, second) => fromMs + second * SECOND_MS);
    const smooth = timesMs.map((timeMs) => clamp(interpolation(weather, timeMs)(column), 0, 1));
    const energy = sumOf(smooth, (share) => share);
    if (endMs - weather.timesMs[row] < MINUTE_MS) return smooth;

    const values = smooth.map((share, second) => texture.next(share, timesMs[second]));
    if (energy === 0) return smooth;
    const reaches = values.map(
      (value, second) => value * Math.min(1, Math.min(second + 1, seconds - second) / FADE_SECONDS),
    );
    const energyWith = (by: number): number => {
      let total = 0;
      for (let second = 0; second < seconds; second++) total += texture.shareAt(values[second] + by * reaches[second]);
      return total;
    };
    const by = reaching(energy, energyWith, -0.9, 2);
    return values.map((value, second) => texture.shareAt(value + by * reaches[second]));
  }
}
