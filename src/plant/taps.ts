import * as z from "zod";
import { positive } from "../base/schema.ts";
import { type Quantity, range } from "./quantity.ts";

export const tapsSchema = z
  .strictObject({
    min: z.int().min(-100).max(0).describe("Lowest position. A plan starts from 0."),
    max: z.int().min(0).max(100).describe("Highest position."),
    percent: positive("Change of the turns ratio for each position, %."),
    maxPerStep: z.int().positive().optional().describe("Most positions moved from one plan step to the next."),
    secondsPerStep: positive("Time to move one position, s. If left out, 5.").optional(),
  })
  .superRefine(({ min, percent }, context) => {
    if (min * percent > -50) return;
    const message = `expected a range within 50% of the rated ratio, found ${min * percent}%`;
    context.addIssue({ code: "custom", path: ["min"], message });
  });

export type Taps = z.output<typeof tapsSchema>;

/** Usual for a motor drive. */
export const DEFAULT_TAP_SECONDS = 5;

/** The turns ratio at a position, over that at position 0. */
export function tapRatio(taps: Pick<Taps, "percent"> | undefined, tap = 0): number {
  return taps ? 1 + (tap * taps.percent) / 100 : 1;
}

/** The signal of a position, measured or commanded. */
export function tapPosition({ min, max }: Taps): Quantity {
  return range("Tap", "steps", min, max);
}

/** The position in a state file. */
export function tapCondition(taps?: Taps): z.ZodNumber {
  const position = z.int().describe("The position of its tap changer.");
  return taps ? position.min(taps.min).max(taps.max) : position;
}
