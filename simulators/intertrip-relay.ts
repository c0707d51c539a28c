import { sumOf } from "../src/base/numbers.ts";
import { checksumOf, fromWords, rowWordsOf, type TableHeader } from "../src/plant/intertrip-signals.ts";
import { type IntertripTable, tableLayoutOf } from "../src/plant/intertrips.ts";
import type { Readings } from "../src/plant/readings.ts";
import { type Signal, signalsOf } from "../src/plant/signals.ts";
import type { Device } from "./devices/device.ts";
import type { Island } from "./island.ts";

/** The part of the plant's protection that holds the controller's table of intertrips, and acts on it. */
export class IntertripRelay {
  /** The number of the table in force, or 0 if none is. */
  private sequence = 0;
  private readonly losses: Device[];
  private readonly targets: Device[];
  private table: IntertripTable = [];
  private leftSeconds = 0;
  /** What has been written to it, and the number of the last table that it took. */
  private readonly words: number[];
  private readonly header: TableHeader = { reset: 0, validSeconds: 0, checksum: 0, sequence: 0 };
  private takenSequence = 0;
  private haveWordsChanged = true;
  private readonly firstIndex: number;

  constructor(private readonly island: Island) {
    this.words = island.plant.security ? rowWordsOf(island.plant).map(() => 0) : [];
    this.firstIndex = signalsOf(island.plant).setpoints.length;
    const { losses, targets } = tableLayoutOf(island.plant);
    this.losses = losses.map(({ kind, index }) => island[kind][index]);
    this.targets = targets.map(({ kind, index }) => island[kind][index]);
  }

  read(): Readings["protection"] {
    if (!this.island.plant.security) return [];
    return [{ sequence: this.sequence, held: sumOf(this.targets, ({ isHeld }) => Number(isHeld)) }];
  }

  write({ index, name }: Signal, value: number): void {
    const { header, words } = this;
    if (name === "reset" && value !== header.reset) this.reset();
    if (name in header) {
      header[name as keyof TableHeader] = value;
    } else {
      words[index - this.firstIndex] = value;
      this.haveWordsChanged = true;
    }
  }

  /** One scan: it takes a new table once all of it has come, and lets an old one expire. */
  tick(): void {
    const { sequence, validSeconds, checksum } = this.header;
    if (--this.leftSeconds <= 0) this.sequence = 0;
    if (sequence === this.takenSequence || checksum !== checksumOf(this.words, sequence, validSeconds)) return;
    if (this.haveWordsChanged) this.table = fromWords(this.island.plant, this.words);
    this.haveWordsChanged = false;
    this.sequence = this.takenSequence = sequence;
    this.leftSeconds = validSeconds;
  }

  /** Stops what the table names for a loss, and returns it. A table that has acted is for a plant that is no more. */
  actOn(lost: Device): Device[] {
    const row = this.sequence === 0 ? [] : (this.table[this.losses.indexOf(lost)] ?? []);
    const stopped = row.map((target) => this.targets[target]).filter(({ tripped }) => !tripped);
    for (const device of stopped) device.intertrip();
    if (stopped.length > 0) this.sequence = 0;
    return stopped;
  }

  reset(): void {
    for (const device of this.targets) device.isHeld = false;
  }
}
