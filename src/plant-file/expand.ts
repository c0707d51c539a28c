// The one step from a plant file in nameplate form to the plain file that the rest of the product reads.
import { toDotPath } from "zod/v4/core";
import type { Expansion, Path, Problem } from "../base/document.ts";
import { DEVICE_LISTS, type ExpandedList, expandCounts } from "./counts.ts";
import { expandSheet, type SheetReading } from "./data-sheet/expand-sheet.ts";
import { BRANCH_LISTS, mergeParallel } from "./parallel-branches.ts";
import { expandPulses } from "./pulses.ts";
import { isKeys, type Keys } from "./raw.ts";

export interface PlantExpansion extends Expansion {
  /** What was made of each model that has a data sheet. */
  readonly sheets: readonly SheetReading[];
  /** What was merged, in words. */
  readonly notes: readonly string[];
}

/** Leaves a plain file as it is. */
export function expandPlant(raw: unknown): PlantExpansion {
  const expander = new Expander();
  const data = isKeys(raw) ? expander.plant(raw) : raw;
  const { problems, sheets, notes } = expander;
  return { data, problems, sheets, notes, sourceOf: (path) => expander.sourceOf(path) };
}

class Expander {
  readonly problems: Problem[] = [];
  readonly sheets: SheetReading[] = [];
  readonly notes: string[] = [];
  /** For each list, by its path, the place in the file of each of its entries. */
  private readonly origins = new Map<string, readonly number[]>();
  /** What these paths lack follows from a fault that has been reported. */
  private readonly failed: Path[] = [];

  plant(raw: Keys): Keys {
    const plain = { ...raw };
    for (const key of DEVICE_LISTS) this.list(plain, [key], expandCounts);
    if (isKeys(raw.network)) {
      const network = { ...raw.network };
      for (const key of BRANCH_LISTS) this.list(network, ["network", key], mergeParallel);
      plain.network = network;
    }
    if (isKeys(raw.electrolyzerModels)) {
      const models = Object.entries(raw.electrolyzerModels);
      plain.electrolyzerModels = Object.fromEntries(
        models.map(([name, model]) => [name, isKeys(model) ? this.model(name, model) : model]),
      );
    }
    return plain;
  }

  sourceOf(path: Path): Path | undefined {
    if (this.failed.some((start) => start.every((key, depth) => key === path[depth]))) return undefined;
    const depth = path.findIndex((key) => typeof key === "number");
    const origin = this.origins.get(toDotPath(path.slice(0, depth)))?.[path[depth] as number];
    return origin === undefined ? path : path.with(depth, origin);
  }

  /** Replaces the list that `parent` has under the last key of `at`. */
  private list(parent: Keys, at: string[], expand: (list: unknown[], at: Path) => ExpandedList): void {
    const key = at[at.length - 1];
    const list = parent[key];
    if (!Array.isArray(list)) return;
    const { entries, origins, problems = [], notes = [] } = expand(list, at);
    parent[key] = entries;
    this.origins.set(toDotPath(at), origins);
    this.problems.push(...problems);
    this.notes.push(...notes);
  }

  private model(name: string, raw: Keys): Keys {
    const at = ["electrolyzerModels", name];
    const model = { ...raw };
    if (isKeys(raw.rectifier)) {
      const { rectifier, problems } = expandPulses(raw.rectifier, [...at, "rectifier"]);
      model.rectifier = rectifier;
      this.problems.push(...problems);
      if (problems.length > 0) this.failed.push([...at, "rectifier", "harmonicFactor"]);
    }
    if (!("dataSheet" in model)) return model;

    const result = expandSheet(name, model, at);
    if ("problems" in result) {
      this.problems.push(...result.problems);
      this.failed.push(at);
      return model;
    }
    this.sheets.push(result.reading);
    return result.model;
  }
}
