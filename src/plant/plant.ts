import * as z from "zod";
import { atLeastZero, formatVersion, ordered, positive, real, share, text, zone } from "../base/schema.ts";
import { type ElectrolyzerModel, electrolyzerModelSchema } from "./electrolyzer-model.ts";
import { location, pvPlantWeatherKeys, windTurbineWeatherKeys } from "./weather-keys.ts";

/** Sizes past which a plant is refused. A gigawatt plant has 200 units and 86 lines. */
export const SIZE_LIMITS = { devicesPerKind: 2000, lines: 2000, steps: 672 } as const;

const device = { id: text("Any text, unique among all devices."), bus: text("The bus that it is connected to.") };

const list = <T extends z.ZodType>(item: T, description: string): z.ZodArray<T> =>
  z.array(item).max(SIZE_LIMITS.devicesPerKind).describe(description);

const line = z.strictObject({
  from: text("One end; the order of the ends does not matter."),
  to: text("The other end."),
  rOhm: atLeastZero("Resistance, Ω."),
  xOhm: atLeastZero("Reactance, Ω."),
  maxA: positive("Most current, A."),
});

const network = z
  .strictObject({
    baseKv: positive("Impedances and currents are referred to this voltage, transformers included; kV."),
    minVoltagePu: positive("Lowest voltage at any bus, p.u.").max(2),
    maxVoltagePu: positive("Highest voltage at any bus, p.u.").max(2),
    lines: z.array(line).max(SIZE_LIMITS.lines).describe("The lines. Their ends name the buses."),
  })
  .superRefine(ordered("minVoltagePu", "maxVoltagePu"))
  .describe("A radial, balanced network.");

const windTurbine = z.strictObject({
  ...device,
  ratedMw: positive("Rating S, MW."),
  reactive: z
    .strictObject({
      idleShare: atLeastZero("Vars either way at no power, as a share of the rating.").default(0.91),
      supplySlope: atLeastZero("Mvar of supply lost per MW generated.").default(0.58),
      absorbSlope: atLeastZero("Mvar of absorption lost per MW generated.").default(1.24),
    })
    .prefault({})
    .describe("absorbSlope·P − idleShare·S ≤ Q ≤ idleShare·S − supplySlope·P."),
  ...windTurbineWeatherKeys,
});

const pvPlant = z.strictObject({
  ...device,
  ratedMw: positive("Rating of the plant and of its inverters, MW and MVA."),
  minPowerFactor: share("Lowest power factor, either way.").positive(),
  ...pvPlantWeatherKeys,
});

const storage = z
  .strictObject({
    ...device,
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

const capacitorBank = z.strictObject({
  ...device,
  steps: z.int().positive().describe("Number of steps."),
  mvarPerStep: positive("Mvar of one step at 1 p.u."),
  maxStepsPerSwitch: z.int().positive().describe("Most steps changed from one plan step to the next."),
  lockoutMinutes: atLeastZero("Time to discharge after switching out, before switching in again.").default(5),
});

const svc = z.strictObject({ ...device, maxMvar: positive("Most vars either way, Mvar.") });

const load = z.strictObject({ ...device, pMw: atLeastZero("Power drawn, MW."), qMvar: real("Vars drawn, Mvar.") });

const electrolyzer = z.strictObject({ ...device, model: text("A key of electrolyzerModels.") });

const reserve = z
  .strictObject({
    powerMw: atLeastZero("Discharge power kept free, MW.").default(0),
    energyMwh: atLeastZero("Energy kept above minSoc, MWh.").default(0),
    qMvar: atLeastZero("Reactive power kept free, Mvar.").default(0),
  })
  .describe("What every plan keeps back in the grid-forming storage. The daemon adds to it from recent weather.");

export const plantSchema = z.strictObject({
  formatVersion: formatVersion(1),
  name: text("The plant's name."),
  timezone: zone("The zone of all times shown, and of times given without an offset."),
  location: location.optional(),
  ambientC: real("Temperature around the stacks, °C.").min(-60).max(70),
  horizon: z
    .strictObject({
      steps: z.int().positive().max(SIZE_LIMITS.steps).describe("Steps in a plan."),
      stepMinutes: z.int().positive().max(240).describe("Length of a step, minutes."),
    })
    .describe("How far, and how finely, a plan looks ahead."),
  prices: z
    .strictObject({
      currency: text("Shown beside sums of money."),
      hydrogenPerKg: positive("Revenue per kg."),
      startup: atLeastZero("Cost of leaving idle."),
      shutdown: atLeastZero("Cost of entering idle."),
      capacitorStep: atLeastZero("Cost of switching one capacitor step."),
    })
    .describe("The objective: hydrogen revenue less these costs."),
  reserve: reserve.optional(),
  network,
  windTurbines: list(windTurbine, "Turbines, or strings of them.").default([]),
  pvPlants: list(pvPlant, "PV plants.").default([]),
  storages: list(storage, "Batteries.").min(1),
  capacitorBanks: list(capacitorBank, "Switched capacitor banks.").default([]),
  svcs: list(svc, "Static var compensators.").default([]),
  loads: list(load, "Fixed loads of constant power.").default([]),
  electrolyzerModels: z.record(z.string(), electrolyzerModelSchema).describe("Kinds of electrolyzer, by name."),
  electrolyzers: list(electrolyzer, "The units.").min(1),
});

/** Plain data: it crosses threads and is stored as JSON. */
export type Plant = z.output<typeof plantSchema>;
export type Line = z.output<typeof line>;
export type WindTurbine = z.output<typeof windTurbine>;
export type PvPlant = z.output<typeof pvPlant>;
export type Storage = z.output<typeof storage>;
export type CapacitorBank = z.output<typeof capacitorBank>;
export type Svc = z.output<typeof svc>;
export type Electrolyzer = z.output<typeof electrolyzer>;
export type Reserve = z.output<typeof reserve>;

/**
 * The kinds of device that take setpoints. Whatever is held per device, anywhere in the code, is an array under the
 * kind's name, in the plant file's order. Ids appear only at the edges, so no id can clash with anything.
 */
export const DEVICE_KINDS = [
  "electrolyzers",
  "windTurbines",
  "pvPlants",
  "storages",
  "capacitorBanks",
  "svcs",
] as const;
export type DeviceKind = (typeof DEVICE_KINDS)[number];

export interface DeviceRef {
  readonly kind: DeviceKind;
  readonly index: number;
  readonly id: string;
}

export function devicesOf(plant: Plant): DeviceRef[] {
  return DEVICE_KINDS.flatMap((kind) => plant[kind].map(({ id }, index) => ({ kind, index, id })));
}

export function modelOf(plant: Plant, unitIndex: number): ElectrolyzerModel {
  return plant.electrolyzerModels[plant.electrolyzers[unitIndex].model];
}

/** The index of the grid-forming storage. */
export function formerIndex(plant: Plant): number {
  return plant.storages.findIndex((candidate) => candidate.gridForming);
}
