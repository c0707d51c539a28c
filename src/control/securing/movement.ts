import { SECOND_MS, smoothed } from "../../base/numbers.ts";
import { entryOf } from "../../physics/devices.ts";
import { tableLayoutOf } from "../../plant/intertrips.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import { MEMORY_SECONDS } from "../tuning.ts";

/**
 * How far the plant has moved between two readings, in what a row of the table depends on: the converters' powers, and
 * those of the device that has moved most. Infinite if a device has come or gone, or a bank has switched.
 */
export function movedMva(plant: Plant, from: Readings, to: Readings): number {
  let mostSquared = 0;
  for (const device of tableLayoutOf(plant).losses) {
    const before = entryOf(from, device);
    const now = entryOf(to, device);
    if (["status", "state", "steps"].some((name) => Math.abs(now[name] - before[name]) > 0)) return Infinity;
    mostSquared = Math.max(mostSquared, squaredChange(before, now));
  }
  const storedSquared = to.storages.reduce((sum, now, index) => sum + squaredChange(from.storages[index], now), 0);
  return Math.sqrt(mostSquared + storedSquared);
}

function squaredChange(before: { pMw?: number; qMvar?: number }, now: { pMw?: number; qMvar?: number }): number {
  return ((now.pMw! - before.pMw!) ** 2 || 0) + ((now.qMvar! - before.qMvar!) ** 2 || 0);
}

/** One sigma of that movement, as it has lately been measured. It is taken to grow with the root of the time. */
export class Movement {
  private squaredPerSecond = NaN;
  private last?: { readings: Readings; monotonicMs: number };

  constructor(private readonly plant: Plant) {}

  observe(readings: Readings, monotonicMs: number): void {
    const { last } = this;
    this.last = { readings, monotonicMs };
    if (!last || monotonicMs <= last.monotonicMs) return;
    const seconds = (monotonicMs - last.monotonicMs) / SECOND_MS;
    const mva = movedMva(this.plant, last.readings, readings);
    if (Number.isFinite(mva))
      this.squaredPerSecond = smoothed(this.squaredPerSecond, mva ** 2 / seconds, seconds, MEMORY_SECONDS.offset);
  }

  sigmaMva(seconds: number): number {
    return Math.sqrt(this.squaredPerSecond * seconds) || 0;
  }
}
