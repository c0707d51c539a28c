import { accessSync, constants, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { InputError, messageOf } from "../../base/errors.ts";
import { AtomicFile } from "../../store/atomic-file.ts";
import { type Job, type Mark, marksOf } from "./job.ts";

const FORMAT_VERSION = 1;

/** Finished jobs, a file each under the job's hash. Whatever changes a result changes the hash, so none is ever stale. */
export class KeptResults {
  constructor(readonly folder: string) {
    try {
      mkdirSync(folder, { recursive: true });
      accessSync(folder, constants.W_OK);
    } catch (error) {
      throw new InputError(`${folder}: results cannot be kept here (${messageOf(error)}); --data-dir names another`);
    }
  }

  get(id: string, job: Job): Mark[] | undefined {
    try {
      const { formatVersion, marks } = JSON.parse(readFileSync(this.pathOf(id), "utf8")) as Record<string, unknown>;
      return formatVersion === FORMAT_VERSION ? marksOf(job, marks) : undefined;
    } catch {
      // Absent or damaged, the job is done again.
      return undefined;
    }
  }

  keep(id: string, marks: readonly Mark[]): Promise<void> {
    return new AtomicFile(this.pathOf(id), () => JSON.stringify({ formatVersion: FORMAT_VERSION, marks })).save();
  }

  private pathOf(id: string): string {
    return join(this.folder, `${id}.json`);
  }
}
