import type { AddressSpace } from "node-opcua";
import type { Cycle } from "../control/view.ts";
import type { Plant } from "../plant/plant.ts";
import { PLC_NODES } from "../site/publisher.ts";
import { addAlarmNodes } from "./alarm-nodes.ts";
import { addLoopNodes } from "./loop-nodes.ts";
import { type Act, addMethods } from "./methods.ts";
import { type Item, Nodes } from "./nodes.ts";
import { addPlanNodes } from "./plan-nodes.ts";
import { addStatusNodes } from "./status-nodes.ts";

export interface Published {
  readonly nodes: Nodes;
  /** The one node that a client may write. */
  readonly plcHeartbeat: Item;
  show(cycle: Cycle): void;
  /** Marks every value as no longer kept up to date. */
  hold(timeMs: number): void;
}

/** All that the publisher serves, whether to clients or to a NodeSet2 file. */
export function populate(space: AddressSpace, plant: Plant, act: Act): Published {
  const nodes = new Nodes(space);
  const updaters = [
    addPlanNodes(nodes, plant),
    addAlarmNodes(nodes),
    addLoopNodes(nodes, plant),
    addStatusNodes(nodes, plant),
  ];
  const description = "A count that the PLC changes, at least as often as it is watched.";
  const plcHeartbeat = nodes.item(PLC_NODES.answer, { type: "UInt32", writable: true, description });
  addMethods(nodes, act);
  return {
    nodes,
    plcHeartbeat,
    show(cycle) {
      const time = new Date(cycle.timeMs);
      for (const update of updaters) update(cycle, time);
    },
    hold(timeMs) {
      for (const item of nodes.items) item.hold(new Date(timeMs));
    },
  };
}
