import { sumOf } from "../src/base/numbers.ts";
import { pvMaxMvar, windMaxMvar, windMinMvar } from "../src/devices/generator/physics.ts";
import { balancingGroupOf } from "../src/physics/balancing-group.ts";
import { PowerFlow } from "../src/physics/power-flow.ts";
import { allOf, DEVICE_KINDS, modelOf, type Plant } from "../src/plant/plant.ts";
import type { PlantState } from "../src/plant/state.ts";
import { topologyOf } from "../src/plant/topology.ts";
import type { SimulationSettings } from "../src/site/simulation.ts";
import { behaviourOf } from "./behaviour.ts";
import { conditionsOf } from "./conditions.ts";
import { CapacitorBank, Svc } from "./devices/compensators.ts";
import type { Device } from "./devices/device.ts";
import { Electrolyzer } from "./devices/electrolyzer.ts";
import { Generator } from "./devices/generator.ts";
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
  readonly former: Storage;
  /** Every device but the grid-forming storage. */
  readonly followers: Device[];
  readonly flow: PowerFlow;
  readonly fixedLoadMw: number;

  private readonly loadBuses: readonly number[];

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
          turbine.id,
          busOf.windTurbines[i],
          behaviour,
          turbine.ratedMw,
          {
            minMvar: (pMw) => windMinMvar(turbine, pMw),
            maxMvar: (pMw) => windMaxMvar(turbine, pMw),
          },
          conditionsOf(settings).turbineLagSeconds,
        ),
    );
    this.pvPlants = plant.pvPlants.map(
      (pv, i) =>
        new Generator(pv.id, busOf.pvPlants[i], behaviour, pv.ratedMw, {
          minMvar: (pMw) => -pvMaxMvar(pv, pMw),
          maxMvar: (pMw) => pvMaxMvar(pv, pMw),
        }),
    );
    this.storages = plant.storages.map(
      (data, i) => new Storage(busOf.storages[i], behaviour, data, state.storages[i].soc, middlePu(busOf.storages[i])),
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
    this.former = this.storages[balancingGroupOf(plant).lead.index];
    this.followers = this.devices.filter((device) => device !== this.former);
    this.flow = new PowerFlow(topology, this.former.bus);
    this.loadBuses = busOf.loads;
    this.fixedLoadMw = sumOf(plant.loads, ({ pMw }) => pMw);
  }

  /** Of transformers and of rectifiers. */
  get tapDrives(): TapDrive[] {
    return [...this.tapChangers, ...this.electrolyzers].flatMap(({ drive }) => drive ?? []);
  }

  /** Solves the network with the grid-forming storage as slack. False if the voltage collapses. */
  solve(): boolean {
    const solved = this.flow.setTaps(this.tapChangers).solve(this.former.voltagePu, this.injections, TOLERANCE_PU);
    this.former.pMw = solved ? this.flow.slackMw : 0;
    this.former.qMvar = solved ? this.flow.slackMvar : 0;
    return solved;
  }

  private readonly injections = (voltagesPu: Float64Array, pMw: Float64Array, qMvar: Float64Array): void => {
    for (const device of this.followers) {
      device.settle(voltagesPu[device.bus]);
      pMw[device.bus] += device.pMw;
      qMvar[device.bus] += device.qMvar;
    }
    for (let index = 0; index < this.loadBuses.length; index++) {
      pMw[this.loadBuses[index]] -= this.plant.loads[index].pMw;
      qMvar[this.loadBuses[index]] -= this.plant.loads[index].qMvar;
    }
  };
}
