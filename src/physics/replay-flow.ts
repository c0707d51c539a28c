import type { Plant } from "../plant/plant.ts";
import type { Power, Setpoints } from "../plant/setpoints.ts";
import { topologyOf } from "../plant/topology.ts";
import type { Member } from "./balancing-group.ts";
import { Exchange } from "./exchange.ts";
import type { PowerFlow } from "./power-flow.ts";

/** One step's electrical state. Arrays are by bus, by branch or by unit. */
export interface StepFlow {
  /** False if the voltage collapses; the rest is then meaningless. */
  solved: boolean;
  voltagesPu: number[];
  /** The lead of the balancing group, and what it is left to supply. */
  lead: Member;
  slack: Power;
  /** As `PowerFlow` gives them. */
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
export function flowOf(
  plant: Plant,
  setpoints: Setpoints,
  stacksC: readonly number[],
  powerFlow: PowerFlow,
  lead: Member,
): StepFlow {
  const { busOf } = topologyOf(plant);
  const exchange = new Exchange(plant, setpoints, lead).update(stacksC);
  const { stacksV, unitsMw, injections } = exchange;
  const solved = powerFlow.setTaps(setpoints.tapChangers).solve(setpoints[lead.kind][lead.index].voltagePu, injections);
  return {
    solved,
    lead,
    slack: { pMw: powerFlow.slackMw, qMvar: powerFlow.slackMvar },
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
