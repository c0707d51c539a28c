import { mostOf, sumOf } from "../../base/numbers.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import { type Commands, type Readings, UnitCode } from "../../plant/readings.ts";
import { LOOP_DELAY, METER } from "../tuning.ts";

/** As a sum of squared moves: a telling one in each second of the longest delay. */
const MEMORY = LOOP_DELAY.longestSeconds * LOOP_DELAY.tellingShare ** 2;
/** A few units tell as much as all. */
const UNITS_WATCHED = 8;

/**
 * How much later than the next cycle a command shows in the readings. Rectifiers follow at once, so it is the lag at
 * which the changes of their measured currents best match the changes commanded.
 */
export class LoopDelay {
  /** Undefined until the currents have moved enough to tell. */
  measuredSeconds?: number;

  /** By unit: the last changes commanded, the latest first. */
  private readonly changes: number[][];
  /** By lag, in cycles. */
  private readonly matches: Float64Array;
  private moved = 0;
  private before?: { readings: Readings; commands: Commands };

  constructor(
    private readonly plant: Plant,
    private readonly cycleSeconds: number,
  ) {
    this.matches = new Float64Array(1 + Math.ceil(LOOP_DELAY.longestSeconds / cycleSeconds));
    this.changes = plant.electrolyzers.slice(0, UNITS_WATCHED).map(() => Array.from(this.matches));
  }

  get seconds(): number {
    return this.measuredSeconds ?? LOOP_DELAY.likelySeconds;
  }

  get mostSeconds(): number {
    return this.measuredSeconds ?? LOOP_DELAY.mostSeconds;
  }

  get cycles(): number {
    return this.measuredSeconds === undefined
      ? Math.floor(LOOP_DELAY.likelySeconds / this.cycleSeconds)
      : Math.round(this.measuredSeconds / this.cycleSeconds);
  }

  /** `commands` are the last cycle's, if they were sent. */
  observe(readings: Readings, commands: Commands | undefined): void {
    const { before, matches } = this;
    this.before = commands && { readings, commands };
    if (!before || !commands) return;
    const squares = sumOf(this.changes, (changes, unit) => {
      const { maxCurrentKa } = modelOf(this.plant, unit);
      const now = readings.electrolyzers[unit];
      const then = before.readings.electrolyzers[unit];
      const toldKa = commands.electrolyzers[unit].currentKa;
      const earlierKa = before.commands.electrolyzers[unit].currentKa;
      // Starts and stops take their own time.
      const told =
        toldKa * earlierKa > 0 && now.state === UnitCode.production ? (toldKa - earlierKa) / maxCurrentKa : 0;
      changes.pop();
      changes.unshift(Math.abs(told) > METER.errorShare ? told : 0);
      const seen = (now.currentKa - then.currentKa) / maxCurrentKa || 0;
      for (let lag = 0; lag < changes.length; lag++) matches[lag] += seen * changes[lag];
      return changes[0] ** 2;
    });
    const kept = Math.exp(-squares / MEMORY);
    for (let lag = 0; lag < matches.length; lag++) matches[lag] *= kept;
    this.moved = this.moved * kept + squares;

    // At the right lag the match comes to all that was commanded. Until one nearly does, the answer is still on its way.
    const best = mostOf(matches);
    if (this.moved > LOOP_DELAY.tellingShare ** 2 && best > LOOP_DELAY.matchShare * this.moved && squares === 0)
      this.measuredSeconds = matches.indexOf(best) * this.cycleSeconds;
  }
}
