// Setpoints and states as the controller stores them: lists by kind, in the plant file's order.
import * as z from "zod";
import { real } from "../base/schema.ts";
import { byKind, CONDITION_KINDS, KINDS, SETPOINT_KINDS } from "./plant.ts";
import type { Setpoints } from "./setpoints.ts";
import type { PlantState } from "./state.ts";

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
