// How much hydrogen crosses each stack's diaphragm, learnt from its gas analyser.
import { clamp, smoothed } from "../../base/numbers.ts";
import { htoAfterPercent, htoSeconds, type ModelWithPurity, safeCurrentKa } from "../../devices/electrolyzer/purity.ts";
import { UnitCode, type UnitReading } from "../../plant/readings.ts";

/** A unit is kept where its oxygen settles at this share of the trip. */
const AIM_SHARE = 0.9;
/** Crossover over the plant file's: assumed before anything is learnt, and at least while the analyser is lost. */
const ASSUMED = { unmeasured: 1.2, lost: 1.7 };
/** An analyser is taken to lag by one block. Gas that is clearly worse is believed at once, and any other change slowly. */
const SECONDS = { block: 60, worse: 120, other: 600 };
const CLEARLY_WORSE = 1.2;
/** Until that has been learnt, each percent that the reading is past the aim raises the current by so many. */
const PRESSING = 8;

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
    const { model, crossover = ASSUMED.unmeasured } = this;
    const assumed = this.isLost ? Math.max(ASSUMED.lost, ASSUMED.unmeasured * crossover) : crossover;
    const aimPercent = AIM_SHARE * model.purity.tripPercent;
    const pressed = 1 + PRESSING * Math.max(0, this.readingPercent / aimPercent - 1.01);
    const currentKa = pressed * Math.max(model.minCurrentKa, assumed * safeCurrentKa(model, aimPercent));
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
    const { model, blocks } = this;
    this.isLost = this.hasAnalyser && Number.isNaN(htoPercent);
    this.readingPercent = smoothed(this.readingPercent, htoPercent || 0, seconds, SECONDS.block / 4);
    if (!(state === UnitCode.production && currentKa > 0.5 * model.minCurrentKa && htoPercent > -1)) {
      if (blocks.length > 1 || blocks[0].seconds > 0) this.blocks = [newBlock()];
      return;
    }
    this.modelPercent = htoAfterPercent(model, this.modelPercent, currentKa, temperatureC, seconds);
    const [block] = blocks;
    block.seconds += seconds;
    block.measured += htoPercent * seconds;
    block.modelled += this.modelPercent * seconds;
    block.turnovers += seconds / htoSeconds(model, currentKa, temperatureC);
    if (block.seconds < SECONDS.block) return;
    this.blocks = [newBlock(), ...blocks.slice(0, 2)];
    if (blocks.length === 3) this.learn(blocks);
  }

  private learn([latest, middle, first]: readonly Block[]): void {
    const kept = Math.exp(-(middle.turnovers + first.turnovers) / 2);
    const found = clamp((latest.measured - kept * middle.measured) / (middle.modelled - kept * first.modelled), 0, 10);
    const { crossover = ASSUMED.unmeasured } = this;
    const memorySeconds = found > CLEARLY_WORSE * crossover ? SECONDS.worse : SECONDS.other;
    this.crossover = smoothed(crossover, found, latest.seconds, memorySeconds);
  }
}
