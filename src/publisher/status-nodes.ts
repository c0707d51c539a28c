// What changes every cycle: the present setpoints, the mode and the heartbeat.
import { type Cycle, MODES } from "../control/view.ts";
import type { Plant } from "../plant/plant.ts";
import { isWhole, type Signal, signalsOf, valueOf } from "../plant/signals.ts";
import { nodeOf, PLC_NODES } from "../site/publisher.ts";
import type { ItemSpec, Nodes, Value } from "./nodes.ts";

/** Brings some nodes up to a cycle. */
export type Updater = (cycle: Cycle, time: Date) => void;

const STATUS: Record<string, ItemSpec & { of: (cycle: Cycle) => Value | undefined }> = {
  "Controller.Mode": { type: "UInt32", labels: MODES, description: "The mode.", of: ({ mode }) => MODES.indexOf(mode) },
  "Controller.ModeName": { type: "String", description: "The mode, as text.", of: ({ mode }) => mode },
  "Controller.ModeReason": { type: "String", description: "Why it is in this mode.", of: (cycle) => cycle.modeReason },
  "Controller.HydrogenTodayKg": {
    type: "Double",
    unit: "kg",
    description: "From measured currents, since midnight.",
    of: (cycle) => cycle.hydrogenTodayKg,
  },
  "Controller.Role": {
    type: "String",
    description: "In a pair, active or standby. A single controller is active.",
    of: ({ pair }) => pair?.role ?? "active",
  },
  "Controller.Active": {
    type: "String",
    description: "In a pair, who is in charge, if that is known.",
    of: ({ pair }) => pair?.active ?? "",
  },
  [PLC_NODES.token]: {
    type: "UInt32",
    description: "In a pair, rises with every take-over. 0 on the standby, and on a single controller.",
    of: ({ pair }) => pair?.token ?? 0,
  },
  [PLC_NODES.remote]: {
    type: "Boolean",
    description: "True while the setpoints are in force; false while they are advice.",
    // Not false while a restarted controller gathers its readings: that would hand the plant back, with a bump.
    of: ({ commands, dispatched, mode }) => (commands || mode === "shadow" ? dispatched : undefined),
  },
  // Last, so that whoever sees a new count has seen all of that cycle.
  [PLC_NODES.heartbeat]: {
    type: "UInt32",
    description: "Counts finished cycles, and stands still when the plant's watchdog should act.",
    of: ({ heartbeat }) => heartbeat % 2 ** 32,
  },
};

export function specOf(signal: Signal, description: string): ItemSpec {
  const { unit, min, max, labels } = signal;
  return { type: isWhole(signal) ? "UInt32" : "Double", description, unit, min, max, labels };
}

export function addStatusNodes(nodes: Nodes, plant: Plant): Updater {
  const setpoints = signalsOf(plant).setpoints.map((signal) => ({
    signal,
    item: nodes.item(nodeOf("Setpoints", signal), specOf(signal, "The present setpoint, past the guard.")),
  }));
  const status = Object.entries(STATUS).map(([path, spec]) => ({ path, item: nodes.item(path, spec), of: spec.of }));
  return (cycle, time) => {
    // A standby neither commands the plant nor hands it back, so a PLC finds nothing Good here to act on.
    const isStandby = cycle.pair?.role === "standby";
    for (const { signal, item } of setpoints) {
      if (isStandby) item.hold(time);
      else item.set(cycle.commands && valueOf(cycle.commands, signal), time);
    }
    for (const { path, item, of } of status) {
      if (isStandby && path === PLC_NODES.remote) item.hold(time);
      else item.set(of(cycle), time);
    }
  };
}
