import type { Look, Total } from "./kind.ts";
import { DEVICE_KINDS, type DeviceKind, KINDS } from "./plant.ts";

export type Totalled = keyof Look["totals"];

/** Generators first, and last what is derived and not metered: the order of history's columns, and of the charts. */
function rankOf(kind: DeviceKind, of: Totalled): number {
  const { totals, headlines } = KINDS[kind].look;
  return totals.availableMw ? 0 : totals.pMw || headlines.includes(of) ? 1 : 2;
}

/** The kinds that sum a measurement, each with its total's name and label. */
export function totalsOf(of: Totalled): (Total & { kind: DeviceKind })[] {
  return DEVICE_KINDS.toSorted((a, b) => rankOf(a, of) - rankOf(b, of)).flatMap((kind) => {
    const total = KINDS[kind].look.totals[of];
    return total ? { ...total, kind } : [];
  });
}
