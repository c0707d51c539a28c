// The plan in force, and its schedule as arrays with one element a step.
import { StatusCodes } from "node-opcua";
import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../base/numbers.ts";
import type { AdoptedPlan } from "../control/view.ts";
import { plannedCommands, plannedReadings } from "../physics/planned.ts";
import type { PlanStep } from "../plant/plan.ts";
import type { Plant } from "../plant/plant.ts";
import { type Signal, signalsOf, valueOf } from "../plant/signals.ts";
import { nodeOf } from "../site/publisher.ts";
import type { ItemSpec, Nodes, Value } from "./nodes.ts";
import { specOf, type Updater } from "./status-nodes.ts";

/** Plans come hourly. One older than this is being held for want of a newer one. */
const OVERDUE_MS = HOUR_MS + 10 * MINUTE_MS;

type PlanSpec = ItemSpec & { readonly of: (adopted: AdoptedPlan) => Value };

const byStep = (spec: ItemSpec, of: (step: PlanStep) => number | Date): PlanSpec => ({
  ...spec,
  list: true,
  of: ({ plan }) => plan.steps.map(of),
});

const PLAN: Record<string, PlanSpec> = {
  "Plan.Adopted": { type: "DateTime", description: "When it came into force.", of: (plan) => new Date(plan.adoptedMs) },
  "Plan.Reason": { type: "String", description: "Why it was made.", of: ({ reason }) => reason },
  "Plan.Relaxed": {
    type: "String",
    list: true,
    description: "Requirements that it could not meet.",
    of: ({ plan }) => plan.relaxed.map(({ message }) => message),
  },
  "Plan.HydrogenKg": { type: "Double", unit: "kg", description: "In all.", of: ({ plan }) => plan.totals.hydrogenKg },
  "Plan.StepStart": byStep(
    { type: "DateTime", description: "When each step begins." },
    (step) => new Date(step.startMs),
  ),
  "Plan.StepHours": byStep({ type: "Double", unit: "h", description: "How long each lasts." }, ({ hours }) => hours),
  "Plan.StepHydrogenKg": byStep(
    { type: "Double", unit: "kg", description: "Made in each." },
    ({ outcome }) => outcome.hydrogenKg,
  ),
  // Last, so that whoever sees a new id has seen all of that plan.
  "Plan.Id": { type: "UInt32", description: "Counts plans, across restarts.", of: ({ id }) => id },
};

/** Whether a signal has a schedule. A generator's is of its power, since its limit is the controller's to set. */
function isScheduled({ role, kind, name, unit }: Signal): boolean {
  if (kind === "buses") return true;
  if (unit === "Hz") return false;
  // A storage's powers are planned whether or not it takes them as setpoints.
  if (kind === "storages") return role === "setpoint" ? name === "voltagePu" : name !== "status";
  return role === "setpoint" ? name !== "limitMw" : name === "pMw" || unit === "share";
}

export function addPlanNodes(nodes: Nodes, plant: Plant): Updater {
  const { setpoints, measurements } = signalsOf(plant);
  const scheduled = [...setpoints, ...measurements].filter(isScheduled);
  const items = [
    ...scheduled.map((signal) =>
      nodes.item(nodeOf("Schedule", signal), { ...specOf(signal, "Planned, by step."), list: true }),
    ),
    ...Object.entries(PLAN).map(([path, spec]) => nodes.item(path, spec)),
  ];
  const valuesOf = (adopted: AdoptedPlan): Value[] => {
    const { steps } = adopted.plan;
    const tables = {
      measurement: steps.map((step) => plannedReadings(plant, step)),
      setpoint: steps.map((step) => plannedCommands(plant, step)),
    };
    return [
      ...scheduled.map((signal) => tables[signal.role].map((table) => valueOf(table, signal) || 0)),
      ...Object.values(PLAN).map(({ of }) => of(adopted)),
    ];
  };
  const age = nodes.item("Plan.AgeSeconds", { type: "Double", unit: "s", description: "Since it came into force." });

  let shown: { plan: AdoptedPlan; values: Value[] } | undefined;
  return ({ plan, timeMs }, time) => {
    if (!plan) return;
    if (plan !== shown?.plan) shown = { plan, values: valuesOf(plan) };
    const { values } = shown;
    const ageMs = Math.max(0, timeMs - plan.adoptedMs);
    const status = ageMs > OVERDUE_MS ? StatusCodes.UncertainLastUsableValue : StatusCodes.Good;
    items.forEach((item, index) => item.set(values[index], time, status));
    age.set(Math.round(ageMs / SECOND_MS), time);
  };
}
