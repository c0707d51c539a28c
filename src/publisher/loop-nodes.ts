// How the plan is being carried out. These are arrays, so that a large plant's cycle sets a few nodes and not thousands.
import type { Cycle, StackLedger } from "../control/view.ts";
import { hasOfftakes } from "../devices/offtake/physics.ts";
import { plannedCommands } from "../physics/planned.ts";
import { type PlanStep, stepIndexAt } from "../plant/plan.ts";
import type { Plant } from "../plant/plant.ts";
import { labelOf, type Signal, signalsOf, valueOf } from "../plant/signals.ts";
import { topologyOf } from "../plant/topology.ts";
import type { ItemSpec, Nodes, Value } from "./nodes.ts";
import type { Updater } from "./status-nodes.ts";

type Spec = ItemSpec & { readonly of: (cycle: Cycle) => Value | undefined };

/** Remembers its last answer, so that a node whose source is the same object is not set again. */
function kept<From>(from: (cycle: Cycle) => From | undefined, make: (source: From) => Value): Spec["of"] {
  let last: { source: From; value: Value } | undefined;
  return (cycle) => {
    const source = from(cycle);
    if (source === undefined) return undefined;
    if (last?.source !== source) last = { source, value: make(source) };
    return last.value;
  };
}

function ledgerSpec(spec: ItemSpec, of: (stack: StackLedger) => number | string): Spec {
  return {
    ...spec,
    list: true,
    of: kept(
      ({ loop }) => loop.stacks,
      (stacks) => stacks.map(of),
    ),
  };
}

/** Reads what a setpoint governs, in the setpoint's own sign. */
function meterFor(plant: Plant, { kind, ownerIndex, name }: Signal): (cycle: Cycle) => number {
  if (name === "voltagePu") {
    const bus = topologyOf(plant).busOf.storages[ownerIndex];
    return ({ snapshot }) => snapshot.readings.buses[bus].voltagePu;
  }
  const measured = name === "limitMw" ? "pMw" : name;
  const meter = signalsOf(plant).measurements.find(
    (each) => each.kind === kind && each.ownerIndex === ownerIndex && each.name === measured,
  )!;
  const sign = kind === "electrolyzers" && name === "qMvar" ? -1 : 1;
  return ({ snapshot }) => sign * valueOf(snapshot.readings, meter);
}

function specsOf(plant: Plant): Record<string, Spec> {
  const { setpoints } = signalsOf(plant);
  const meters = setpoints.map((signal) => meterFor(plant, signal));
  const names = setpoints.map(labelOf);
  const stepOf = ({ plan, timeMs }: Cycle): PlanStep | undefined =>
    plan?.plan.steps[stepIndexAt(plan.plan.steps, timeMs)];
  const numbers = (description: string, of: Spec["of"]): Spec => ({ type: "Double", list: true, description, of });
  const departures = (description: string, key: "device" | "reason"): Spec => ({
    ...{ type: "String", list: true, description },
    of: kept(
      ({ loop }) => loop.departures,
      (all) => all.map((each) => each[key] ?? ""),
    ),
  });
  return {
    "Loop.Signal": { type: "String", list: true, description: "Each setpoint's name.", of: () => names },
    "Loop.Planned": numbers(
      "What the plan has for each now.",
      kept(stepOf, (step) => {
        const commands = plannedCommands(plant, step);
        return setpoints.map((signal) => valueOf(commands, signal));
      }),
    ),
    "Loop.Dispatched": numbers(
      "What is sent.",
      ({ commands }) => commands && setpoints.map((signal) => valueOf(commands, signal)),
    ),
    "Loop.Measured": numbers("What is read; NaN if that is not good.", (cycle) => meters.map((meter) => meter(cycle))),
    "Loop.DepartureDevice": departures("Whose setpoints leave the plan; empty for the whole plant.", "device"),
    "Loop.DepartureReason": departures("Why.", "reason"),
    "Loop.DelaySeconds": {
      type: "Double",
      unit: "s",
      description: "From a command to its showing in the readings.",
      of: ({ loop }) => loop.delaySeconds,
    },
    "Loop.CoversLargestUnit": {
      type: "Boolean",
      description: "Whether the battery would bear a trip of the largest unit.",
      of: ({ loop }) => loop.coversLargestUnit,
    },
    "Loop.Secure": {
      type: "Boolean",
      description: "Whether the island would survive the loss of any one device.",
      of: ({ security }) => security.secure,
    },
    ...(hasOfftakes(plant) && {
      "Loop.HoldHours": {
        type: "Double",
        unit: "h",
        description: "How long the offtakes could keep their least flows with no wind or sun.",
        of: ({ loop }) => loop.holdHours,
      },
    }),
    "Stacks.Id": ledgerSpec({ type: "String", description: "Each unit's id." }, ({ id }) => id),
    "Stacks.RunHours": ledgerSpec(
      { type: "Double", unit: "h", description: "In production." },
      ({ runHours }) => runHours,
    ),
    "Stacks.Starts": ledgerSpec({ type: "UInt32", description: "Times that it left idle." }, ({ starts }) => starts),
    "Stacks.Stops": ledgerSpec({ type: "UInt32", description: "Times that it left production." }, ({ stops }) => stops),
    "Stacks.VoltageDriftPercent": ledgerSpec(
      { type: "Double", unit: "%", description: "Its voltage over its model's." },
      (stack) => stack.voltageDriftPercent,
    ),
    "Stacks.LeastCurrentKa": ledgerSpec(
      { type: "Double", unit: "kA", description: "The least that is safe for it." },
      (stack) => stack.leastCurrentKa,
    ),
  };
}

export function addLoopNodes(nodes: Nodes, plant: Plant): Updater {
  const items = Object.entries(specsOf(plant)).map(([path, spec]) => ({ item: nodes.item(path, spec), of: spec.of }));
  return (cycle, time) => {
    for (const { item, of } of items) {
      const value = of(cycle);
      if (value === undefined) item.hold(time);
      else item.set(value, time);
    }
  };
}
