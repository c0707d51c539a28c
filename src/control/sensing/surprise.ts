import { clamp, smoothed } from "../../base/numbers.ts";

const MEMORY_SECONDS = { mean: 120, size: 450 };

/** How far a reading tends to be from what was expected of it, apart from its meter's offset and noise. */
export class Surprise {
  private mean = NaN;
  private last = 0;
  private covariance = 0;
  /** The part of the variance that lies above the mean, less the part that lies below. */
  lopsided = 0;

  /** One event, such as a trip, counts for no more than `most`. */
  constructor(private readonly most: number) {}

  /** One sigma. */
  get size(): number {
    return Math.sqrt(Math.max(0, this.covariance));
  }

  set size(sigma: number) {
    this.covariance = sigma * sigma;
  }

  observe(error: number, seconds: number): void {
    if (Number.isNaN(error)) return;
    this.mean = smoothed(this.mean, error, seconds, MEMORY_SECONDS.mean);
    const now = clamp(error - this.mean, -this.most, this.most);
    // Noise is new each second, and a gust is not, so the product of neighbours keeps only the gust. Over a longer
    // cycle a gust is new too.
    const product = now * (seconds > 1 ? now : this.last);
    this.covariance = smoothed(this.covariance, product, seconds, MEMORY_SECONDS.size);
    this.lopsided = smoothed(this.lopsided, Math.sign(now) * product, seconds, MEMORY_SECONDS.size);
    this.last = now;
  }
}

/** The part of the generators' surprise that is passing weather, and the vars that each MW of it is seen to cost. */
export class Gusts {
  private meanMw = 0;
  private squared = 0;
  private product = 0;

  /** What lasts is a meter's error, up to `lastingMw`. */
  constructor(private readonly lastingMw: number) {}

  get mvarPerMw(): number {
    return this.squared > 0 ? clamp(this.product / this.squared, -1, 1) : 0;
  }

  observe(overMw: number, errorMvar: number, seconds: number): number {
    this.meanMw = smoothed(this.meanMw, overMw, seconds, MEMORY_SECONDS.mean / 2);
    const gustMw = overMw - clamp(this.meanMw, -this.lastingMw, this.lastingMw);
    this.squared = smoothed(this.squared, gustMw * gustMw, seconds, MEMORY_SECONDS.size);
    this.product = smoothed(this.product, gustMw * errorMvar, seconds, MEMORY_SECONDS.size);
    return gustMw;
  }
}
