import type { ElectrolyzerModel } from "../devices/electrolyzer/model.ts";
import { formerIndex, KINDS, modelOf, type Plant } from "../plant/plant.ts";
import type { Power, Setpoints } from "../plant/setpoints.ts";
import { type Topology, topologyOf } from "../plant/topology.ts";
import { bankMvar } from "./devices.ts";
import { auxiliaryMw, firingCosine, rectifierMw, StackVoltage, thyristorMvar } from "../devices/electrolyzer/equations.ts";
import type { Injections } from "./power-flow.ts";
import { STEADY } from "./steady.ts";

/**
 * What the devices, all but the grid-forming storage, put into the network and take from it under given setpoints.
 * An instance keeps its arrays, since the regulator asks several times a second.
 */
export class Exchange {
  /** By unit. Its power includes auxiliaries. */
  readonly stacksV: number[];
  readonly unitsMw: number[];

  private readonly busOf: Topology["busOf"];
  private readonly former: number;
  private readonly models: ElectrolyzerModel[];
  private readonly voltages: StackVoltage[];
  private readonly rectifiersMw: number[];
  /** By bus: what does not depend on its voltage. */
  private readonly fixedMw: number[];
  private readonly fixedMvar: number[];

  /** `setpoints` may be changed in place between updates. */
  constructor(
    private readonly plant: Plant,
    private readonly setpoints: Setpoints,
  ) {
    const { busOf, buses } = topologyOf(plant);
    this.busOf = busOf;
    this.former = formerIndex(plant);
    this.models = plant.electrolyzers.map((_, unit) => modelOf(plant, unit));
    this.voltages = this.models.map((model) => new StackVoltage(model));
    [this.stacksV, this.unitsMw, this.rectifiersMw] = [0, 1, 2].map(() => this.models.map(() => 0));
    [this.fixedMw, this.fixedMvar] = [0, 1].map(() => buses.map(() => 0));
  }

  update(stacksC: readonly number[]): this {
    const { plant, setpoints, busOf, models, stacksV, rectifiersMw, unitsMw, fixedMw, fixedMvar } = this;
    for (let bus = 0; bus < fixedMw.length; bus++) fixedMw[bus] = fixedMvar[bus] = 0;
    for (let unit = 0; unit < models.length; unit++) {
      const { state, currentKa, coolingMw } = setpoints.electrolyzers[unit];
      stacksV[unit] = state === "production" ? this.voltages[unit].at(currentKa, stacksC[unit]) : 0;
      rectifiersMw[unit] = state === "production" ? rectifierMw(models[unit], currentKa, stacksV[unit]) : 0;
      unitsMw[unit] = rectifiersMw[unit] + auxiliaryMw(models[unit], coolingMw, state === "standby");
      fixedMw[busOf.electrolyzers[unit]] -= unitsMw[unit];
    }
    setpoints.windTurbines.forEach((power, index) => this.add(busOf.windTurbines[index], power, 1));
    setpoints.pvPlants.forEach((power, index) => this.add(busOf.pvPlants[index], power, 1));
    setpoints.storages.forEach((power, index) => index === this.former || this.add(busOf.storages[index], power, 1));
    for (const { kind, power } of STEADY) {
      const sign = KINDS[kind].look.draws ? -1 : 1;
      for (let index = 0; index < busOf[kind].length; index++)
        this.add(busOf[kind][index], power(plant, setpoints, index), sign);
    }
    plant.loads.forEach((load, index) => this.add(busOf.loads[index], load, -setpoints.loadShare));
    return this;
  }

  drawnMvar(unit: number, busPu: number): number {
    const { rectifier } = this.models[unit];
    const { state, qMvar = 0 } = this.setpoints.electrolyzers[unit];
    if (rectifier.type === "igbt") return 0 - qMvar;
    if (state !== "production") return 0;
    return thyristorMvar(rectifier, this.rectifiersMw[unit], firingCosine(rectifier, this.stacksV[unit], busPu));
  }

  readonly injections: Injections = (voltagesPu, pMw, qMvar) => {
    const { plant, setpoints, busOf, fixedMw, fixedMvar } = this;
    for (let bus = 0; bus < fixedMw.length; bus++) {
      pMw[bus] = fixedMw[bus];
      qMvar[bus] = fixedMvar[bus];
    }
    for (let unit = 0; unit < busOf.electrolyzers.length; unit++) {
      const bus = busOf.electrolyzers[unit];
      qMvar[bus] -= this.drawnMvar(unit, voltagesPu[bus]);
    }
    for (let bank = 0; bank < busOf.capacitorBanks.length; bank++) {
      const bus = busOf.capacitorBanks[bank];
      qMvar[bus] += bankMvar(plant.capacitorBanks[bank], setpoints.capacitorBanks[bank].steps, voltagesPu[bus]);
    }
  };

  private add(bus: number, { pMw, qMvar }: Power, times: number): void {
    this.fixedMw[bus] += times * pMw;
    this.fixedMvar[bus] += times * qMvar;
  }
}
