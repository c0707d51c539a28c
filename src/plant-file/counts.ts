// `count` on a device: one entry for many that are alike.
import * as z from "zod";
import { parsePart, type Path, type Problem } from "../base/document.ts";
import { plantSchema, SIZE_LIMITS } from "../plant/plant.ts";
import { isKeys } from "./raw.ts";

export const deviceCount = z
  .int()
  .positive()
  .max(SIZE_LIMITS.devicesPerKind)
  .describe("So many alike, whose ids are `id` followed by 1, 2, 3 and so on.");

/** The list that a key of the plant file holds, if it holds one. */
export function listIn(schema: z.core.$ZodType): z.ZodArray<z.ZodObject> | undefined {
  if (schema instanceof z.ZodDefault || schema instanceof z.ZodOptional) return listIn(schema.unwrap());
  return schema instanceof z.ZodArray ? (schema as z.ZodArray<z.ZodObject>) : undefined;
}

/** Every list at the top of a plant file is one of devices. */
export const DEVICE_LISTS = Object.entries(plantSchema.shape).flatMap(([key, schema]) => (listIn(schema) ? key : []));

export interface ExpandedList {
  readonly entries: unknown[];
  /** The place in the file's list of each entry. */
  readonly origins: number[];
  readonly problems?: Problem[];
  readonly notes?: string[];
}

export function expandCounts(list: readonly unknown[], at: Path): ExpandedList {
  const entries: unknown[] = [];
  const origins: number[] = [];
  const problems: Problem[] = [];
  list.forEach((entry, origin) => {
    // The schema refuses a list past the limit, so there is no need to fill the memory with the rest.
    if (entries.length > SIZE_LIMITS.devicesPerKind) return;
    for (const device of devicesOf(entry, [...at, origin], problems)) {
      entries.push(device);
      origins.push(origin);
    }
  });
  return { entries, origins, problems };
}

function devicesOf(entry: unknown, at: Path, problems: Problem[]): unknown[] {
  if (!isKeys(entry) || !("count" in entry)) return [entry];
  const { count, ...device } = entry;
  const parsed = parsePart(deviceCount, count, [...at, "count"]);
  problems.push(...parsed.problems);
  const { id } = device;
  if (parsed.value === undefined || typeof id !== "string") return [device];
  return Array.from({ length: parsed.value }, (_, index) => ({ ...device, id: `${id}${index + 1}` }));
}
