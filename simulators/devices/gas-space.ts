import { htoAfterPercent, type ModelWithPurity } from "../../src/devices/electrolyzer/purity.ts";

/** The time that a sample takes to reach the analyser. */
const ANALYSER_SECONDS = 60;

/** The oxygen side of one unit, and the analyser that watches it. */
export class GasSpace {
  htoPercent = 0;
  private model: ModelWithPurity;
  private readonly sampleLine = new Float64Array(ANALYSER_SECONDS);
  private seconds = 0;
  analysedPercent = 0;

  constructor(private readonly asBuilt: ModelWithPurity) {
    this.model = asBuilt;
  }

  get isUnsafe(): boolean {
    return this.htoPercent >= this.model.purity.tripPercent;
  }

  /** Ages the diaphragm so that the least current settles at this share; or, with none, renews it. */
  age(htoPercentAtMinCurrent = this.asBuilt.purity.htoPercentAtMinCurrent): void {
    this.model = { ...this.asBuilt, purity: { ...this.asBuilt.purity, htoPercentAtMinCurrent } };
  }

  purge(): void {
    this.htoPercent = 0;
  }

  tick(currentKa: number, temperatureC: number): void {
    this.htoPercent = htoAfterPercent(this.model, this.htoPercent, currentKa, temperatureC, 1);
    const slot = this.seconds++ % ANALYSER_SECONDS;
    this.analysedPercent = this.sampleLine[slot];
    this.sampleLine[slot] = this.htoPercent;
  }
}
