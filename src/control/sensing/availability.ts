import { clamp, leastOf, smoothed } from "../../base/numbers.ts";
import type { GeneratorReading } from "../../plant/readings.ts";

/** As shares of the rating: meter noise, and how far above its power a generator without an estimate is tried. */
const SHARE = { noise: 0.01, probe: 0.03 };
const MEMORY_SECONDS = { noise: 4, mean: 30, scale: 20, hope: 1200 };
/** The slowest that a generator is taken to follow a raised limit. */
const FOLLOWING = { sharePerSecond: 0.08, lagSeconds: 3 };
const DOUBT_SECONDS = 15;
/** An estimate that is further out than this is not corrected further. */
export const ESTIMATE_SCALES = [0.7, 1.4] as const;

/**
 * What the weather would let one generator give. Under its limit it gives just that, and its meter is the truth. At its
 * limit there is only its own estimate, corrected by how wrong that was when it could last be checked.
 */
export class Availability {
  /** What can be counted on now. */
  sureMw = 0;
  /** The mean of the last half minute. Where nothing is known, it is hopeful, so that more load is tried. */
  likelyMw = NaN;
  /** This cycle's figure, or NaN where nothing is known. */
  knownMw = NaN;
  isSeen = false;

  private scale = 1;
  private underSeconds = 0;
  private hopedMw: number;
  private followedMw = NaN;
  /** The limits that it may have had when its reading was taken. */
  private readonly limitsMw: number[] = [];

  constructor(private readonly ratedMw: number) {
    this.hopedMw = ratedMw;
  }

  observe({ pMw, availableMw }: GeneratorReading, limitMw: number, seconds: number, lateCycles: number): void {
    const { ratedMw } = this;
    this.isSeen = !Number.isNaN(pMw);
    const noiseMw = SHARE.noise * ratedMw;
    const isUnder = pMw < this.leastLimitMw(limitMw, seconds, lateCycles) - 1.5 * noiseMw;
    this.underSeconds = isUnder ? this.underSeconds + seconds : 0;
    // Far under its estimate too, it is more likely late than becalmed.
    const isFree =
      isUnder && (this.underSeconds > DOUBT_SECONDS || !(pMw < ESTIMATE_SCALES[0] * availableMw - 5 * noiseMw));
    if ((isFree || pMw > this.scale * availableMw + 2 * noiseMw) && availableMw > 5 * noiseMw)
      this.scale = smoothed(
        this.scale,
        clamp(pMw / availableMw, ESTIMATE_SCALES[0], ESTIMATE_SCALES[1]),
        seconds,
        MEMORY_SECONDS.scale,
      );

    const estimateMw = Math.min(ratedMw, this.scale * availableMw);
    this.knownMw = Math.max(0, isFree ? pMw : Math.max(pMw || 0, estimateMw));
    const nowMw = Number.isNaN(this.knownMw) ? pMw + SHARE.probe * ratedMw : this.knownMw;
    if (Number.isNaN(nowMw)) return;
    // A change beyond the noise is weather, and is followed at once.
    const quietMw = smoothed(this.sureMw, nowMw, seconds, MEMORY_SECONDS.noise);
    this.sureMw = Math.max(0, clamp(quietMw, nowMw - noiseMw, nowMw + noiseMw));
    this.hopedMw = Number.isNaN(this.knownMw)
      ? Math.max(nowMw, smoothed(this.hopedMw, ratedMw, seconds, MEMORY_SECONDS.hope))
      : nowMw;
    this.likelyMw = smoothed(this.likelyMw, this.hopedMw, seconds, MEMORY_SECONDS.mean);
  }

  private leastLimitMw(limitMw: number, seconds: number, lateCycles: number): number {
    const { limitsMw, followedMw, ratedMw } = this;
    const laggedMw = smoothed(followedMw, limitMw, seconds, FOLLOWING.lagSeconds);
    this.followedMw = Math.min(
      limitMw,
      laggedMw,
      followedMw + FOLLOWING.sharePerSecond * ratedMw * seconds || laggedMw,
    );
    limitsMw.push(this.followedMw);
    while (limitsMw.length > lateCycles + 2) limitsMw.shift();
    return leastOf(limitsMw);
  }
}
