import { pvMaxMvar, windMaxMvar, windMinMvar } from "../src/devices/generator/physics.ts";
import type { Span } from "../src/physics/converter.ts";
import { currentShare, DroopFlow } from "../src/physics/droop-flow.ts";
import type { PowerFlow } from "../src/physics/power-flow.ts";
import { allOf, DEVICE_KINDS, modelOf, type Plant } from "../src/plant/plant.ts";
import type { Power } from "../src/plant/setpoints.ts";
import type { PlantState } from "../src/plant/state.ts";
import { topologyOf } from "../src/plant/topology.ts";
import type { SimulationSettings } from "../src/site/simulation.ts";
import { behaviourOf, trueStages } from "./behaviour.ts";
import { conditionsOf } from "./conditions.ts";
import { CapacitorBank, Svc } from "./devices/compensators.ts";
import type { Device } from "./devices/device.ts";
import { Electrolyzer } from "./devices/electrolyzer.ts";
import { Generator } from "./devices/generator.ts";
import type { Responding } from "./devices/governor.ts";
import { Offtake } from "./devices/offtake.ts";
import { Storage } from "./devices/storage.ts";
import { Tank } from "./devices/tank.ts";
import { type TapDrive, TransformerTaps } from "./devices/tap-changer.ts";

const TOLERANCE_PU = 1e-6;

/** The devices, and the network that joins them. */
export class Island {
  readonly electrolyzers: Electrolyzer[];
  readonly windTurbines: Generator[];
  readonly pvPlants: Generator[];
  readonly storages: Storage[];
  readonly capacitorBanks: CapacitorBank[];
  readonly svcs: Svc[];
  readonly tanks: Tank[];
  readonly offtakes: Offtake[];
  readonly tapChangers: TransformerTaps[];

  readonly generators: Generator[];
  readonly devices: Device[];
  /** The grid-forming storages, in service or not; and every other device. */
  readonly formers: Storage[];
  readonly followers: Device[];
  /** The fixed loads. A fault may add one that the plant file does not know. */
  readonly loads: (Power & { bus: number })[];
  /** The extremes of every power flow so far. */
  readonly frequencyRangeHz: Span;

  private readonly responding: Responding[];
  private readonly nominalHz: number;
  private droopFlow: DroopFlow;

  constructor(
    readonly plant: Plant,
    settings: SimulationSettings,
    state: PlantState,
  ) {
    const topology = topologyOf(plant);
    const { busOf } = topology;
    const middlePu = (bus: number): number => (topology.minPu[bus] + topology.maxPu[bus]) / 2;
    const behaviour = behaviourOf(plant, settings);
    this.electrolyzers = plant.electrolyzers.map(
      ({ id }, i) =>
        new Electrolyzer(
          id,
          busOf.electrolyzers[i],
          behaviour,
          modelOf(plant, i),
          plant.ambientC,
          state.electrolyzers[i],
        ),
    );
    this.windTurbines = plant.windTurbines.map(
      (turbine, i) =>
        new Generator(
          turbine,
          busOf.windTurbines[i],
          behaviour,
          {
            minMvar: (pMw) => windMinMvar(turbine, pMw),
            maxMvar: (pMw) => windMaxMvar(turbine, pMw),
          },
          conditionsOf(settings).turbineLagSeconds,
        ),
    );
    this.pvPlants = plant.pvPlants.map(
      (pv, i) =>
        new Generator(pv, busOf.pvPlants[i], behaviour, {
          minMvar: (pMw) => -pvMaxMvar(pv, pMw),
          maxMvar: (pMw) => pvMaxMvar(pv, pMw),
        }),
    );
    this.storages = plant.storages.map(
      (data, i) =>
        new Storage(
          busOf.storages[i],
          behaviour,
          data,
          trueStages(data, settings),
          state.storages[i].soc,
          middlePu(busOf.storages[i]),
        ),
    );
    this.capacitorBanks = plant.capacitorBanks.map(
      (data, i) => new CapacitorBank(busOf.capacitorBanks[i], behaviour, data, state.capacitorBanks[i].steps),
    );
    this.svcs = plant.svcs.map(({ id, maxMvar }, i) => new Svc(id, busOf.svcs[i], behaviour, maxMvar));
    this.offtakes = plant.offtakes.map(
      (data, i) => new Offtake(busOf.offtakes[i], behaviour, data, state.offtakes[i].kgPerH),
    );
    this.tanks = plant.tanks.map(
      (data, i) => new Tank(busOf.tanks[i], behaviour, data, state.tanks[i].level, this.electrolyzers, this.offtakes),
    );
    this.tapChangers = allOf(plant, "tapChangers").map(
      (data, i) => new TransformerTaps(busOf.tapChangers[i], behaviour, data, state.tapChangers[i].tap),
    );

    this.generators = [...this.windTurbines, ...this.pvPlants];
    this.devices = DEVICE_KINDS.flatMap((kind): Device[] => this[kind]);
    this.formers = this.storages.filter(({ data }) => data.gridForming);
    this.followers = this.devices.filter((device) => !this.formers.some((former) => former === device));
    this.responding = [...this.generators, ...this.electrolyzers].filter(({ governor }) => governor);
    this.loads = plant.loads.map(({ pMw, qMvar }, index) => ({ pMw, qMvar, bus: busOf.loads[index] }));
    this.nominalHz = behaviour.nominalHz;
    this.frequencyRangeHz = [this.nominalHz, this.nominalHz];
    this.droopFlow = new DroopFlow(topology, this.formers, this.nominalHz);
  }

