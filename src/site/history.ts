import * as z from "zod";
import { ordered, positive } from "../base/schema.ts";

export const historySettingsSchema = z
  .strictObject({
    fullDays: positive("Every cycle's values are kept for this long, then thinned to one a minute; days.").default(7),
    keepDays: positive("Thinned values, alarms and the journal are kept for this long, days.").default(400),
    planDays: positive("Plans and their inputs are kept for this long, days.").default(90),
  })
  .superRefine(ordered("fullDays", "keepDays", true))
  .describe("How long history is kept.");

export type HistorySettings = z.output<typeof historySettingsSchema>;
