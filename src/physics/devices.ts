// The physics of every kind of device, and the roles by which other code asks for devices.
import { batteryPhysics } from "../devices/battery/physics.ts";
import { capacitorBankPhysics } from "../devices/capacitor-bank/physics.ts";
import { electrolyzerPhysics } from "../devices/electrolyzer/physics.ts";
import { pvPlantPhysics, windTurbinePhysics } from "../devices/generator/physics.ts";
import { offtakePhysics } from "../devices/offtake/physics.ts";
import { svcPhysics } from "../devices/svc/physics.ts";
import { tankPhysics } from "../devices/tank/physics.ts";
import { tapChangerPhysics } from "../devices/tap-changer/physics.ts";
import { type DeviceKind, type DeviceRef, devicesOf, type Plant } from "../plant/plant.ts";
import { GENERATOR_KINDS, type GeneratorKind } from "../plant/series.ts";
import type { Span } from "./converter.ts";
import type { DevicePhysics } from "./device-physics.ts";
import type { Stepped } from "./stepped.ts";

export const PHYSICS: Readonly<Record<DeviceKind, DevicePhysics>> = {
  electrolyzers: electrolyzerPhysics,
  windTurbines: windTurbinePhysics,
  pvPlants: pvPlantPhysics,
  storages: batteryPhysics,
  capacitorBanks: capacitorBankPhysics,
  svcs: svcPhysics,
  tanks: tankPhysics,
  offtakes: offtakePhysics,
  tapChangers: tapChangerPhysics,
};

/** Something that gives what the weather allows, or less. */
export interface Source extends DeviceRef {
  readonly kind: GeneratorKind;
  readonly ratedMw: number;
}

/** Something whose vars are a decision. */
export interface VarSource extends DeviceRef {
  readonly rangeAt: (pMw: number) => Span;
  /** It is a source of power too, and so stands where the weather is, far from the load. */
  readonly isRemote: boolean;
  /** It has no other job. */
  readonly isCompensator: boolean;
}

export interface Roles {
  /** Turbines, then PV plants: the order of whatever is held by source. */
  readonly sources: readonly Source[];
  readonly varSources: readonly VarSource[];
  readonly stepped: readonly Stepped[];
}

const known = new WeakMap<Plant, Roles>();

export function rolesOf(plant: Plant): Roles {
  let roles = known.get(plant);
  if (!roles) {
    roles = findRoles(plant);
    known.set(plant, roles);
  }
  return roles;
}

function findRoles(plant: Plant): Roles {
  const devices = devicesOf(plant);
  const sources = GENERATOR_KINDS.flatMap((kind) =>
    plant[kind].map(({ id, ratedMw }, index) => ({ kind, index, id, ratedMw })),
  );
  const varSources = devices.flatMap((device) => {
    const physics = PHYSICS[device.kind];
    if (!physics.varRange?.(plant, device.index, 0)) return [];
    const rangeAt = (pMw: number): Span => physics.varRange!(plant, device.index, pMw)!;
    const isRemote = GENERATOR_KINDS.some((kind) => kind === device.kind);
    return { ...device, rangeAt, isRemote, isCompensator: physics.isCompensator === true };
  });
  const stepped = devices.flatMap((device) => {
    const mechanism = PHYSICS[device.kind].stepped?.(plant, device.index);
    return mechanism ? { ...device, ...mechanism } : [];
  });
  return { sources, varSources, stepped };
}

/** A device's entry in a table by kind, such as setpoints or readings, for code that knows it only by its role. */
export function entryOf(table: object, { kind, index }: Pick<DeviceRef, "kind" | "index">): Record<string, number> {
  return (table as Record<DeviceKind, Record<string, number>[]>)[kind][index];
}

/** The stepped part of a device, if it has one. */
export function steppedOf(plant: Plant, kind: DeviceKind, index: number): Stepped | undefined {
  return rolesOf(plant).stepped.find((device) => device.index === index && device.kind === kind);
}
