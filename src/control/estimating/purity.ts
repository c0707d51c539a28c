// How much hydrogen crosses each stack's diaphragm, learnt from its gas analyser.
import { clamp, smoothed } from "../../base/numbers.ts";
import { htoAfterPercent, htoSeconds, type ModelWithPurity, safeCurrentKa } from "../../devices/electrolyzer/purity.ts";
import { UnitCode, type UnitReading } from "../../plant/readings.ts";
import { MEMORY_SECONDS, METER, PURITY } from "../tuning.ts";

/** Sums over a block: the analyser's reading, the plant file's model under the same currents, and the gas's turnovers. */
interface Block {
  seconds: number;
  measured: number;
  modelled: number;
  turnovers: number;
}

const newBlock = (): Block => ({ seconds: 0, measured: 0, modelled: 0, turnovers: 0 });

export class PurityWatch {
  /** The analyser is wired, and gives no reading. */
  isLost = false;

  private modelPercent = 0;
  private readingPercent = 0;
  /** The one being filled first. */
  private blocks = [newBlock()];

  /** `crossover` is the stack's over its plant file's; absent until it has been measured. */
  constructor(
    private readonly model: ModelWithPurity,
    private readonly hasAnalyser: boolean,
    public crossover?: number,
  ) {}

  get leastCurrentKa(): number {
    const { model, crossover = PURITY.unmeasuredFactor } = this;
    const assumed = this.isLost ? Math.max(PURITY.lostFactor, PURITY.unmeasuredFactor * crossover) : crossover;
    const aimPercent = PURITY.aimShare * model.purity.tripPercent;
    const pressed = 1 + PURITY.pressing * Math.max(0, this.readingPercent / aimPercent - 1 - METER.noiseShare);
    const currentKa = pressed * Math.max(model.minCurrentKa, assumed * safeCurrentKa(model, aimPercent));
    // In steps, so that a plan does not take every unit for one of a kind.
    const stepKa = METER.noiseShare * model.maxCurrentKa;
    const raisedKa = Math.ceil((currentKa - model.minCurrentKa) / stepKa - 0.1) * stepKa;
    return clamp(model.minCurrentKa + raisedKa, model.minCurrentKa, model.maxCurrentKa);
  }

  /**
   * The gas takes ten minutes to settle, which is too long to wait. So what is compared is what each short block adds
   * to the remains of the last: in the analyser's reading, and in the plant file's model under the same currents.
   * The analyser is taken to lag by one block.
   */
  observe({ state, currentKa, htoPercent }: UnitReading, temperatureC: number, seconds: number): void {
    const { model, blocks } = this;
    this.isLost = this.hasAnalyser && Number.isNaN(htoPercent);
    this.readingPercent = smoothed(this.readingPercent, htoPercent || 0, seconds, MEMORY_SECONDS.settling);
    if (!(state === UnitCode.production && currentKa > model.minCurrentKa / 2 && htoPercent > -1)) {
      if (blocks.length > 1 || blocks[0].seconds > 0) this.blocks = [newBlock()];
      return;
    }
    this.modelPercent = htoAfterPercent(model, this.modelPercent, currentKa, temperatureC, seconds);
    const [block] = blocks;
    block.seconds += seconds;
    block.measured += htoPercent * seconds;
    block.modelled += this.modelPercent * seconds;
    block.turnovers += seconds / htoSeconds(model, currentKa, temperatureC);
    if (block.seconds < MEMORY_SECONDS.block) return;
    this.blocks = [newBlock(), ...blocks.slice(0, 2)];
    if (blocks.length > 2) this.learn(blocks);
  }

  private learn([latest, middle, first]: readonly Block[]): void {
    const kept = Math.exp(-(middle.turnovers + first.turnovers) / 2);
    const found = clamp((latest.measured - kept * middle.measured) / (middle.modelled - kept * first.modelled), 0, 10);
    const { crossover = PURITY.unmeasuredFactor } = this;
    // Gas that is worse than the spread of new diaphragms explains is believed at once, and any other change slowly.
    const isWorse = found > PURITY.unmeasuredFactor * crossover;
    const memorySeconds = isWorse ? MEMORY_SECONDS.offset : MEMORY_SECONDS.spread;
    this.crossover = smoothed(crossover, found, latest.seconds, memorySeconds);
  }
}
