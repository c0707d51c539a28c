import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { InputError, messageOf } from "../base/errors.ts";
import { type Memory, memorySchema } from "../control/memory.ts";
import { verified } from "../control/scheduling/plan-keeper.ts";
import type { AdoptedPlan } from "../control/view.ts";
import { type Plant, plantSchema } from "../plant/plant.ts";
import { upToDate } from "../plant/stored.ts";
import { AtomicFile, setAside } from "./atomic-file.ts";

const FORMAT_VERSION = 1;

/** What a restart needs, in the data folder: `state.json`, and the plan in force in `plan.json`. */
export class SavedState {
  private readonly statePath: string;
  private readonly planPath: string;

  constructor(
    folder: string,
    private readonly plant: Plant,
  ) {
    this.statePath = join(folder, "state.json");
    this.planPath = join(folder, "plan.json");
  }

  /** A damaged file is set aside and described. One from a later release is refused, since we would overwrite it. */
  loadMemory(): { memory?: Memory; damage?: string } {
    if (!existsSync(this.statePath)) return {};
    try {
      const data: unknown = JSON.parse(readFileSync(this.statePath, "utf8"));
      const { formatVersion } = z.object({ formatVersion: z.int() }).parse(data);
      if (formatVersion > FORMAT_VERSION) {
        throw new InputError(
          `${this.statePath}: format version ${formatVersion} is from a later release; this one reads ${FORMAT_VERSION}`,
        );
      }
      return { memory: memorySchema.parse(data) };
    } catch (error) {
      if (error instanceof InputError) throw error;
      const cause = error instanceof z.ZodError ? "it is not a saved state" : messageOf(error);
      return {
        damage: `The saved mode and overrides could not be read (${cause}). The file is kept as ${setAside(this.statePath)}`,
      };
    }
  }

  loadPlan(): AdoptedPlan | undefined {
    try {
      return this.planIn(readFileSync(this.planPath, "utf8"));
    } catch {
      return undefined;
    }
  }

  planText(adopted: AdoptedPlan | undefined): string {
    return JSON.stringify({ formatVersion: FORMAT_VERSION, plant: this.plant, adopted });
  }

  /** Only a bridge to the first new plan: one that is unreadable, or was made for another plant file, is passed over. */
  planIn(text: string): AdoptedPlan | undefined {
    try {
      const saved = JSON.parse(text) as {
        formatVersion: number;
        plant: Plant;
        adopted: AdoptedPlan;
      };
      if (
        saved.formatVersion !== FORMAT_VERSION ||
        JSON.stringify(plantSchema.parse(saved.plant)) !== JSON.stringify(this.plant)
      )
        return undefined;
      const { request, plan } = upToDate(saved.adopted);
      return { ...saved.adopted, request, plan: verified(plan, request) };
    } catch {
      return undefined;
    }
  }

  memoryFile(memory: () => Memory): AtomicFile {
    return new AtomicFile(this.statePath, () =>
      JSON.stringify({ formatVersion: FORMAT_VERSION, ...memory() }, null, 1),
    );
  }

  planFile(adopted: () => AdoptedPlan | undefined): AtomicFile {
    return new AtomicFile(this.planPath, () => this.planText(adopted()));
  }
}
