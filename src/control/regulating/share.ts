import { clamp } from "../../base/numbers.ts";

/** One of several devices that share a total. Its value is `base + weight × level`, within its range. */
export interface Sharer {
  base: number;
  weight: number;
  low: number;
  high: number;
  value: number;
}

export function newSharer(): Sharer {
  return { base: 0, weight: 0, low: 0, high: 0, value: 0 };
}

/**
 * Sets the sharers' values so that they add up to `total`, or come as near as their ranges allow, and returns what is
 * left over. Each pass settles those on the side that overshoots most, so it ends in at most one pass per sharer.
 */
export function share(total: number, sharers: readonly Sharer[]): number {
  let open = sharers.filter((each) => each.weight > 0 && each.high > each.low);
  let left = total;
  for (const each of sharers) {
    each.value = clamp(each.base, each.low, each.high);
    if (!(each.weight > 0 && each.high > each.low)) left -= each.value;
  }
  while (open.length > 0) {
    let [bases, weights, over] = [0, 0, 0];
    for (const each of open) {
      bases += each.base;
      weights += each.weight;
    }
    const level = (left - bases) / weights;
    for (const each of open) {
      const wanted = each.base + each.weight * level;
      each.value = clamp(wanted, each.low, each.high);
      over += wanted - each.value;
    }
    if (Math.abs(over) < 1e-9) return 0;
    const stillOpen = open.filter((each) => each.value !== (over > 0 ? each.high : each.low));
    if (stillOpen.length === open.length) return 0;
    for (const each of open) if (each.value === (over > 0 ? each.high : each.low)) left -= each.value;
    open = stillOpen;
  }
  return left;
}
