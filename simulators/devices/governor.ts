import { clamp } from "../../src/base/numbers.ts";
import { responseShare } from "../../src/physics/frequency-response.ts";
import type { FrequencyResponse } from "../../src/plant/frequency-response.ts";

/**
 * A device's answer to frequency: a lagged shift of its output, positive when the frequency is high. Each step is
 * implicit: the power flow tries frequencies on it, and the one that it ends at is kept.
 */
export class Governor {
  /** In the unit of the device's rating. */
  shift = 0;
  private from = 0;
  private lagShare = 0;
  private least = 0;
  private most = 0;

  constructor(
    private readonly response: FrequencyResponse,
    private readonly rating: number,
    private readonly nominalHz: number,
  ) {}

  /** Starts a step, in which the shift can change by the given amounts a second, and must end within a range. */
  begin(seconds: number, fallPerSecond: number, risePerSecond: number, least: number, most: number): void {
    this.from = this.shift;
    this.lagShare = seconds === 0 ? 0 : 1 - Math.exp(-seconds / this.response.seconds);
    this.least = clamp(this.from - fallPerSecond * seconds, least, most);
    this.most = clamp(this.from + risePerSecond * seconds, least, most);
  }

  shiftAt(deviationHz: number): number {
    const wanted = this.rating * responseShare(this.response, deviationHz, this.nominalHz);
    this.shift = clamp(this.from + this.lagShare * (wanted - this.from), this.least, this.most);
    return this.shift;
  }

  reset(): void {
    this.shift = this.from = this.least = this.most = 0;
  }
}

/** A device that has a governor. */
export interface Responding {
  readonly pMw: number;
  readonly bus: number;
  beginResponse(seconds: number): void;
  respond(deviationHz: number, busPu: number): void;
}
