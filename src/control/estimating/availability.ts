import { clamp, leastOf, smoothed } from "../../base/numbers.ts";
import type { Timings } from "../../plant/protection.ts";
import type { GeneratorReading } from "../../plant/readings.ts";
import { MEMORY_SECONDS, METER } from "../tuning.ts";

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

  constructor(
    private readonly ratedMw: number,
    private readonly timings: Timings,
  ) {
    this.hopedMw = ratedMw;
  }

  observe(reading: GeneratorReading, limitMw: number, seconds: number, lateCycles: number): void {
    const { ratedMw } = this;
    const { pMw, availableMw } = reading;
    const noiseMw = METER.noiseShare * ratedMw;
    this.isSeen = !Number.isNaN(pMw);
    const isFree = this.isRunningFree(reading, this.leastLimitMw(limitMw, seconds, lateCycles), seconds);
    const beatsEstimate = pMw > this.scale * availableMw + 2 * noiseMw;
    if ((isFree || beatsEstimate) && availableMw > METER.followShare * ratedMw) {
      const found = clamp(pMw / availableMw, 1 / METER.estimateFactor, METER.estimateFactor);
      this.scale = smoothed(this.scale, found, seconds, MEMORY_SECONDS.settling);
    }

    const estimateMw = Math.min(ratedMw, this.scale * availableMw);
    this.knownMw = Math.max(0, isFree ? pMw : Math.max(pMw || 0, estimateMw));
    // One without an estimate is tried a little above what it gives: clear of the noise, and short of disobeying.
    const isKnown = !Number.isNaN(this.knownMw);
    const nowMw = isKnown ? this.knownMw : pMw + (METER.followShare * ratedMw) / 2;
    if (Number.isNaN(nowMw)) return;
    // A change beyond the noise is weather, and is followed at once.
    const quietMw = smoothed(this.sureMw, nowMw, seconds, MEMORY_SECONDS.noise);
    this.sureMw = Math.max(0, clamp(quietMw, nowMw - noiseMw, nowMw + noiseMw));
    this.hopedMw = isKnown ? nowMw : Math.max(nowMw, smoothed(this.hopedMw, ratedMw, seconds, MEMORY_SECONDS.spell));
    this.likelyMw = smoothed(this.likelyMw, this.hopedMw, seconds, MEMORY_SECONDS.gust);
  }

  private isRunningFree({ pMw, availableMw }: GeneratorReading, limitMw: number, seconds: number): boolean {
    const isUnderLimit = pMw < limitMw - (METER.noiseShare + METER.errorShare) * this.ratedMw;
    this.underSeconds = isUnderLimit ? this.underSeconds + seconds : 0;
    // Far under its estimate too, it is more likely late than becalmed.
    const mayBeLate = pMw < availableMw / METER.estimateFactor - METER.followShare * this.ratedMw;
    return isUnderLimit && (!mayBeLate || this.underSeconds > MEMORY_SECONDS.settling);
  }

  /** The least that its limit may have been when its reading was taken, since it follows a raised one slowly. */
  private leastLimitMw(limitMw: number, seconds: number, lateCycles: number): number {
    const { limitsMw, followedMw, timings } = this;
    const laggedMw = smoothed(followedMw, limitMw, seconds, timings.limitLagSeconds);
    const rampedMw = followedMw + timings.limitUpPerSecond * this.ratedMw * seconds;
    this.followedMw = Math.min(limitMw, laggedMw, rampedMw || laggedMw);
    limitsMw.push(this.followedMw);
    while (limitsMw.length > lateCycles + 2) limitsMw.shift();
    return leastOf(limitsMw);
  }
}
