import * as z from "zod";
import type { Plant } from "../plant/plant.ts";
import { SELECTABLE_MODES, type Selection } from "./modes.ts";
import { type Dwell, dwellFor, dwellSchema } from "./estimating/dwell.ts";
import { type HydrogenCount, NO_HYDROGEN } from "./estimating/hydrogen-meter.ts";
import { type Learnt, learntSchema } from "./estimating/stacks.ts";
import type { ControlSettings } from "./settings.ts";
import { type Alarm, type Override, PRIORITIES } from "./view.ts";

/** What must survive a restart. Everything else is measured afresh. */
export interface Memory {
  readonly selection: Selection;
  readonly overrides: readonly Override[];
  readonly alarms: readonly Alarm[];
  readonly dwell: Dwell;
  readonly stacks: Learnt;
  readonly hydrogen: HydrogenCount;
  readonly planCount: number;
}

const [text, number, flag] = [z.string(), z.number(), z.boolean()];

export const memorySchema = z.object({
  selection: z.object({ mode: z.enum(SELECTABLE_MODES), reason: text }),
  overrides: z.array(
    z.object({
      device: text,
      pin: z.object({ setpoint: text, value: number }).optional(),
      fromMs: number,
      untilMs: number.optional(),
      by: text,
    }),
  ),
  alarms: z.array(
    z.object({
      id: text,
      priority: z.enum(PRIORITIES),
      message: text,
      action: text,
      raisedMs: number,
      active: flag,
      acknowledged: flag,
      shelvedUntilMs: number.optional(),
    }),
  ),
  dwell: dwellSchema,
  stacks: learntSchema,
  hydrogen: z.object({ todayKg: number, totalKg: number, dayEndsMs: number }),
  planCount: number,
}) satisfies z.ZodType<Memory>;

export function freshMemory(plant: Plant, { startMode }: ControlSettings): Memory {
  return {
    selection: { mode: startMode, reason: "the site's start mode" },
    overrides: [],
    alarms: [],
    dwell: dwellFor(plant),
    stacks: [],
    hydrogen: NO_HYDROGEN,
    planCount: 0,
  };
}
