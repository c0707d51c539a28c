// Buses, lines and transformers, as their nameplates state them.
import * as z from "zod";
import { atLeastZero, ordered, positive, real, text } from "../base/schema.ts";
import { tapsSchema } from "./taps.ts";

/** A gigawatt plant has 86. */
export const MOST_BRANCHES = 2000;

const count = z.int().positive().max(100).optional().describe("So many alike in parallel, each with these ratings.");

const bus = z.strictObject({
  id: text("The bus's name."),
  kv: positive("Its nominal voltage, kV. If left out, baseKv.").optional(),
  minVoltagePu: positive("Its lowest voltage, p.u. If left out, the network's.").max(2).optional(),
  maxVoltagePu: positive("Its highest voltage, p.u. If left out, the network's.").max(2).optional(),
});

const IN_OHMS = ["rOhm", "xOhm"] as const;
const BY_LENGTH = ["km", "rOhmPerKm", "xOhmPerKm"] as const;

const line = z
  .strictObject({
    from: text("One end; the order of the ends does not matter."),
    to: text("The other end."),
    rOhm: atLeastZero("Resistance, Ω. Give this and xOhm, or km and the values per km.").optional(),
    xOhm: atLeastZero("Reactance, Ω.").optional(),
    km: positive("Length, km.").optional(),
    rOhmPerKm: atLeastZero("Resistance, Ω/km.").optional(),
    xOhmPerKm: atLeastZero("Reactance, Ω/km.").optional(),
    nfPerKm: atLeastZero("Capacitance of a phase, nF/km. If left out, none.").optional(),
    maxA: positive("Most current, A."),
    count,
  })
  .superRefine((given, context) => {
    const isGiven = (key: keyof typeof given): boolean => given[key] !== undefined;
    const isByLength = BY_LENGTH.some(isGiven) || isGiven("nfPerKm");
    const report = (key: string, message: string): void => context.addIssue({ code: "custom", path: [key], message });
    const twice = isByLength ? IN_OHMS.find(isGiven) : undefined;
    if (twice) return report(twice, "expected either rOhm and xOhm, or km and the values per km; found both");
    for (const key of isByLength ? BY_LENGTH : IN_OHMS) if (!isGiven(key)) report(key, "is missing; expected a number");
  });

const transformer = z
  .strictObject({
    id: text("Any text, unique among all devices."),
    from: text("The bus at the winding with the taps."),
    to: text("The bus at the other winding."),
    mva: positive("Rating, MVA."),
    fromKv: positive("Rated voltage of the winding at `from`, kV."),
    toKv: positive("Rated voltage of the winding at `to`, kV."),
    ukPercent: positive("Short-circuit voltage, %.").max(100),
    copperKw: atLeastZero("Load loss at the rated current, kW. If left out, none.").optional(),
    ironKw: atLeastZero("No-load loss, kW. If left out, none.").optional(),
    noLoadPercent: atLeastZero("No-load current, %. If left out, only that of ironKw.").max(100).optional(),
    offLoadTapPercent: real("A fixed tap: the `from` winding is set this far above its rating, %.")
      .min(-30)
      .max(30)
      .optional(),
    taps: tapsSchema
      .safeExtend({
        ownRegulator: z.boolean().optional().describe("A regulator of its own moves the taps. They are only read."),
      })
      .optional()
      .describe("An on-load tap changer. A higher position lowers the voltage at `to`."),
    count,
  })
  .superRefine(({ mva, ukPercent, copperKw = 0 }, context) => {
    const mostKw = 10 * ukPercent * mva;
    if (copperKw <= mostKw || context.issues.length > 0) return;
    const message = `expected at most ${mostKw} kW, at which the resistance alone gives ukPercent; found ${copperKw}`;
    context.addIssue({ code: "custom", path: ["copperKw"], message });
  });

export const networkSchema = z
  .strictObject({
    frequencyHz: positive("Nominal frequency, Hz. If left out, 50.").max(400).optional(),
    baseKv: positive("Nominal voltage of every bus that `buses` gives none for, kV."),
    minVoltagePu: positive("Lowest voltage at any bus, p.u.").max(2),
    maxVoltagePu: positive("Highest voltage at any bus, p.u.").max(2),
    buses: z.array(bus).max(MOST_BRANCHES).optional().describe("Buses with a voltage or limits of their own."),
    lines: z.array(line).max(MOST_BRANCHES).describe("Lines and cables. Their ends name the buses."),
    transformers: z.array(transformer).max(MOST_BRANCHES).optional().describe("Two-winding transformers."),
  })
  .superRefine(ordered("minVoltagePu", "maxVoltagePu"))
  .describe("A radial, balanced network.");

export type Network = z.output<typeof networkSchema>;
export type Line = z.output<typeof line>;
export type Transformer = z.output<typeof transformer>;

export function nominalHz({ frequencyHz = 50 }: Network): number {
  return frequencyHz;
}

/** A bus's nominal voltage and limits: its own, or else the network's. */
export function ratingsAt(network: Network, name: string): { kv: number; minVoltagePu: number; maxVoltagePu: number } {
  const own = network.buses?.find(({ id }) => id === name);
  return {
    kv: own?.kv ?? network.baseKv,
    minVoltagePu: own?.minVoltagePu ?? network.minVoltagePu,
    maxVoltagePu: own?.maxVoltagePu ?? network.maxVoltagePu,
  };
}

/** The network with each branch's resistance and reactance scaled. Branches count lines first, then transformers. */
export function withImpedances(network: Network, scaleOf: (branch: number, part: "r" | "x") => number): Network {
  const lines = network.lines.map((each, branch): Line => {
    const r = scaleOf(branch, "r");
    const x = scaleOf(branch, "x");
    const { rOhm = 0, xOhm = 0, rOhmPerKm = 0, xOhmPerKm = 0 } = each;
    if (each.km === undefined) return { ...each, rOhm: r * rOhm, xOhm: x * xOhm };
    return { ...each, rOhmPerKm: r * rOhmPerKm, xOhmPerKm: x * xOhmPerKm };
  });
  const transformers = network.transformers?.map((each, index) => {
    const copperKw = scaleOf(lines.length + index, "r") * (each.copperKw ?? 0);
    return { ...each, copperKw, ukPercent: scaleOf(lines.length + index, "x") * each.ukPercent };
  });
  return { ...network, lines, ...(transformers && { transformers }) };
}
