// The kinds of value that plant, site and state files are made of. Descriptions reach the JSON Schemas and the manual.
import { IANAZone, FixedOffsetZone } from "luxon";
import * as z from "zod";

export const text = (description: string): z.ZodString => z.string().min(1).describe(description);
export const real = (description: string): z.ZodNumber => z.number().describe(description);
export const positive = (description: string): z.ZodNumber => z.number().positive().describe(description);
export const atLeastZero = (description: string): z.ZodNumber => z.number().min(0).describe(description);

export const share = (description: string): z.ZodNumber =>
  z
    .number()
    .min(0)
    .max(1, {
      error: ({ input }) =>
        `expected a share from 0 to 1, found ${String(input)}` +
        (Number(input) <= 100 ? `; for ${String(input)}% write ${Number(input) / 100}` : ""),
    })
    .describe(description);

export function isZone(name: string): boolean {
  return FixedOffsetZone.parseSpecifier(name) !== null || IANAZone.isValidZone(name);
}

export const zone = (description: string): z.ZodString =>
  text(description).refine(isZone, {
    error: ({ input }) => `unknown zone "${String(input)}"; expected a name such as Europe/Berlin or UTC+05:30`,
  });

export const formatVersion = (version: number): z.ZodDefault<z.ZodLiteral<number>> =>
  z
    .literal(version, {
      error: ({ input }) => `this release reads format version ${version}, found ${JSON.stringify(input)}`,
    })
    .default(version)
    .describe("Version of this file format.");

/** A refinement that `low` is under `high`, reported at `high`. */
export function ordered<K extends string>(
  low: K,
  high: K,
  allowEqual = false,
): (value: Record<K, number>, context: z.RefinementCtx) => void {
  return (value, context) => {
    // A value that is wrong in itself has its own message already.
    if (context.issues.some(({ path }) => path?.[0] === low || path?.[0] === high)) return;
    if (value[low] < value[high] || (allowEqual && value[low] === value[high])) return;
    const message = `expected ${allowEqual ? "at least" : "more than"} ${low} (${value[low]}), found ${value[high]}`;
    context.addIssue({ code: "custom", path: [high], message });
  };
}
