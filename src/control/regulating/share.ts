import { clamp } from "../../base/numbers.ts";

/** One of several devices that share a total. Its value is `base + weight × level`, within its range. */
export interface Sharer {
  base: number;
  weight: number;
  low: number;
  high: number;
  value: number;
  /** While sharing: its value is not settled yet. */
  isOpen: boolean;
}

export function newSharer(): Sharer {
  return { base: 0, weight: 0, low: 0, high: 0, value: 0, isOpen: false };
}

/**
 * Sets the sharers' values so that they add up to `total`, or come as near as their ranges allow, and returns what is
 * left over. Each pass settles those on the side that overshoots most, so it ends in at most one pass per sharer.
 */
export function share(total: number, sharers: readonly Sharer[]): number {
  let left = total;
  for (const each of sharers) {
    each.value = clamp(each.base, each.low, each.high);
    each.isOpen = each.weight > 0 && each.high > each.low;
    if (!each.isOpen) left -= each.value;
  }
  for (;;) {
    let bases = 0;
    let weights = 0;
    for (const { isOpen, base, weight } of sharers) {
      if (!isOpen) continue;
      bases += base;
      weights += weight;
    }
    if (weights === 0) return left;
    const level = (left - bases) / weights;
    let over = 0;
    for (const each of sharers) {
      if (!each.isOpen) continue;
      const wanted = each.base + each.weight * level;
      each.value = clamp(wanted, each.low, each.high);
      over += wanted - each.value;
    }
    if (Math.abs(over) < 1e-9) return 0;
    let isStuck = true;
    for (const each of sharers) {
      if (!each.isOpen || each.value !== (over > 0 ? each.high : each.low)) continue;
      each.isOpen = isStuck = false;
      left -= each.value;
    }
    if (isStuck) return 0;
  }
}
