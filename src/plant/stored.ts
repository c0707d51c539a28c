// Setpoints and states as the controller stores them: lists by kind, in the plant file's order.
import * as z from "zod";
import { real } from "../base/schema.ts";
import type { Plan, PlanRequest } from "./plan.ts";
import { byKind, CONDITION_KINDS, KINDS, type Plant, plantSchema, SETPOINT_KINDS } from "./plant.ts";
import type { Setpoints } from "./setpoints.ts";
import type { PlantState } from "./state.ts";
import { topologyOf, treeFrom } from "./topology.ts";

/** A release that did not know a kind wrote no list for it. */
const listOf = (item: z.ZodType): z.ZodType => z.array(item).default([]);

/** A measured state may be outside every range that a state file is held to. */
function unbounded({ shape }: z.ZodObject): z.ZodObject {
  const fields = Object.entries<z.ZodType>(shape);
  const loosened = fields.map(([key, field]) => [
    key,
    field instanceof z.ZodNumber && !field.isInt ? z.number() : field,
  ]);
  return z.object(Object.fromEntries(loosened) as z.ZodRawShape);
}

export const storedState = z.object(
  byKind(CONDITION_KINDS, (kind) => listOf(unbounded(KINDS[kind].condition!.schema()))),
) as z.ZodType<PlantState>;

export const storedSetpoints = z.object({
  ...byKind(SETPOINT_KINDS, (kind) => listOf(KINDS[kind].setpoint!)),
  loadShare: real("Share of the fixed loads served."),
}) as z.ZodType<Setpoints>;

/** A solve that any release stored, as this one would have: with every key that has a default, and every kind's list. */
export function upToDate({ request, plan }: { request: PlanRequest; plan: Plan }): {
  request: PlanRequest;
  plan: Plan;
} {
  const filled = <T extends object>(kinds: readonly string[], lists: T): T => ({
    ...byKind(kinds, () => []),
    ...lists,
  });
  const { plant, state } = request.scenario;
  const scenario = { ...request.scenario, plant: plantSchema.parse(plant), state: filled(CONDITION_KINDS, state) };
  const previous = request.previous?.map((step) => ({ ...step, setpoints: filled(SETPOINT_KINDS, step.setpoints) }));
  const inOrder = busOrderFor(scenario.plant, plan);
  const steps = plan.steps.map(({ setpoints, outcome, marginal, ...step }) => ({
    ...step,
    setpoints: filled(SETPOINT_KINDS, setpoints),
    outcome: filled(["levels"], { ...outcome, voltagesPu: inOrder(outcome.voltagesPu) }),
    ...(marginal && {
      marginal: { ...marginal, perMwh: inOrder(marginal.perMwh), perMvarh: inOrder(marginal.perMvarh) },
    }),
  }));
  const { buses } = topologyOf(scenario.plant);
  return { request: { ...request, scenario, ...(previous && { previous }) }, plan: { ...plan, buses, steps } };
}

/** Puts a stored plan's values by bus into the topology's order. */
function busOrderFor(plant: Plant, { buses }: Plan): (values: number[]) => number[] {
  if (buses) return (values) => values;
  const topology = topologyOf(plant);
  const battery = plant.storages.findIndex(({ gridForming }) => gridForming);
  const { order } = treeFrom(topology, topology.busOf.storages[battery]);
  return (values) => values.map((_, bus) => values[order.indexOf(bus)]);
}
