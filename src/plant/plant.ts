import * as z from "zod";
import { atLeastZero, formatVersion, positive, real, text, zone } from "../base/schema.ts";
import { storages } from "../devices/battery/kind.ts";
import { capacitorBanks } from "../devices/capacitor-bank/kind.ts";
import { electrolyzers } from "../devices/electrolyzer/kind.ts";
import { type ElectrolyzerModel, electrolyzerModelSchema } from "../devices/electrolyzer/model.ts";
import { pvPlants, windTurbines } from "../devices/generator/kind.ts";
import { offtakes } from "../devices/offtake/kind.ts";
import { svcs } from "../devices/svc/kind.ts";
import { tanks } from "../devices/tank/kind.ts";
import { tapChangers, tapChangersIn } from "../devices/tap-changer/kind.ts";
import { type Kind, placed, type Placed, type TypesOf } from "./kind.ts";
import { networkSchema } from "./network.ts";
import { protectionKeys } from "./protection.ts";
import { location } from "./weather-keys.ts";

/** Sizes past which a plant is refused. A gigawatt plant has 200 units . */
export const SIZE_LIMITS = { devicesPerKind: 2000, steps: 672 } as const;

const list = <T extends z.ZodType>(item: T, description: string): z.ZodArray<T> =>
  z.array(item).max(SIZE_LIMITS.devicesPerKind).describe(description);

const load = z.strictObject({ ...placed, pMw: atLeastZero("Power drawn, MW."), qMvar: real("Vars drawn, Mvar.") });

const reserve = z
  .strictObject({
    powerMw: atLeastZero("Discharge power kept free, MW.").default(0),
    energyMwh: atLeastZero("Energy kept above minSoc, MWh.").default(0),
    qMvar: atLeastZero("Reactive power kept free, Mvar.").default(0),
  })
  .describe(
    "What every plan keeps back in the grid-forming storages, together. The daemon adds to it from recent weather.",
  );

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
      tapStep: atLeastZero("Cost of moving a tap changer by one position. If left out, none.").optional(),
    })
    .describe("The objective: hydrogen revenue less these costs."),
  reserve: reserve.optional(),
  network: networkSchema,
  ...protectionKeys,
  windTurbines: list(windTurbines.schema, "Turbines, or strings of them.").default([]),
  pvPlants: list(pvPlants.schema, "PV plants.").default([]),
  storages: list(storages.schema, "Batteries.").min(1),
  capacitorBanks: list(capacitorBanks.schema, "Switched capacitor banks.").default([]),
  svcs: list(svcs.schema, "Static var compensators.").default([]),
  tanks: list(tanks.schema, "At most one. All hydrogen goes into it; the bus is its compressor's.").default([]),
  offtakes: list(offtakes.schema, "Consumers that draw hydrogen from the tank.").default([]),
  loads: list(load, "Fixed loads of constant power.").default([]),
  electrolyzerModels: z.record(z.string(), electrolyzerModelSchema).describe("Kinds of electrolyzer, by name."),
  electrolyzers: list(electrolyzers.schema, "The units.").min(1),
});

/** Plain data: it crosses threads and is stored as JSON. */
export type Plant = z.output<typeof plantSchema>;
export type WindTurbine = Plant["windTurbines"][number];
export type PvPlant = Plant["pvPlants"][number];
export type Storage = Plant["storages"][number];
export type CapacitorBank = Plant["capacitorBanks"][number];
export type Tank = Plant["tanks"][number];
export type Offtake = Plant["offtakes"][number];
export type Reserve = z.output<typeof reserve>;

const DESCRIBED = {
  electrolyzers,
  windTurbines,
  pvPlants,
  storages,
  capacitorBanks,
  svcs,
  tanks,
  offtakes,
  tapChangers,
};

/**
 * Whatever is held per device, anywhere in the code, is an array under its kind's name, in the plant file's order.
 * Ids appear only at the edges, so no id can clash with anything.
 */
export type DeviceKind = keyof typeof DESCRIBED;

type Part = keyof TypesOf<Kind>;
type PartOf<K extends DeviceKind, P extends Part> = TypesOf<(typeof DESCRIBED)[K]>[P];

/** One part of every device, such as its reading, for the kinds that have that part. */
export type ByKind<P extends Part> = {
  [K in DeviceKind as [PartOf<K, P>] extends [never] ? never : K]: PartOf<K, P>[];
};

/** The descriptions, for code that treats all kinds alike. */
export const KINDS: Readonly<Record<DeviceKind, Kind>> = DESCRIBED;
export const DEVICE_KINDS = Object.keys(KINDS) as DeviceKind[];
/** The kinds that a plan decides something for, and those whose condition it starts from. */
export const SETPOINT_KINDS = DEVICE_KINDS.filter((kind) => KINDS[kind].setpoint) as (keyof ByKind<"setpoint">)[];
export const CONDITION_KINDS = DEVICE_KINDS.filter((kind) => KINDS[kind].condition) as (keyof ByKind<"condition">)[];

export function byKind<K extends string, T>(kinds: readonly K[], valueOf: (kind: K) => T): Record<K, T> {
  const values = {} as Record<K, T>;
  for (const kind of kinds) values[kind] = valueOf(kind);
  return values;
}

export interface DeviceRef {
  readonly kind: DeviceKind;
  readonly index: number;
  readonly id: string;
}

/** The devices of a kind. Most kinds are a list of the plant file; a tap changer is a part of its transformer. */
export function allOf<K extends DeviceKind>(plant: Plant, kind: K): readonly (PartOf<K, "device"> & Placed)[] {
  return kind === "tapChangers" ? tapChangersIn(plant.network) : plant[kind as Exclude<K, "tapChangers">];
}

export function devicesOf(plant: Plant): DeviceRef[] {
  return DEVICE_KINDS.flatMap((kind) => allOf(plant, kind).map(({ id }, index) => ({ kind, index, id })));
}

export function modelOf(plant: Plant, unitIndex: number): ElectrolyzerModel {
  return plant.electrolyzerModels[plant.electrolyzers[unitIndex].model];
}
