import { clamp, ROUNDING } from "../../base/numbers.ts";

/** One of several devices that share a total. Its value is `base + weight × level`, within its range. */
export interface Offer {
  base: number;
  weight: number;
  low: number;
  high: number;
  value: number;
  /** While sharing: its value is not settled yet. */
  isOpen: boolean;
}

export function newOffer(): Offer {
  return { base: 0, weight: 0, low: 0, high: 0, value: 0, isOpen: false };
}

/**
 * Sets the offers' values so that they add up to `total`, or come as near as their ranges allow, and returns what is
 * left over. Each pass settles those on the side that overshoots most, so it ends in at most one pass per offer.
 */
export function share(total: number, offers: readonly Offer[]): number {
  let left = total;
  for (const each of offers) {
    each.value = clamp(each.base, each.low, each.high);
    each.isOpen = each.weight > 0 && each.high > each.low;
    if (!each.isOpen) left -= each.value;
  }
  for (;;) {
    let bases = 0;
    let weights = 0;
    for (const { isOpen, base, weight } of offers) {
      if (!isOpen) continue;
      bases += base;
      weights += weight;
    }
    if (weights === 0) return left;
    const level = (left - bases) / weights;
    let over = 0;
    for (const each of offers) {
      if (!each.isOpen) continue;
      const wanted = each.base + each.weight * level;
      each.value = clamp(wanted, each.low, each.high);
      over += wanted - each.value;
    }
    if (Math.abs(over) < ROUNDING) return 0;
    let isStuck = true;
    for (const each of offers) {
      if (!each.isOpen || each.value !== (over > 0 ? each.high : each.low)) continue;
      each.isOpen = isStuck = false;
      left -= each.value;
    }
    if (isStuck) return 0;
  }
}
