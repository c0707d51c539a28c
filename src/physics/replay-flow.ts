import { formerIndex, KINDS, modelOf, type Plant } from "../plant/plant.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import { topologyOf } from "../plant/topology.ts";
import { bankMvar } from "./devices.ts";
import { auxiliaryMw, firingCosine, rectifierMw, stackVoltageV, thyristorMvar } from "./electrolyzer.ts";
import type { Injections, PowerFlow } from "./power-flow.ts";
import { STEADY } from "./steady.ts";

/** One step's electrical state. Arrays are by bus, or by unit. */
export interface StepFlow {
  /** False if the voltage collapses; the rest is then meaningless. */
  solved: boolean;
  voltagesPu: number[];
  /** Entering each bus's line at the end nearer the root. Entry 0 is what the grid-forming storage supplies. */
  flowsMw: number[];
  flowsMvar: number[];
  currentsSquaredPu: number[];
  lossMw: number;
  /** The temperatures that the stacks were judged at, and their voltages. */
  stacksC: readonly number[];
  stacksV: number[];
  /** Drawn by each unit, auxiliaries included. */
  unitsMw: number[];
  unitsMvar: number[];
}

/** What the devices, all but the grid-forming storage, put into the network and take from it. */
export interface Exchange extends Pick<StepFlow, "stacksV" | "unitsMw"> {
  readonly injections: Injections;
  readonly drawnMvar: (unit: number, busPu: number) => number;
}

export function exchangeOf(plant: Plant, setpoints: Setpoints, temperaturesC: readonly number[]): Exchange {
  const { busOf, buses } = topologyOf(plant);
  const former = formerIndex(plant);
  const units = setpoints.electrolyzers;
  const models = units.map((_, unit) => modelOf(plant, unit));
  const stacksV = units.map(({ state, currentKa }, unit) =>
    state === "production" ? stackVoltageV(models[unit], currentKa, temperaturesC[unit]) : 0,
  );
  const rectifiersMw = units.map(({ state, currentKa }, unit) =>
    state === "production" ? rectifierMw(models[unit], currentKa, stacksV[unit]) : 0,
  );
  const unitsMw = units.map(
    ({ state, coolingMw }, unit) => rectifiersMw[unit] + auxiliaryMw(models[unit], coolingMw, state === "standby"),
  );
  const drawnMvar = (unit: number, busPu: number): number => {
    const { rectifier } = models[unit];
    if (rectifier.type === "igbt") return 0 - (units[unit].qMvar ?? 0);
    if (units[unit].state !== "production") return 0;
    return thyristorMvar(rectifier, rectifiersMw[unit], firingCosine(rectifier, stacksV[unit], busPu));
  };

  const fixedMw = new Float64Array(buses.length);
  const fixedMvar = new Float64Array(buses.length);
  const inject = (bus: number, pMw: number, qMvar: number): void => {
    fixedMw[bus] += pMw;
    fixedMvar[bus] += qMvar;
  };
  for (const kind of ["windTurbines", "pvPlants", "storages"] as const) {
    setpoints[kind].forEach(({ pMw, qMvar }, index) => {
      if (kind !== "storages" || index !== former) inject(busOf[kind][index], pMw, qMvar);
    });
  }
  for (const { kind, power } of STEADY) {
    const sign = KINDS[kind].look.draws ? -1 : 1;
    busOf[kind].forEach((bus, index) => {
      const { pMw, qMvar } = power(plant, setpoints, index);
      inject(bus, sign * pMw, sign * qMvar);
    });
  }
  plant.loads.forEach(({ pMw, qMvar }, index) =>
    inject(busOf.loads[index], -pMw * setpoints.loadShare, -qMvar * setpoints.loadShare),
  );
  unitsMw.forEach((pMw, unit) => inject(busOf.electrolyzers[unit], -pMw, 0));

  const injections: Injections = (voltagesPu, pMw, qMvar) => {
    pMw.set(fixedMw);
    qMvar.set(fixedMvar);
    busOf.electrolyzers.forEach((bus, unit) => (qMvar[bus] -= drawnMvar(unit, voltagesPu[bus])));
    busOf.capacitorBanks.forEach((bus, bank) => {
      qMvar[bus] += bankMvar(plant.capacitorBanks[bank], setpoints.capacitorBanks[bank].steps, voltagesPu[bus]);
    });
  };
  return { stacksV, unitsMw, injections, drawnMvar };
}

/** Solves the network for one step's setpoints, with the stacks at the given temperatures. */
export function flowOf(plant: Plant, setpoints: Setpoints, stacksC: readonly number[], powerFlow: PowerFlow): StepFlow {
  const { busOf } = topologyOf(plant);
  const { stacksV, unitsMw, injections, drawnMvar } = exchangeOf(plant, setpoints, stacksC);
  const solved = powerFlow.solve(setpoints.storages[formerIndex(plant)].voltagePu, injections);
  return {
    solved,
    voltagesPu: Array.from(powerFlow.voltagesPu),
    flowsMw: Array.from(powerFlow.flowsMw),
    flowsMvar: Array.from(powerFlow.flowsMvar),
    currentsSquaredPu: Array.from(powerFlow.currentsSquaredPu),
    lossMw: powerFlow.lossMw,
    stacksC,
    stacksV,
    unitsMw,
    unitsMvar: busOf.electrolyzers.map((bus, unit) => drawnMvar(unit, powerFlow.voltagesPu[bus])),
  };
}
