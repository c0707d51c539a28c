import { HOUR_MS, MINUTE_MS } from "../../base/numbers.ts";
import type { PvPlant, WindTurbine } from "../../plant/plant.ts";
import type { GeneratorKind } from "../../plant/series.ts";
import type { Measured } from "../correction.ts";
import { type Bias, gainAt, learnBias, unknownBias } from "./bias.ts";
import type { LearnedGenerator } from "./learned.ts";

/** Smooths gusts and meter noise out of "the present". */
const PRESENT_MS = 3 * MINUTE_MS;
/** The wind's mean and the source's error are sampled this often, and remembered for about five days. */
export const SAMPLE_MS = 10 * MINUTE_MS;
const REMEMBERED_SAMPLES = (120 * HOUR_MS) / SAMPLE_MS;
/** An hour that was measured for less than this teaches nothing. */
const ENOUGH_MS = 45 * MINUTE_MS;

/** What has been measured of one generator, and what that has shown of each source. */
export class Track implements Measured {
  readonly id: string;
  readonly ratedMw: number;
  presentPu = 0;
  seenMs = NaN;
  // At first the wind's mean is an assumed, typical one and the source is trusted; both count as half a day seen.
  meanPu = 0.3;
  errorPu2 = 0;
  private samples = (12 * HOUR_MS) / SAMPLE_MS;
  biases = new Map<string, Bias>();

  private readonly sheet: string;
  private hour = { integralPuMs: 0, spanMs: 0, forecastsPu: new Map<string, number>() };

  constructor(
    readonly kind: GeneratorKind,
    generator: WindTurbine | PvPlant,
  ) {
    this.id = generator.id;
    this.ratedMw = generator.ratedMw;
    this.sheet = sheetOf(generator);
  }

  observe(nowMs: number, pu: number): void {
    const elapsedMs = Math.abs(nowMs - this.seenMs);
    this.presentPu += (pu - this.presentPu) * (elapsedMs < PRESENT_MS ? elapsedMs / PRESENT_MS : 1);
    this.seenMs = nowMs;
    if (!(elapsedMs <= SAMPLE_MS)) return;
    this.hour.integralPuMs += pu * elapsedMs;
    this.hour.spanMs += elapsedMs;
  }

  sample(forecastPu: number | undefined): void {
    this.samples = Math.min(this.samples + 1, REMEMBERED_SAMPLES);
    this.meanPu += (this.presentPu - this.meanPu) / this.samples;
    if (forecastPu !== undefined) this.errorPu2 += ((this.presentPu - forecastPu) ** 2 - this.errorPu2) / this.samples;
  }

  /** Takes what each source says of the hour that starts, since a later issue may no longer hold it. */
  startHour(forecastsPu: Map<string, number>): void {
    this.hour = { integralPuMs: 0, spanMs: 0, forecastsPu };
  }

  /** Learns from the hour, and returns its mean; undefined if too little of it was measured. */
  endHour(): number | undefined {
    const { integralPuMs, spanMs, forecastsPu } = this.hour;
    if (spanMs < ENOUGH_MS) return undefined;
    for (const [source, forecastPu] of forecastsPu) {
      const bias = this.biases.get(source) ?? unknownBias();
      learnBias(bias, forecastPu, integralPuMs / spanMs);
      this.biases.set(source, bias);
    }
    return integralPuMs / spanMs;
  }

  unbiasedPu(source: string, forecastPu: number): number {
    const bias = this.biases.get(source);
    return bias ? Math.min(1, forecastPu * gainAt(bias, forecastPu)) : forecastPu;
  }

  learned(): LearnedGenerator {
    const { id, sheet, meanPu, errorPu2, samples } = this;
    return { id, sheet, meanPu, errorPu2, samples, biases: [...this.biases] };
  }

  /** A bias that was learned against another curve or rating would now be applied twice, so it is dropped. */
  restore({ sheet, meanPu, errorPu2, samples, biases }: LearnedGenerator): void {
    Object.assign(this, { meanPu, errorPu2, samples });
    if (sheet === this.sheet) this.biases = new Map(biases);
  }
}

const ELECTRICAL_KEYS = ["id", "bus", "reactive", "minPowerFactor"];

function sheetOf(generator: WindTurbine | PvPlant): string {
  const keys = Object.keys(generator).filter((key) => !ELECTRICAL_KEYS.includes(key));
  return JSON.stringify(generator, keys.sort());
}
