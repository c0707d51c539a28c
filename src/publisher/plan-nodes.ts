// The plan in force, and its schedule as arrays with one element a step.
import { StatusCodes } from "node-opcua";
import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../base/numbers.ts";
import type { AdoptedPlan } from "../control/view.ts";
import type { PlanStep } from "../plant/plan.ts";
import type { Plant } from "../plant/plant.ts";
import { UnitCode } from "../plant/readings.ts";
import { type Signal, signalsOf } from "../plant/signals.ts";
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

/** How to find a signal in a step, or undefined if plans do not hold it. */
function plannedValue({ role, kind, ownerIndex: at, name }: Signal): ((step: PlanStep) => number) | undefined {
  if (kind === "buses") return ({ outcome }) => outcome.voltagesPu[at];
  const planned = ({ setpoints }: PlanStep): number => (setpoints[kind][at] as Record<string, number>)[name] ?? 0;
  if (kind === "storages") {
    if (name === "soc") return ({ outcome }) => outcome.socs[at];
    return name === "voltagePu" || (role === "measurement" && name !== "status") ? planned : undefined;
  }
  if (kind === "electrolyzers") {
    if (name === "pMw") return ({ outcome }) => outcome.unitsMw[at];
    if (role === "measurement") return undefined;
    if (name === "state") return ({ setpoints }) => UnitCode[setpoints.electrolyzers[at].state];
    return name === "temperatureC" ? ({ outcome }) => outcome.temperaturesC[at] : planned;
  }
  // A plan holds a generator's power. Its limit is the balancer's to set.
  return name === "pMw" || (role === "setpoint" && name !== "limitMw") ? planned : undefined;
}

export function addPlanNodes(nodes: Nodes, plant: Plant): Updater {
  const { setpoints, measurements } = signalsOf(plant);
  const schedule = [...setpoints, ...measurements].flatMap((signal): [string, PlanSpec][] => {
    const of = plannedValue(signal);
    return of ? [[nodeOf("Schedule", signal), byStep(specOf(signal, "Planned, by step."), of)]] : [];
  });
  const items = [...schedule, ...Object.entries(PLAN)].map(([path, spec]) => ({ item: nodes.item(path, spec), spec }));
  const age = nodes.item("Plan.AgeSeconds", { type: "Double", unit: "s", description: "Since it came into force." });

  let shown: { plan: AdoptedPlan; values: Value[] } | undefined;
  return ({ plan, timeMs }, time) => {
    if (!plan) return;
    if (plan !== shown?.plan) shown = { plan, values: items.map(({ spec }) => spec.of(plan)) };
    const { values } = shown;
    const ageMs = Math.max(0, timeMs - plan.adoptedMs);
    const status = ageMs > OVERDUE_MS ? StatusCodes.UncertainLastUsableValue : StatusCodes.Good;
    items.forEach(({ item }, index) => item.set(values[index], time, status));
    age.set(Math.round(ageMs / SECOND_MS), time);
  };
}
