import * as z from "zod";
import { atLeastZero, positive, share } from "../../base/schema.ts";
import { frequencyResponseSchema } from "../../plant/frequency-response.ts";
import { kind, type Look, placed, powerSetpoint, type Quantities } from "../../plant/kind.ts";
import { metered, POWER, range, status, VARS } from "../../plant/quantity.ts";
import { pvPlantWeatherKeys, windTurbineWeatherKeys } from "../../plant/weather-keys.ts";

type Measured = "status" | "availableMw" | "pMw" | "qMvar";

const windTurbine = z.strictObject({
  ...placed,
  ratedMw: positive("Rating S, MW."),
  reactive: z
    .strictObject({
      idleShare: atLeastZero("Vars either way at no power, as a share of the rating.").default(0.91),
      supplySlope: atLeastZero("Mvar of supply lost per MW generated.").default(0.58),
      absorbSlope: atLeastZero("Mvar of absorption lost per MW generated.").default(1.24),
    })
    .prefault({})
    .describe("absorbSlope·P − idleShare·S ≤ Q ≤ idleShare·S − supplySlope·P."),
  frequencyResponse: frequencyResponseSchema.optional(),
  ...windTurbineWeatherKeys,
});

const pvPlant = z.strictObject({
  ...placed,
  ratedMw: positive("Rating of the plant and of its inverters, MW and MVA."),
  minPowerFactor: share("Lowest power factor, either way.").positive(),
  frequencyResponse: frequencyResponseSchema.optional(),
  ...pvPlantWeatherKeys,
});

function signals({ ratedMw }: { ratedMw: number }): {
  measurements: Quantities<Measured>;
  setpoints: Quantities<"limitMw" | "qMvar">;
} {
  return {
    measurements: {
      status,
      // What the weather would allow, whatever the limit.
      availableMw: metered("Available power", "MW", ratedMw, -0.1, 1.25),
      pMw: metered(POWER, "MW", ratedMw, -0.1, 1.25),
      qMvar: metered(VARS, "Mvar", ratedMw, -1.25, 1.25),
    },
    setpoints: { limitMw: range(POWER, "MW", 0, ratedMw), qMvar: range(VARS, "Mvar", -ratedMw, ratedMw) },
  };
}

function look(title: string, label: string, prefix: string, symbol: string): Look<Measured> {
  const total = (suffix: string): { name: string; label: string } => ({ name: prefix + suffix, label });
  const totals = { availableMw: total("AvailableMw"), pMw: total("Mw"), qMvar: total("Mvar") };
  return { title, symbol, headlines: ["pMw", "qMvar"], gauge: "pMw", totals };
}

export const windTurbines = kind({
  noun: "turbine",
  schema: windTurbine,
  look: look("Wind turbines", "Wind", "wind", "M12 10v12M12 10V2M12 10l7 4M12 10l-7 4M9 22h6"),
  alwaysTotalled: true,
  signals: (turbine) => signals(turbine),
  setpoint: powerSetpoint,
});

export const pvPlants = kind({
  noun: "PV plant",
  schema: pvPlant,
  look: look("PV plants", "PV", "pv", "M6 6h12l3 11H3zM12 6v15M4.5 11.5h15M9 21h6"),
  alwaysTotalled: true,
  signals: (pv) => signals(pv),
  setpoint: powerSetpoint,
});
