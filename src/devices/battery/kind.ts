import * as z from "zod";
import { atLeastZero, ordered, positive, share } from "../../base/schema.ts";
import { kind, placed, powerSetpoint } from "../../plant/kind.ts";
import { nominalHz, ratingsAt } from "../../plant/network.ts";
import { metered, POWER, range, status, VARS } from "../../plant/quantity.ts";

const storage = z
  .strictObject({
    ...placed,
    gridForming: z.boolean().default(false).describe("Holds the voltage and takes up any imbalance."),
    droop: z
      .strictObject({
        p: share("Fall of frequency at full power, as a share of nominal.").positive(),
        q: share("Fall of voltage at full vars, p.u."),
      })
      .optional()
      .describe("How a grid-forming converter yields. Several need it; one alone may hold frequency and voltage."),
    overload: z
      .array(z.tuple([positive("Share of the rated current.").min(1), atLeastZero("Seconds.")]))
      .min(1)
      .max(10)
      .optional()
      .describe(
        "Stages of [share of rated current, seconds], past which it trips. If left out, [[1.2, 10], [2, 0.15]].",
      ),
    converterMva: positive("Rating of the converter, MVA."),
    maxChargeMw: atLeastZero("Most charging power, MW."),
    maxDischargeMw: atLeastZero("Most discharging power, MW."),
    capacityMwh: positive("Capacity, MWh."),
    minSoc: share("Lowest state of charge."),
    maxSoc: share("Highest state of charge."),
    targetSoc: share("A plan ends at or above this state of charge."),
    chargeEfficiency: share("Energy stored over energy taken.").positive(),
    dischargeEfficiency: share("Energy delivered over energy withdrawn.").positive(),
  })
  .superRefine(ordered("minSoc", "targetSoc", true))
  .superRefine(ordered("targetSoc", "maxSoc", true));

export type OverloadStage = readonly [share: number, seconds: number];

/** Assumed, and typical of a converter's data sheet. */
const USUAL_OVERLOAD: readonly OverloadStage[] = [
  [1.2, 10],
  [2, 0.15],
];

/** From the lowest share up. */
export function overloadStages({ overload }: z.output<typeof storage>): readonly OverloadStage[] {
  return overload?.toSorted(([a], [b]) => a - b) ?? USUAL_OVERLOAD;
}

export const storages = kind({
  noun: "storage",
  schema: storage,
  look: {
    title: "Batteries",
    symbol: "M3 8h16v9H3zM21 11v3M7 11v3M11 11v3",
    headlines: ["pMw", "soc", "qMvar"],
    gauge: "soc",
    totals: { pMw: { name: "storageMw", label: "Storage" }, qMvar: { name: "storageMvar", label: "Storage" } },
  },
  alwaysTotalled: true,
  signals: ({ bus, converterMva, gridForming, droop, maxChargeMw, maxDischargeMw }, { network }) => {
    const { minVoltagePu, maxVoltagePu } = ratingsAt(network, bus);
    // With droop, the powers are those at which it holds nominal frequency and the voltage that it is told.
    const takesPowers = !gridForming || droop !== undefined;
    return {
      measurements: {
        status,
        pMw: metered(POWER, "MW", converterMva, -3, 3),
        qMvar: metered(VARS, "Mvar", converterMva, -3, 3),
        soc: metered("Charge", "share", 1, -0.05, 1.05),
        frequencyHz: gridForming && droop ? metered("Frequency", "Hz", nominalHz(network), 0, 1.2) : undefined,
      },
      setpoints: {
        voltagePu: gridForming ? range("Voltage", "p.u.", minVoltagePu, maxVoltagePu) : undefined,
        pMw: takesPowers ? range(POWER, "MW", -maxChargeMw, maxDischargeMw) : undefined,
        qMvar: takesPowers ? range(VARS, "Mvar", -converterMva, converterMva) : undefined,
      },
    };
  },
  setpoint: powerSetpoint.extend({
    voltagePu: positive("The voltage at its bus, p.u. Only the grid-forming storage holds it.").default(1),
  }),
  limits: ({ minSoc, maxSoc }) => [minSoc, maxSoc],
  planned: ({ socs }, index) => ({ soc: socs[index] }),
  condition: {
    schema: () => z.strictObject({ soc: share("State of charge.") }),
    initial: ({ targetSoc }) => ({ soc: targetSoc }),
  },
});
