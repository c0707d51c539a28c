import { clamp, smoothed } from "../../base/numbers.ts";
import { MEMORY_SECONDS } from "../tuning.ts";

/** How far a reading tends to be from what was expected of it, apart from its meter's offset and noise. */
export class Residual {
  private mean = NaN;
  private last = 0;
  private covariance = 0;
  /** The part of the variance that lies above the mean, less the part that lies below. */
  lopsided = 0;

  /** One event, such as a trip, counts for no more than `most`. */
  constructor(private readonly most: number) {}

  get sigma(): number {
    return Math.sqrt(Math.max(0, this.covariance));
  }

  set sigma(sigma: number) {
    this.covariance = sigma * sigma;
  }

  observe(error: number, seconds: number): void {
    if (Number.isNaN(error)) return;
    this.mean = smoothed(this.mean, error, seconds, MEMORY_SECONDS.offset);
    const now = clamp(error - this.mean, -this.most, this.most);
    // Noise is new each second, and a gust is not, so the product of neighbours keeps only the gust. Over a longer
    // cycle a gust is new too.
    const product = now * (seconds > 1 ? now : this.last);
    this.covariance = smoothed(this.covariance, product, seconds, MEMORY_SECONDS.spread);
    this.lopsided = smoothed(this.lopsided, Math.sign(now) * product, seconds, MEMORY_SECONDS.spread);
    this.last = now;
  }
}

/** The part of the generators' residual that is passing weather, and the vars that each MW of it is seen to cost. */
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
    this.meanMw = smoothed(this.meanMw, overMw, seconds, MEMORY_SECONDS.block);
    const gustMw = overMw - clamp(this.meanMw, -this.lastingMw, this.lastingMw);
    this.squared = smoothed(this.squared, gustMw * gustMw, seconds, MEMORY_SECONDS.spread);
    this.product = smoothed(this.product, gustMw * errorMvar, seconds, MEMORY_SECONDS.spread);
    return gustMw;
  }
}
