import * as z from "zod";
import { atLeastZero, ordered, positive, real, share } from "../../base/schema.ts";
import { frequencyResponseSchema } from "../../plant/frequency-response.ts";
import { type Taps, tapsSchema } from "../../plant/taps.ts";

const stack = z
  .strictObject({
    cells: z.int().positive().describe("Cells in series."),
    areaM2: positive("Active area of a cell, m²."),
    reversibleV: positive("Reversible cell voltage, V."),
    thermoneutralV: positive("Thermoneutral cell voltage, V."),
    r1: real("Ohmic resistance, Ω·m²."),
    r2: real("Change of the ohmic resistance with temperature, Ω·m²/°C."),
    s: real("Activation coefficient, V (with log base 10)."),
    t1: real("Activation coefficient, m²/A."),
    t2: real("Activation coefficient, m²·°C/A."),
    t3: real("Activation coefficient, m²·°C²/A."),
    f1: atLeastZero("Faraday efficiency coefficient, A²/m⁴."),
    f2: share("Faraday efficiency at high current.").positive(),
  })
  .describe("Ulleberg's fit for one cell, with current density in A/m² and temperature in °C.");

const thermal = z
  .strictObject({
    capacityMjPerK: positive("Heat capacity of stack and lye, MJ/K."),
    resistanceKPerKw: positive("Thermal resistance to ambient, K/kW."),
    coolingKwPerK: atLeastZero("Most cooling per kelvin above the coolant, kW/K."),
    coolantC: real("Coolant temperature, °C."),
    coolingCop: positive("Heat removed per unit of electricity."),
  })
  .describe("The lumped heat balance.");

const lossKw = z
  .tuple([z.number().min(0), z.number().min(0), z.number().min(0)])
  .describe("Loss while producing, kW: [a0, a1, a2] in a0 + a1·I + a2·I², with I in kA.");

const bridge = {
  valveV: positive("The bridge's AC voltage at 1 p.u. and tap 0, V. Give this, or acKv and turnsRatio.").optional(),
  acKv: positive("The paper's U_ac at 1 p.u., kV.").optional(),
  turnsRatio: positive("The paper's K. It is no nameplate ratio: the bridge gives 2.44 acKv / K.").optional(),
  taps: tapsSchema
    .optional()
    .describe("Each unit's on-load tap changer. A higher position lowers the bridge's voltage."),
  harmonicFactor: share("Fundamental over total current; 0.9971 for an ideal 24-pulse bridge.").positive(),
  minFiringAngleDeg: atLeastZero("Smallest firing angle, degrees.").lt(90),
};

const thyristor = z.strictObject({ type: z.literal("thyristor"), ...bridge, lossKw }).superRefine((given, context) => {
  const byNameplate = given.valveV !== undefined;
  for (const key of ["acKv", "turnsRatio"] as const) {
    if (byNameplate === (given[key] === undefined)) continue;
    const message = `expected either valveV, or acKv and turnsRatio; found ${byNameplate ? "both" : `no ${key}`}`;
    context.addIssue({ code: "custom", path: [key], message });
  }
});

// The bridge's keys may stay, unused, so that trying IGBT in a study is a change of two lines.
const igbt = z
  .object(bridge)
  .partial()
  .extend({ type: z.literal("igbt"), converterMva: positive("Rating of the converter, MVA."), lossKw })
  .strict();

const wear = z
  .strictObject({
    costPerHour: atLeastZero("Cost of an hour in production.").default(0),
    costPerStop: atLeastZero("Cost of leaving production, for standby or idle.").default(0),
  })
  .describe("The stack's life that is used up, in money.");

const purity = z
  .strictObject({
    htoPercentAtMinCurrent: positive("Hydrogen in oxygen that the least current settles at, %.").max(100),
    tripPercent: positive("Hydrogen in oxygen at which the unit trips, %.").max(100),
    gasVolumeM3: positive("Gas space on the oxygen side, m³."),
    pressureBar: positive("Pressure in it, bar absolute."),
  })
  .superRefine(({ htoPercentAtMinCurrent: found, tripPercent }, context) => {
    if (found < tripPercent || context.issues.length > 0) return;
    const message = `expected less than tripPercent (${tripPercent}), found ${found}: the unit would trip at its least current; raise minCurrentKa`;
    context.addIssue({ code: "custom", path: ["htoPercentAtMinCurrent"], message });
  })
  .describe("Hydrogen crossing into the oxygen. With it, each unit has the measurement htoPercent.");

export const electrolyzerModelSchema = z
  .strictObject({
    minCurrentKa: positive("Least current in production, kA."),
    maxCurrentKa: positive("Most current, kA."),
    minTemperatureC: positive("Floor for cooling, °C. A colder stack may still start."),
    maxTemperatureC: positive("Highest stack temperature, °C."),
    standbyMw: atLeastZero("Power drawn in standby, MW."),
    coldStartMinutes: atLeastZero("Time from idle until ready to produce, minutes.").default(20),
    warmStartSeconds: atLeastZero("Time from standby until producing, seconds.").default(30),
    rampUpPerSecond: share("Fastest rise of current, as a share of the maximum per second.").positive().default(0.05),
    rampDownPerSecond: share("Fastest fall of current, as a share of the maximum per second.").positive().default(0.2),
    frequencyResponse: frequencyResponseSchema.optional(),
    wear: wear.optional(),
    purity: purity.optional(),
    stack,
    thermal,
    rectifier: z
      .discriminatedUnion("type", [thyristor, igbt], { error: 'expected type "thyristor" or "igbt"' })
      .describe("A thyristor bridge draws vars by its firing angle; an IGBT converter's vars are a decision."),
  })
  .superRefine(ordered("minCurrentKa", "maxCurrentKa"))
  .superRefine(ordered("minTemperatureC", "maxTemperatureC"));

export type ElectrolyzerModel = z.output<typeof electrolyzerModelSchema>;
export type ThyristorRectifier = z.output<typeof thyristor>;
export type Purity = z.output<typeof purity>;

/** An IGBT rectifier has none, whatever keys it has kept. */
export function rectifierTaps({ rectifier }: ElectrolyzerModel): Taps | undefined {
  return rectifier.type === "thyristor" ? rectifier.taps : undefined;
}
