import { type IntertripTable, tableLayoutOf } from "../src/plant/intertrips.ts";
import type { Device } from "./devices/device.ts";
import type { Island } from "./island.ts";

/** The part of the plant's protection that holds the controller's table of intertrips, and acts on it. */
export class IntertripRelay {
  /** The number of the table in force, or 0 if none is. */
  sequence = 0;

  private readonly losses: Device[];
  private readonly targets: Device[];
  private table: IntertripTable = [];
  private leftSeconds = 0;

  constructor(island: Island) {
    const { losses, targets } = tableLayoutOf(island.plant);
    this.losses = losses.map(({ kind, index }) => island[kind][index]);
    this.targets = targets.map(({ kind, index }) => island[kind][index]);
  }

  /** The devices that it has disconnected, and that have not been reset. */
  get heldCount(): number {
    return this.targets.filter(({ isHeld }) => isHeld).length;
  }

  take(table: IntertripTable, sequence: number, validSeconds: number): void {
    this.table = table;
    this.sequence = sequence;
    this.leftSeconds = validSeconds;
  }

  tick(): void {
    if (--this.leftSeconds <= 0) this.sequence = 0;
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
