// Edge nodes ignore a STATE whose timestamp is older than the last that they saw, so a host's must never go back.
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import * as z from "zod";

const fileSchema = z.object({ formatVersion: z.literal(1), timestampMs: z.int() });

export class StateClock {
  private readonly path?: string;
  private lastMs = 0;

  /** With a data folder, the last timestamp outlives a restart of both this host and the broker. */
  constructor(dataDir?: string) {
    this.path = dataDir && join(dataDir, "sparkplug-state.json");
  }

  /** The time of day, unless that is no later than a timestamp that was given before. */
  next(): number {
    this.lastMs = Math.max(Date.now(), this.lastMs + 1, this.savedMs() + 1);
    this.save();
    return this.lastMs;
  }

  /** Takes note of a timestamp that was published in this host's name, as by its partner. */
  follow(timestampMs: number): void {
    this.lastMs = Math.max(this.lastMs, timestampMs);
  }

  private savedMs(): number {
    if (!this.path) return 0;
    try {
      return fileSchema.parse(JSON.parse(readFileSync(this.path, "utf8"))).timestampMs;
    } catch {
      return 0;
    }
  }

  private save(): void {
    if (!this.path) return;
    try {
      mkdirSync(dirname(this.path), { recursive: true });
      writeFileSync(`${this.path}.new`, JSON.stringify({ formatVersion: 1, timestampMs: this.lastMs }));
      renameSync(`${this.path}.new`, this.path);
    } catch {
      // A full disk has its own alarm, and the broker still retains the last timestamp.
    }
  }
}
