import {
  auxiliaryMw,
  demandedMvar,
  firingCosine,
  rectifierMw,
  StackVoltage,
} from "../devices/electrolyzer/equations.ts";
import type { ElectrolyzerModel } from "../devices/electrolyzer/model.ts";
import { devicesOf, modelOf, type Plant } from "../plant/plant.ts";
import type { Power, Setpoints } from "../plant/setpoints.ts";
import { type Topology, topologyOf } from "../plant/topology.ts";
import type { Member } from "./balancing-group.ts";
import type { DevicePhysics } from "./device-physics.ts";
import { PHYSICS } from "./devices.ts";
import type { Injections } from "./power-flow.ts";

interface Attached {
  readonly physics: DevicePhysics;
  readonly index: number;
  readonly bus: number;
}

/**
 * What the devices, all but the slack, put into the network and take from it under given setpoints.
 * An instance keeps its arrays, since the regulator asks several times a second.
 */
export class Exchange {
  /** By unit. Its power includes auxiliaries. */
  readonly stacksV: number[];
  readonly unitsMw: number[];
  /** Without them. */
  readonly rectifiersMw: number[];

  private readonly busOf: Topology["busOf"];
  /** The devices whose power follows from their setpoints alone, and those that are a susceptance. */
  private readonly steady: Attached[];
  private readonly shunts: Attached[];
  private readonly models: ElectrolyzerModel[];
  private readonly voltages: StackVoltage[];
  /** By bus: what does not depend on its voltage. */
  private readonly fixedMw: number[];
  private readonly fixedMvar: number[];
  private readonly shuntMvar: number[];

  /** `setpoints` may be changed in place between updates. */
  constructor(
    private readonly plant: Plant,
    private readonly setpoints: Setpoints,
    slack: Member,
  ) {
    const { busOf, buses } = topologyOf(plant);
    this.busOf = busOf;
    const placed = devicesOf(plant)
      .filter(({ kind, index }) => kind !== slack.kind || index !== slack.index)
      .map(({ kind, index }) => ({ physics: PHYSICS[kind], index, bus: busOf[kind][index] }));
    this.steady = placed.filter(({ physics }) => "power" in physics);
    this.shunts = placed.filter(({ physics }) => "shuntMvar" in physics);
    this.models = plant.electrolyzers.map((_, unit) => modelOf(plant, unit));
    this.voltages = this.models.map((model) => new StackVoltage(model));
    this.stacksV = this.models.map(() => 0);
    this.unitsMw = this.models.map(() => 0);
    this.rectifiersMw = this.models.map(() => 0);
    this.fixedMw = buses.map(() => 0);
    this.fixedMvar = buses.map(() => 0);
    this.shuntMvar = buses.map(() => 0);
  }

  update(stacksC: readonly number[]): this {
    const { plant, setpoints, busOf, models, stacksV, rectifiersMw, unitsMw, fixedMw, fixedMvar } = this;
    for (let bus = 0; bus < fixedMw.length; bus++) fixedMw[bus] = fixedMvar[bus] = this.shuntMvar[bus] = 0;
    for (let unit = 0; unit < models.length; unit++) {
      const { state, currentKa, coolingMw } = setpoints.electrolyzers[unit];
      stacksV[unit] = state === "production" ? this.voltages[unit].at(currentKa, stacksC[unit]) : 0;
      rectifiersMw[unit] = state === "production" ? rectifierMw(models[unit], currentKa, stacksV[unit]) : 0;
      unitsMw[unit] = rectifiersMw[unit] + auxiliaryMw(models[unit], coolingMw, state === "standby");
      fixedMw[busOf.electrolyzers[unit]] -= unitsMw[unit];
    }
    for (const { physics, index, bus } of this.steady) this.add(bus, physics.power!(plant, setpoints, index), 1);
    for (const { physics, index, bus } of this.shunts)
      this.shuntMvar[bus] += physics.shuntMvar!(plant, setpoints, index);
    plant.loads.forEach((load, index) => this.add(busOf.loads[index], load, -setpoints.loadShare));
    return this;
  }

  drawnMvar(unit: number, busPu: number): number {
    const { rectifier } = this.models[unit];
    const { state, qMvar = 0, tap } = this.setpoints.electrolyzers[unit];
    if (rectifier.type === "igbt") return 0 - qMvar;
    if (state !== "production") return 0;
    return demandedMvar(rectifier, this.rectifiersMw[unit], firingCosine(rectifier, this.stacksV[unit], busPu, tap));
  }

  readonly injections: Injections = (voltagesPu, pMw, qMvar) => {
    const { busOf, fixedMw, fixedMvar, shuntMvar } = this;
    for (let bus = 0; bus < fixedMw.length; bus++) {
      pMw[bus] = fixedMw[bus];
      qMvar[bus] = fixedMvar[bus] + shuntMvar[bus] * voltagesPu[bus] * voltagesPu[bus];
    }
    for (let unit = 0; unit < busOf.electrolyzers.length; unit++) {
      const bus = busOf.electrolyzers[unit];
      qMvar[bus] -= this.drawnMvar(unit, voltagesPu[bus]);
    }
  };

  private add(bus: number, { pMw, qMvar }: Power, times: number): void {
    this.fixedMw[bus] += times * pMw;
    this.fixedMvar[bus] += times * qMvar;
  }
}