  get flow(): PowerFlow {
    return this.droopFlow.flow;
  }

  /** The grid-forming storages that are in service. */
  get members(): Storage[] {
    return this.formers.filter(({ tripped }) => !tripped);
  }

  /** A converter's current, as a share of its rated one. */
  currentShareOf(former: Storage): number {
    return currentShare(former, this.flow.voltagesPu[former.bus], former.data.converterMva);
  }

  /** Of transformers and of rectifiers. */
  get tapDrives(): TapDrive[] {
    return [...this.tapChangers, ...this.electrolyzers].flatMap(({ drive }) => drive ?? []);
  }

  /** Solves the network after the devices have had so long to answer to frequency. False if it collapses. */
  solve(responseSeconds: number): boolean {
    if (!this.regroup()) return false;
    for (const device of this.responding) device.beginResponse(responseSeconds);
    this.flow.setTaps(this.tapChangers);
    if (!this.droopFlow.solve(this.injections, this.respond, TOLERANCE_PU)) return false;

    const frequencyHz = this.nominalHz + this.droopFlow.deviationHz;
    for (const former of this.formers) former.frequencyHz = frequencyHz;
    this.frequencyRangeHz[0] = Math.min(this.frequencyRangeHz[0], frequencyHz);
    this.frequencyRangeHz[1] = Math.max(this.frequencyRangeHz[1], frequencyHz);
    return true;
  }

  /** Follows a converter that has left or come back. False if none is left. */
  private regroup(): boolean {
    const { formers } = this.droopFlow;
    if (this.formers.every((former) => former.tripped !== formers.includes(former))) return true;
    if (this.members.length === 0) return false;
    this.droopFlow = new DroopFlow(topologyOf(this.plant), this.members, this.nominalHz);
    return true;
  }

  private readonly respond = (deviationHz: number): number => {
    let totalMw = 0;
    for (const device of this.responding) {
      device.respond(deviationHz, this.flow.voltagesPu[device.bus] || 1);
      totalMw += device.pMw;
    }
    return totalMw;
  };

  private readonly injections = (voltagesPu: Float64Array, pMw: Float64Array, qMvar: Float64Array): void => {
    for (const device of this.followers) {
      device.settle(voltagesPu[device.bus]);
      pMw[device.bus] += device.pMw;
      qMvar[device.bus] += device.qMvar;
    }
    for (const load of this.loads) {
      pMw[load.bus] -= load.pMw;
      qMvar[load.bus] -= load.qMvar;
    }
  };
}
