import * as z from "zod";
import { DAY_MS, MINUTE_MS } from "../base/numbers.ts";
import { clearSkyPu, type Location } from "./sun.ts";

const SLOT_MS = 15 * MINUTE_MS;
const SLOTS = DAY_MS / SLOT_MS;
/** The newest day's share in a slot's mean, once there are that many. */
const NEWEST_DAY_WEIGHT = 1 / 6;
/** What clouds, heat and inverters leave of a clear sky, on average. Assumed. */
const TYPICAL_CLEARNESS = 0.65;

const slots = z.array(z.number().min(0)).length(SLOTS);
export const solarDaySchema = z.object({ meansPu: slots, daysSeen: slots, skyFits: z.boolean() });
type Seen = z.output<typeof solarDaySchema>;

/**
 * What PV usually gives at each time of day: the mean of the days seen, and a clear-sky shape for times not yet seen.
 * Slots are in UTC, since the sun keeps no daylight saving.
 */
export class SolarDay {
  seen: Seen = { meansPu: Array<number>(SLOTS).fill(0), daysSeen: Array<number>(SLOTS).fill(0), skyFits: true };
  private open = { slot: NaN, sumPu: 0, count: 0 };

  constructor(private readonly location: Location) {}

  observe(nowMs: number, pu: number): void {
    const slot = Math.floor(nowMs / SLOT_MS);
    if (slot !== this.open.slot) {
      if (this.open.count > 0) this.learn(this.open.slot, this.open.sumPu / this.open.count);
      this.open = { slot, sumPu: 0, count: 0 };
    }
    this.open.sumPu += pu;
    this.open.count++;
  }

  meanPu(fromMs: number, toMs: number): number {
    let integral = 0;
    for (let slot = Math.floor(fromMs / SLOT_MS); slot * SLOT_MS < toMs; slot++) {
      integral += this.slotPu(slot) * (Math.min(toMs, (slot + 1) * SLOT_MS) - Math.max(fromMs, slot * SLOT_MS));
    }
    return integral / (toMs - fromMs);
  }

  private slotPu(slot: number): number {
    const index = indexOf(slot);
    if (this.seen.daysSeen[index] > 0) return this.seen.meansPu[index];
    return this.seen.skyFits ? TYPICAL_CLEARNESS * this.skyPu(slot) : 0;
  }

  private skyPu(slot: number): number {
    return clearSkyPu(this.location, (slot + 0.5) * SLOT_MS);
  }

  private learn(slot: number, pu: number): void {
    const index = indexOf(slot);
    const { meansPu, daysSeen } = this.seen;
    meansPu[index] += (pu - meansPu[index]) * Math.max(NEWEST_DAY_WEIGHT, 1 / ++daysSeen[index]);
    // Sun at night or darkness at noon: the weather is from somewhere else, as on a bench that replays a file.
    const skyPu = this.skyPu(slot);
    if ((skyPu === 0 && pu > 0.3) || (skyPu > 0.6 && pu === 0)) this.seen.skyFits = false;
  }
}

function indexOf(slot: number): number {
  return ((slot % SLOTS) + SLOTS) % SLOTS;
}
