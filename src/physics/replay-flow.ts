import { formerIndex, type Plant } from "../plant/plant.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import { topologyOf } from "../plant/topology.ts";
import { Exchange } from "./exchange.ts";
import type { PowerFlow } from "./power-flow.ts";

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

/** Solves the network for one step's setpoints, with the stacks at the given temperatures. */
export function flowOf(plant: Plant, setpoints: Setpoints, stacksC: readonly number[], powerFlow: PowerFlow): StepFlow {
  const { busOf } = topologyOf(plant);
  const exchange = new Exchange(plant, setpoints).update(stacksC);
  const { stacksV, unitsMw, injections } = exchange;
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
    unitsMvar: busOf.electrolyzers.map((bus, unit) => exchange.drawnMvar(unit, powerFlow.voltagesPu[bus])),
  };
}
