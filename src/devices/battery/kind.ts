import * as z from "zod";
import { atLeastZero, ordered, positive, share } from "../../base/schema.ts";
import { kind, placed, powerSetpoint } from "../../plant/kind.ts";
import { metered, POWER, range, status, VARS } from "../../plant/quantity.ts";

const storage = z
  .strictObject({
    ...placed,
    gridForming: z.boolean().default(false).describe("Holds the voltage and takes up any imbalance. Exactly one does."),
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
  signals: ({ converterMva, gridForming, maxChargeMw, maxDischargeMw }, { network }) => ({
    measurements: {
      status,
      pMw: metered(POWER, "MW", converterMva, -3, 3),
      qMvar: metered(VARS, "Mvar", converterMva, -3, 3),
      soc: metered("Charge", "share", 1, -0.05, 1.05),
    },
    // The grid-forming storage takes only the voltage; the others, only the powers.
    setpoints: {
      voltagePu: gridForming ? range("Voltage", "p.u.", network.minVoltagePu, network.maxVoltagePu) : undefined,
      pMw: gridForming ? undefined : range(POWER, "MW", -maxChargeMw, maxDischargeMw),
      qMvar: gridForming ? undefined : range(VARS, "Mvar", -converterMva, converterMva),
    },
  }),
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
