// How much hydrogen crosses each stack's diaphragm, learnt from its gas analyser.
import { clamp, smoothed } from "../../base/numbers.ts";
import { htoAfterPercent, htoSeconds, type ModelWithPurity, safeCurrentKa } from "../../physics/purity.ts";
import { UnitCode, type UnitReading } from "../../plant/readings.ts";

/** A unit is kept where its oxygen settles at this share of the trip. */
const AIM_SHARE = 0.9;
/** Crossover over the plant file's: assumed before anything is learnt, and at least while the analyser is lost. */
const ASSUMED = { unmeasured: 1.2, lost: 1.7 };
/** Worse gas is believed at once, and better gas slowly. */
const SECONDS = { block: 40, analyserLag: 60, worse: 100, better: 600 };

interface Block {
  seconds: number;
  measured: number;
  modelled: number;
}

export class PurityWatch {
  /** The analyser is wired, and gives no reading. */
  isLost = false;

  private modelPercent = NaN;
  private laggedPercent = 0;
  private block: Block = { seconds: 0, measured: 0, modelled: 0 };
  private before?: Block;

  /** `crossover` is the stack's over its plant file's; absent until it has been measured. */
  constructor(
    private readonly model: ModelWithPurity,
    private readonly hasAnalyser: boolean,
    public crossover?: number,
  ) {}

  get leastCurrentKa(): number {
    const { model, crossover = ASSUMED.unmeasured } = this;
    const assumed = this.isLost ? Math.max(ASSUMED.lost, ASSUMED.unmeasured * crossover) : crossover;
    const currentKa = assumed * safeCurrentKa(model, AIM_SHARE * model.purity.tripPercent);
    // In steps, so that a plan does not take every unit for one of a kind.
    const stepKa = model.maxCurrentKa / 100;
    const raisedKa = Math.ceil((currentKa - model.minCurrentKa) / stepKa - 0.1) * stepKa;
    return clamp(model.minCurrentKa + raisedKa, model.minCurrentKa, model.maxCurrentKa);
  }

  /**
   * The gas takes ten minutes to settle, which is too long to wait. So what is compared is what each short block adds
   * to the remains of the last: in the analyser's reading, and in the plant file's model under the same currents.
   */
  observe({ state, currentKa, htoPercent }: UnitReading, temperatureC: number, seconds: number): void {
    const { model, block, before } = this;
    this.isLost = this.hasAnalyser && Number.isNaN(htoPercent);
    const isMeasurable = state === UnitCode.production && currentKa > 0.5 * model.minCurrentKa && htoPercent >= 0;
    if (!isMeasurable) {
      [this.before, this.block] = [undefined, { seconds: 0, measured: 0, modelled: 0 }];
      // Whatever the gas did unseen, the model goes on from where the analyser finds it.
      this.modelPercent = NaN;
      return;
    }
    if (Number.isNaN(this.modelPercent)) this.modelPercent = this.laggedPercent = htoPercent / (this.crossover ?? 1);
    this.modelPercent = htoAfterPercent(model, this.modelPercent, currentKa, temperatureC, seconds);
    this.laggedPercent = smoothed(this.laggedPercent, this.modelPercent, seconds, SECONDS.analyserLag);
    block.seconds += seconds;
    block.measured += htoPercent * seconds;
    block.modelled += this.laggedPercent * seconds;
    if (block.seconds < SECONDS.block) return;

    [this.before, this.block] = [block, { seconds: 0, measured: 0, modelled: 0 }];
    if (!before) return;
    const kept = Math.exp(-block.seconds / htoSeconds(model, currentKa, temperatureC));
    const added = block.modelled - kept * before.modelled;
    if (added < 0.3 * (1 - kept) * block.modelled) return;
    const found = clamp((block.measured - kept * before.measured) / added, 0, 10);
    const { crossover = ASSUMED.unmeasured } = this;
    this.crossover = smoothed(
      crossover,
      found,
      block.seconds,
      found > 1.15 * crossover ? SECONDS.worse : SECONDS.better,
    );
  }
}
