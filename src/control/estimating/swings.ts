import { smoothed, sumOf } from "../../base/numbers.ts";
import { MEMORY_SECONDS } from "../tuning.ts";
import type { Availability } from "./availability.ts";

/** How the weather of all sources together has lately swung. Nothing is assumed of how far their gusts coincide. */
export class Swings {
  /** Mean squares: about the mean of a gust's length, of the total and by source; and of the total's quick changes. */
  private totalSquared = 0;
  private readonly eachSquared: number[];
  private changeSquared = 0;
  private seconds = 0;
  /** By source, in each of the last cycles, the oldest first. */
  private readonly pastMw: number[][] = [];

  constructor(
    private readonly weather: readonly Availability[],
    private readonly cycleSeconds: number,
  ) {
    this.eachSquared = weather.map(() => 0);
  }

  /** One sigma of the total about its mean. */
  get swingMw(): number {
    return Math.sqrt(this.totalSquared);
  }

  /** One sigma of its change before the controller can answer. */
  get changeMw(): number {
    return Math.sqrt(this.changeSquared);
  }

  /** The sum of the sources' swings over the swing of their sum: 1 if all gust together. */
  get diversity(): number {
    return Math.max(1, sumOf(this.eachSquared, Math.sqrt) / this.swingMw || 1);
  }

  observe(reactionSeconds: number): void {
    const { weather, eachSquared, pastMw, cycleSeconds } = this;
    // Until a whole memory has passed, the mean is over what there is, so that the first gusts already count in full.
    this.seconds += cycleSeconds;
    const mean = (squared: number, mw: number): number =>
      smoothed(squared, mw * mw, cycleSeconds, Math.min(this.seconds, MEMORY_SECONDS.gustiness));

    let totalMw = 0;
    weather.forEach(({ knownMw, likelyMw }, source) => {
      const offMw = knownMw - likelyMw || 0;
      eachSquared[source] = mean(eachSquared[source], offMw);
      totalMw += offMw;
    });
    this.totalSquared = mean(this.totalSquared, totalMw);

    pastMw.push(weather.map(({ knownMw }) => knownMw));
    while (pastMw.length > Math.ceil(reactionSeconds / cycleSeconds) + 1) pastMw.shift();
    const changeMw = sumOf(weather, ({ knownMw }, source) => knownMw - pastMw[0][source] || 0);
    this.changeSquared = mean(this.changeSquared, changeMw);
  }
}
