// The devices that take up any mismatch of power by themselves, within a cycle of the mains.
import { sumOf } from "../base/numbers.ts";
import { overloadStages } from "../devices/battery/kind.ts";
import type { DeviceKind, Plant, Storage } from "../plant/plant.ts";
import type { Restriction } from "../plant/scenario.ts";
import type { Power } from "../plant/setpoints.ts";
import { topologyOf } from "../plant/topology.ts";

export interface Member {
  readonly kind: "storages";
  readonly index: number;
  readonly id: string;
  readonly bus: number;
  /** The share of a mismatch that it takes. */
  readonly share: number;
}

/** What the rules about stored energy need to know of the members, taken together. */
export type JointBattery = Omit<Storage, "id" | "bus" | "gridForming" | "droop" | "overload">;

export class BalancingGroup {
  readonly members: readonly Member[];
  /** The member whose bus is the slack of a power flow, and whose voltage sets the level of all others. */
  readonly lead: Member;
  /** The members as one battery. Its powers are the mismatches at which the first member reaches its own. */
  readonly battery: JointBattery;
  /** The mismatch at which the first converter is full. */
  readonly ratingMva: number;
  /** Shares of that rating: above the first it trips within seconds, and above the second at once. */
  readonly overload: { readonly lasting: number; readonly brief: number };

  constructor(
    private readonly plant: Plant,
    indices: readonly number[],
  ) {
    const storages = indices.map((index) => plant.storages[index]);
    // All see one frequency, so each takes power in proportion to its rating over its droop.
    const stiffnesses = storages.map(({ converterMva, droop }) => converterMva / (droop?.p ?? 1));
    const stiffness = sumOf(stiffnesses, (each) => each);
    const { busOf } = topologyOf(plant);
    this.members = indices.map((index, member) => ({
      kind: "storages",
      index,
      id: storages[member].id,
      bus: busOf.storages[index],
      share: stiffnesses[member] / stiffness,
    }));
    this.lead = this.members[0];

    const atFirstLimit = (limitOf: (storage: Storage) => number): number =>
      Math.min(...storages.map((storage, member) => limitOf(storage) / this.members[member].share));
    this.ratingMva = atFirstLimit(({ converterMva }) => converterMva);
    this.battery = {
      converterMva: this.ratingMva,
      maxChargeMw: atFirstLimit(({ maxChargeMw }) => maxChargeMw),
      maxDischargeMw: atFirstLimit(({ maxDischargeMw }) => maxDischargeMw),
      capacityMwh: sumOf(storages, ({ capacityMwh }) => capacityMwh),
      minSoc: this.byCapacity((index) => plant.storages[index].minSoc),
      maxSoc: this.byCapacity((index) => plant.storages[index].maxSoc),
      targetSoc: this.byCapacity((index) => plant.storages[index].targetSoc),
      chargeEfficiency: this.byCapacity((index) => plant.storages[index].chargeEfficiency),
      dischargeEfficiency: this.byCapacity((index) => plant.storages[index].dischargeEfficiency),
    };
    const stageMva = (stage: number): number =>
      atFirstLimit((storage) => storage.converterMva * overloadStages(storage).at(stage)![0]);
    this.overload = { lasting: stageMva(0) / this.ratingMva, brief: stageMva(-1) / this.ratingMva };
  }

  /** The share of a mismatch that a device takes: 0 if it is no member. */
  shareOf(kind: DeviceKind, index: number): number {
    for (const member of this.members) if (member.index === index && member.kind === kind) return member.share;
    return 0;
  }

  isLead(kind: DeviceKind, index: number): boolean {
    return index === this.lead.index && kind === this.lead.kind;
  }

  /** What the members supply together, in readings or in setpoints. */
  powerIn(table: { readonly storages: readonly Power[] }): Power {
    return {
      pMw: sumOf(this.members, ({ kind, index }) => table[kind][index].pMw),
      qMvar: sumOf(this.members, ({ kind, index }) => table[kind][index].qMvar),
    };
  }

  /** The joint battery's charge, in readings or in a state. */
  socIn(table: { readonly storages: readonly { readonly soc: number }[] }): number {
    return this.byCapacity((index) => table.storages[index].soc);
  }

  /** The mean over the members of something that is held by storage. */
  byCapacity(valueAt: (index: number) => number): number {
    const { members, plant } = this;
    if (members.length === 1) return valueAt(this.lead.index);
    const totalMwh = sumOf(members, ({ index }) => plant.storages[index].capacityMwh);
    return sumOf(members, ({ index }) => valueAt(index) * plant.storages[index].capacityMwh) / totalMwh;
  }
}

const groups = new WeakMap<Plant, Map<string, BalancingGroup>>();

/** The grid-forming storages that are in service. Without any there is no island, so the last cannot leave. */
export function balancingGroupOf(plant: Plant, restrictions: readonly Restriction[] = []): BalancingGroup {
  const absent = restrictions.filter(({ kind, outOfService }) => outOfService && kind === "storages");
  const key = absent.map(({ index }) => index).join();
  if (!groups.has(plant)) groups.set(plant, new Map());
  const known = groups.get(plant)!;
  if (!known.has(key)) {
    const all = plant.storages.flatMap(({ gridForming }, index) => (gridForming ? index : []));
    const present = all.filter((member) => !absent.some(({ index }) => index === member));
    known.set(key, new BalancingGroup(plant, present.length > 0 ? present : all));
  }
  return known.get(key)!;
}
