import { PowerFlow } from "../../src/physics/power-flow.ts";
import { draftPlant } from "../../src/plant-file/import/draft.ts";
import type { OutsideNetwork } from "../../src/plant-file/import/outside-network.ts";
import { parsePlant } from "../../src/plant-file/load-plant.ts";
import { topologyOf } from "../../src/plant/topology.ts";

/** The plant that a user gets by taking the examples at the end of an imported file as they are. */
export function finishedPlant(network: OutsideNetwork, bus?: string) {
  const [body, examples] = draftPlant(network, "imported", bus).text.split("\n\n");
  return parsePlant(`${body}\n${examples.replace(/^# /gm, "")}`, "imported.yaml");
}

/** The power flow of its fixed loads, with every capacitor in, from the battery's bus. */
export function loadFlowOf(plant, slackPu: number) {
  const topology = topologyOf(plant);
  const { buses, busOf } = topology;
  const flow = new PowerFlow(topology, busOf.storages[0]);
  const isSolved = flow.solve(slackPu, (voltagesPu, pMw, qMvar) => {
    plant.loads.forEach((load, index) => {
      pMw[busOf.loads[index]] -= load.pMw;
      qMvar[busOf.loads[index]] -= load.qMvar;
    });
    plant.capacitorBanks.forEach(({ steps, mvarPerStep }, index) => {
      const bus = busOf.capacitorBanks[index];
      qMvar[bus] += steps * mvarPerStep * voltagesPu[bus] ** 2;
    });
  });
  if (!isSolved) throw new Error("the power flow has no solution");
  return { flow, voltagesPu: new Map(buses.map((name, bus) => [name, flow.voltagesPu[bus]])) };
}
