// Identical branches that are listed between the same buses become one with a `count`, so the network stays a tree.
import { isDeepStrictEqual } from "node:util";
import type { ExpandedList } from "./counts.ts";
import { type Keys, keysOf, nameIn } from "./raw.ts";

export const BRANCH_LISTS = ["lines", "transformers"] as const;

/** The same for either order of the ends. Undefined if an end has no name. */
export function endsOf(branch: Keys): string | undefined {
  const ends = [nameIn(branch, "from"), nameIn(branch, "to")];
  return ends.includes(undefined) ? undefined : JSON.stringify(ends.sort());
}

/** The keys in which two branches between the same buses differ. A transformer's direction counts, and a line's not. */
export function differences(a: Keys, b: Keys): string[] {
  const isTransformer = "fromKv" in a;
  const ignored = isTransformer ? ["id", "count"] : ["id", "count", "from", "to"];
  const keys = new Set([...Object.keys(a), ...Object.keys(b)]);
  return [...keys].filter((key) => !ignored.includes(key) && !isDeepStrictEqual(a[key], b[key]));
}

/** Undefined for a count that the schema will refuse. */
function countOf({ count = 1 }: Keys): number | undefined {
  return typeof count === "number" && Number.isInteger(count) && count > 0 ? count : undefined;
}

export function mergeParallel(list: readonly unknown[]): ExpandedList {
  const entries: unknown[] = [];
  const origins: number[] = [];
  const notes: string[] = [];
  const firstBetween = new Map<string | undefined, number>();
  list.forEach((entry, origin) => {
    const branch = keysOf(entry);
    const ends = endsOf(branch);
    const index = firstBetween.get(ends);
    const twin = keysOf(index === undefined ? undefined : entries[index]);
    const count = (countOf(twin) ?? NaN) + (countOf(branch) ?? NaN);
    if (index !== undefined && count > 0 && differences(twin, branch).length === 0) {
      entries[index] = { ...twin, count };
      notes.push(noteOf(twin, branch, count));
      return;
    }
    if (ends !== undefined && index === undefined) firstBetween.set(ends, entries.length);
    entries.push(entry);
    origins.push(origin);
  });
  return { entries, origins, notes };
}

function noteOf(kept: Keys, merged: Keys, count: number): string {
  if (!("id" in kept)) {
    return `The lines between ${String(kept.from)} and ${String(kept.to)} are alike, and are read as one with count: ${count}.`;
  }
  const taps = "taps" in kept ? " Their taps move together." : "";
  return `${String(merged.id)} is like ${String(kept.id)}, and both are read as ${String(kept.id)} with count: ${count}.${taps}`;
}
