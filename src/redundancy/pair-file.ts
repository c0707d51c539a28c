import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { InputError } from "../base/errors.ts";
import { AtomicFile, setAside } from "../store/atomic-file.ts";
import { contactSchema } from "./messages.ts";
import { newKey } from "./peer-line.ts";

const FORMAT_VERSION = 1;

/** `memoryVersion` is that of the `state.json` beside it. */
const keptSchema = z.object({
  key: z.base64().length(44),
  highest: z.int(),
  memoryVersion: z.int(),
  partner: contactSchema.optional(),
});

export type Kept = z.output<typeof keptSchema>;

/** `pair.json` in the data folder: what lets a restarted side find its partner, and go on counting, without etcd. */
export class PairFile {
  kept: Kept = { key: newKey(), highest: 0, memoryVersion: 0 };

  private readonly file: AtomicFile;
  private saving = Promise.resolve();

  /** A damaged file is set aside: etcd and the partner hold all of it again within a second. */
  constructor(folder: string, warn: (message: string) => void) {
    const path = join(folder, "pair.json");
    this.file = new AtomicFile(path, () => JSON.stringify({ formatVersion: FORMAT_VERSION, ...this.kept }), 0o600);
    if (!existsSync(path)) return;
    try {
      const data: unknown = JSON.parse(readFileSync(path, "utf8"));
      const { formatVersion } = z.object({ formatVersion: z.int() }).parse(data);
      if (formatVersion > FORMAT_VERSION)
        throw new InputError(
          `${path}: format version ${formatVersion} is from a later release; this one reads ${FORMAT_VERSION}`,
        );
      this.kept = keptSchema.parse(data);
    } catch (error) {
      if (error instanceof InputError) throw error;
      warn(`What was kept of the pair could not be read. The file is kept as ${setAside(path)}`);
    }
  }

  /** Resolves once this is on disk, and writes only if it is news. */
  keep(change: Partial<Kept>): Promise<void> {
    const kept = { ...this.kept, ...change };
    if (JSON.stringify(kept) === JSON.stringify(this.kept)) return this.saving;
    this.kept = kept;
    return (this.saving = this.file.save());
  }
}
