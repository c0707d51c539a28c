// The on-load tap changer of a transformer. It goes by its transformer's id, and stands at the bus that it regulates.
import * as z from "zod";
import { real } from "../../base/schema.ts";
import { kind, placed } from "../../plant/kind.ts";
import type { Network } from "../../plant/network.ts";
import { status } from "../../plant/quantity.ts";
import { tapCondition, tapPosition, tapsSchema } from "../../plant/taps.ts";

const tapChanger = z.object({ ...placed, taps: tapsSchema.safeExtend({ ownRegulator: z.boolean().optional() }) });

export type TapChanger = z.output<typeof tapChanger>;

const found = new WeakMap<Network, TapChanger[]>();

export function tapChangersIn(network: Network): TapChanger[] {
  let changers = found.get(network);
  if (!changers) {
    changers = (network.transformers ?? []).flatMap(({ id, to, taps }) => (taps ? { id, bus: to, taps } : []));
    found.set(network, changers);
  }
  return changers;
}

export const tapChangers = kind({
  noun: "tap changer",
  schema: tapChanger,
  look: {
    title: "Tap changers",
    symbol: "M12 3a5 5 0 1 0 0 10a5 5 0 0 0 0-10M12 10a5 5 0 1 0 0 10a5 5 0 0 0 0-10M4 14L20 3M20 3h-3M20 3v3",
    headlines: ["tap"],
    gauge: "tap",
    totals: {},
    outage: "stays at its tap",
    chart: "Taps",
  },
  signals: ({ taps }: TapChanger) => ({
    measurements: { status, tap: tapPosition(taps) },
    setpoints: { tap: taps.ownRegulator ? undefined : tapPosition(taps) },
  }),
  limits: ({ taps }) => [taps.min, taps.max],
  setpoint: z.object({ tap: real("Its position.") }),
  condition: {
    schema: (device?: TapChanger) => z.strictObject({ tap: tapCondition(device?.taps) }),
    initial: () => ({ tap: 0 }),
  },
});
