import * as z from "zod";
import { atLeastZero, ordered, positive, real } from "../../base/schema.ts";
import { kind, placed } from "../../plant/kind.ts";
import { motorMeters, powerFactor } from "../../plant/motor.ts";
import { metered, range, status } from "../../plant/quantity.ts";

const offtake = z
  .strictObject({
    ...placed,
    minKgPerH: atLeastZero("Least flow that it should get, kg/h."),
    maxKgPerH: positive("Most flow, kg/h."),
    rampKgPerHPerHour: positive("Fastest change of flow either way, kg/h in an hour."),
    kwhPerKg: atLeastZero("Energy that it draws for each kg, kWh."),
    powerFactor,
    pricePerKg: atLeastZero("What it pays for each kg. If left out, prices.hydrogenPerKg.").optional(),
    shortfallPerKg: atLeastZero("Cost of each kg under minKgPerH."),
    restartHours: atLeastZero("How long it is down after a trip.").default(1),
  })
  .superRefine(ordered("minKgPerH", "maxKgPerH", true));

type Offtake = z.output<typeof offtake>;

export const offtakes = kind({
  noun: "offtake",
  schema: offtake,
  miscounted: (count: (kind: string) => number) =>
    count("offtakes") > 0 && count("tanks") === 0
      ? { index: 0, message: "an offtake draws from a tank, and the plant has none; add one under tanks" }
      : undefined,
  draws: true,
  look: {
    title: "Offtakes",
    symbol: "M3 20V11l5 3v-3l5 3V4h4v10h4v6z",
    headlines: ["kgPerH", "pMw"],
    gauge: "kgPerH",
    totals: { pMw: { name: "offtakeMw", label: "Offtakes" }, qMvar: { name: "offtakeMvar", label: "Offtakes" } },
    outage: "ramps down to no flow",
    column: "Offtake",
    chart: "Offtake",
  },
  signals: ({ maxKgPerH, kwhPerKg, powerFactor }: Offtake) => ({
    measurements: {
      status,
      kgPerH: metered("Flow", "kg/h", maxKgPerH, -0.1, 1.25),
      ...motorMeters((kwhPerKg * maxKgPerH) / 1e3, powerFactor),
    },
    setpoints: { kgPerH: range("Flow", "kg/h", 0, maxKgPerH) },
  }),
  limits: ({ minKgPerH, maxKgPerH }) => [minKgPerH, maxKgPerH],
  setpoint: z.object({ kgPerH: real("kg/h.") }),
  condition: {
    schema: (device?: Offtake) =>
      z.strictObject({ kgPerH: atLeastZero("Its flow now, kg/h.").max(device?.maxKgPerH ?? Number.MAX_VALUE) }),
    initial: ({ minKgPerH }) => ({ kgPerH: minKgPerH }),
  },
});
