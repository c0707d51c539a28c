import * as z from "zod";
import { positive } from "../base/schema.ts";
import { METHODS } from "../plant/plan.ts";

const toggle = (description: string): z.ZodDefault<z.ZodBoolean> => z.boolean().default(true).describe(description);

export const controlSettingsSchema = z
  .strictObject({
    startMode: z
      .enum(["shadow", "automatic"])
      .default("shadow")
      .describe("The mode at the very first start. After that the mode survives restarts."),
    cycleSeconds: positive("Time between setpoint updates, s.").min(0.1).max(10).default(1),
    staleSeconds: positive("A value unconfirmed for this long, or for three cycles if longer, is not used; s.").default(
      5,
    ),
    method: z.enum(METHODS).default("coordinated").describe("How plans are made."),
    solveSeconds: positive("Time limit of a solve, s. The solver is ended at twice this.").default(60),
    replanGapMinutes: positive("Least time between plans made for the weather or the battery, minutes.").default(15),
    onStop: z
      .enum(["hold", "standby"])
      .default("hold")
      .describe("On SIGTERM: leave the setpoints as they are, or ramp the units to standby first."),
    shortTimeShare: positive(
      "What the grid-forming converter bears for a few seconds, as a multiple of its rating. Where it costs little, the loss of the largest unit is kept within this. If left out, the highest stage of its `overload`.",
    )
      .min(1)
      .optional(),
    planner: toggle(
      "Off makes no plans: the dispatch steers the battery to its target, and starts units on a surplus.",
    ),
    balancer: toggle(
      "Off holds each step's plan fixed, with no dispatch and no regulator. For studies only: real wind then overloads the battery.",
    ),
    correction: toggle("Fade the present forecast error into the next hours."),
    reserves: toggle("Size the battery's reserves from recent variability and forecast errors."),
    futures: toggle("Choose each offtake's flow, and keep charge, for weather that is not as forecast too."),
  })
  .describe("How the controller runs.");

export type ControlSettings = z.output<typeof controlSettingsSchema>;
