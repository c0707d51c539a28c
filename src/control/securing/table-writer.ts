// Keeps the table of intertrips in the plant's protection, and checks by read-back that it is there.
import { SECOND_MS } from "../../base/numbers.ts";
import type { Write } from "../../plant/field.ts";
import { checksumOf, LAST_COUNT, TABLE_HEADER, type TableHeader, toWords } from "../../plant/intertrip-signals.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import { signalsOf } from "../../plant/signals.ts";
import { SECURITY, SETTLE_SECONDS } from "../tuning.ts";
import type { Study } from "./security-loop.ts";

const HEADER_NAMES = Object.keys(TABLE_HEADER) as (keyof TableHeader)[];

function next(count: number): number {
  return (count % LAST_COUNT) + 1;
}

/** Times are monotonic. */
export class TableWriter {
  private readonly header: TableHeader;
  /** By signal of the table. */
  private readonly sent: number[];
  private written?: Study;
  private words: number[] = [];
  /** The tables that the protection may be holding, the oldest first. */
  private live: { readonly sequence: number; readonly expiresMs: number }[] = [];
  /** When the protection was last seen to hold one of them, or else all was written afresh. */
  private confirmedMs = -Infinity;
  private resetDueMs = Infinity;

  constructor(
    private readonly plant: Plant,
    private readonly periodSeconds: number,
  ) {
    const validSeconds = Math.ceil(SECURITY.validPeriods * periodSeconds + SECURITY.validSeconds);
    this.header = { reset: 0, validSeconds, checksum: 0, sequence: 0 };
    this.sent = signalsOf(plant).intertrips.map(() => NaN);
  }

  /** Whether the protection says that it holds a table of ours that has not expired. */
  isInForce({ protection }: Readings, nowMs: number): boolean {
    return this.live.some(({ sequence, expiresMs }) => sequence === protection[0].sequence && nowMs < expiresMs);
  }

  /** What must be written in this cycle. Without a new study the table is left to expire. */
  writes(study: Study | undefined, readings: Readings, delaySeconds: number, nowMs: number): Write[] {
    const { header, sent } = this;
    const [{ sequence: readBack, held }] = readings.protection;
    const isResetDue = this.isResetDue(held, delaySeconds, nowMs);
    if (isResetDue) header.reset = next(header.reset);
    if (study && study !== this.written) this.renew(study, readBack, nowMs);
    else if (!isResetDue || !this.written) return [];

    // A word may have been lost, or the protection restarted, and then no later checksum would match.
    const isOverdue = nowMs - this.confirmedMs > (delaySeconds + 2 * this.periodSeconds) * SECOND_MS;
    if (isOverdue) sent.fill(NaN);
    if (isOverdue || this.isRecent(readBack)) this.confirmedMs = nowMs;

    const values = [...this.words, ...HEADER_NAMES.map((name) => header[name])];
    const writes: Write[] = [];
    signalsOf(this.plant).intertrips.forEach((signal, place) => {
      if (values[place] !== sent[place]) writes.push({ signal, value: values[place] });
      sent[place] = values[place];
    });
    return writes;
  }

  private renew(study: Study, readBack: number, nowMs: number): void {
    const { header, plant } = this;
    if (study.covers !== this.written?.covers)
      this.words = toWords(
        plant,
        study.covers.map(({ intertrips }) => intertrips),
      );
    this.written = study;
    this.live = this.live.filter(({ expiresMs }) => nowMs < expiresMs);
    // After a restart or a take-over, the count goes on from the table that is found there.
    header.sequence = next(this.live.length === 0 ? readBack || header.sequence : header.sequence);
    header.checksum = checksumOf(this.words, header.sequence, header.validSeconds);
    this.live.push({ sequence: header.sequence, expiresMs: nowMs + header.validSeconds * SECOND_MS });
  }

  /** An older table that is still in force shows that the newer ones are not being taken. */
  private isRecent(readBack: number): boolean {
    return this.live.slice(-Math.ceil(this.live.length / 2)).some(({ sequence }) => sequence === readBack);
  }

  /** A device that is held reads as tripped, so it is told to give nothing. It is reset once that has had time to arrive. */
  private isResetDue(held: number, delaySeconds: number, nowMs: number): boolean {
    if (!(held > 0)) this.resetDueMs = Infinity;
    else if (this.resetDueMs === Infinity) this.resetDueMs = nowMs + (delaySeconds + 1) * SECOND_MS;
    if (nowMs < this.resetDueMs) return false;
    this.resetDueMs = nowMs + SETTLE_SECONDS * SECOND_MS;
    return true;
  }
}
