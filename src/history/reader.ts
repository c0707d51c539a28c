import { gunzipSync } from "node:zlib";
import { InputError } from "../base/errors.ts";
import { didYouMean } from "../base/nearest.ts";
import { HOUR_MS } from "../base/numbers.ts";
import type { JournalEntry } from "../control/view.ts";
import { explain } from "../planning/why.ts";
import { type Plan, type PlanRequest, stepIndexAt } from "../plant/plan.ts";
import { upToDate } from "../plant/stored.ts";
import { type Block, type BlockHead, readBlock, readRecent, type StoredSignal, storedSignals, thin } from "./blocks.ts";
import { all, type Database, one, openToRead, transaction } from "./database.ts";

/** From `fromMs` up to, and not including, `toMs`. */
export interface Span {
  readonly fromMs?: number;
  readonly toMs?: number;
}

export interface TrendQuery extends Span {
  /** Such as `measured:elz1.currentKa`. */
  readonly keys: readonly string[];
  /** One mean for each such period. Absent: every stored row. */
  readonly everyMs?: number;
}

export interface JournalQuery extends Span {
  readonly kind?: JournalEntry["kind"];
  /** Only entries older than the one with this id. */
  readonly before?: number;
  readonly limit?: number;
}

export type StoredEntry = JournalEntry & { readonly id: number };

export interface PlanSummary {
  id: string;
  timeMs: number;
  /** Why it was made, or why the solve failed. */
  reason: string;
  status: string;
  hydrogenKg: number | null;
  profit: number | null;
  seconds: number | null;
}

export interface Explanation {
  plan: string;
  startMs: number;
  hours: number;
  why: string[];
}

const END_OF_TIME = Number.MAX_SAFE_INTEGER;
const PLAN_SUMMARY =
  "SELECT id, time_ms AS timeMs, reason, status, hydrogen_kg AS hydrogenKg, profit, seconds FROM plans";

/** Synchronous. It never changes the file, and works while a controller writes to it. */
export class HistoryReader {
  private readonly db: Database;

  constructor(readonly file: string) {
    this.db = openToRead(file);
  }

  close(): void {
    this.db.close();
  }

  timezone(): string {
    return one<{ value: string }>(this.db, "SELECT value FROM facts WHERE name = 'timezone'")?.value ?? "UTC";
  }

  /** With those that the plant no longer has. */
  signals(): StoredSignal[] {
    return storedSignals(this.db);
  }

  /** The first time at or after `fromMs` that has a row. */
  nextRowMs(fromMs = 0): number | undefined {
    const sql = `SELECT min(at) AS at FROM (
      SELECT min(max(first_ms, ?)) AS at FROM (SELECT first_ms FROM blocks WHERE first_ms > ? AND last_ms >= ? ORDER BY first_ms LIMIT 1)
      UNION ALL SELECT min(time_ms) FROM recent WHERE time_ms >= ?)`;
    return one<{ at: number | null }>(this.db, sql, fromMs, fromMs - HOUR_MS, fromMs, fromMs)?.at ?? undefined;
  }

  trend({ keys, fromMs = 0, toMs = END_OF_TIME, everyMs }: TrendQuery): Block {
    // One transaction, or rows that are being packed into a block could be seen twice or not at all.
    return transaction(this.db, () => {
      const signals = this.named(keys);
      const blocks = this.blocks(signals, fromMs, toMs);
      return everyMs === undefined ? joined([...blocks], keys.length) : thin(blocks, signals, everyMs);
    });
  }

  /** Newest first. */
  journal({
    fromMs = 0,
    toMs = END_OF_TIME,
    kind,
    before = END_OF_TIME,
    limit = -1,
  }: JournalQuery = {}): StoredEntry[] {
    return all<{ id: number; entry: string }>(
      this.db,
      `SELECT id, entry FROM journal WHERE id < ? AND +time_ms >= ? AND +time_ms < ? AND kind = coalesce(?, kind)
       ORDER BY id DESC LIMIT ?`,
      ...[before, fromMs, toMs, kind ?? null, limit],
    ).map(({ id, entry }) => ({ id, ...(JSON.parse(entry) as JournalEntry) }));
  }

  /** Newest first, failed solves among them. */
  plans({ fromMs = 0, toMs = END_OF_TIME, limit = -1 }: Span & { limit?: number } = {}): PlanSummary[] {
    const sql = `${PLAN_SUMMARY} WHERE time_ms >= ? AND time_ms < ? ORDER BY time_ms DESC, rowid DESC LIMIT ?`;
    return all<PlanSummary>(this.db, sql, fromMs, toMs, limit).map((row) => ({ ...row }));
  }

  /** The text of a file for `rep2h plan --input`. */
  planInput(id: string): string {
    const row = one<{ input: Uint8Array }>(this.db, "SELECT input FROM plans WHERE id = ?", id);
    if (!row) throw new InputError(`there is no plan "${id}" in the history; "rep2h history plans" lists them`);
    return gunzipSync(row.input).toString();
  }

  /** Why the plan that was in force at that time did what it did. */
  explanation(timeMs: number): Explanation | undefined {
    const sql = "SELECT id, plan FROM plans WHERE time_ms <= ? AND status <> 'failed' ORDER BY time_ms DESC LIMIT 1";
    const row = one<{ id: string; plan: Uint8Array }>(this.db, sql, timeMs);
    if (!row) return undefined;
    const { request, plan } = upToDate({
      request: JSON.parse(this.planInput(row.id)) as PlanRequest,
      plan: JSON.parse(gunzipSync(row.plan).toString()) as Plan,
    });
    const t = stepIndexAt(plan.steps, timeMs);
    if (t < 0) return undefined;
    const { startMs, hours } = plan.steps[t];
    return { plan: row.id, startMs, hours, why: explain(request.scenario, plan)[t].map(({ text }) => text) };
  }

  /** A whole and consistent copy, in a file that must not exist yet. */
  backUp(target: string): void {
    this.db.prepare("VACUUM INTO ?").run(target);
  }

  named(keys: readonly string[]): StoredSignal[] {
    const byKey = new Map(this.signals().map((signal) => [signal.key, signal]));
    return keys.map((key) => {
      const signal = byKey.get(key);
      if (signal) return signal;
      throw new InputError(`there is no signal "${key}" in the history${didYouMean(key, byKey.keys())}`);
    });
  }

  private *blocks(signals: readonly StoredSignal[], fromMs: number, toMs: number): Generator<Block> {
    const within = ({ timesMs, columns }: Block): Block => {
      const inside = (_: number, t: number): boolean => timesMs[t] >= fromMs && timesMs[t] < toMs;
      if (timesMs.every(inside)) return { timesMs, columns };
      return { timesMs: timesMs.filter(inside), columns: columns.map((values) => values.filter(inside)) };
    };
    // No block is longer than an hour, which lets the index bound the search at both ends.
    const sql = "SELECT * FROM blocks WHERE first_ms > ? AND first_ms < ? AND last_ms >= ? ORDER BY first_ms";
    for (const head of all<BlockHead>(this.db, sql, fromMs - HOUR_MS, toMs, fromMs)) {
      yield within(readBlock(this.db, head, signals));
    }
    if (one(this.db, "SELECT 1 FROM recent WHERE time_ms >= ? AND time_ms < ?", fromMs, toMs)) {
      yield within(readRecent(this.db, signals));
    }
  }
}

function joined(blocks: readonly Block[], width: number): Block {
  const join = (parts: Float64Array[]): Float64Array => {
    const whole = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
    parts.reduce((offset, part) => (whole.set(part, offset), offset + part.length), 0);
    return whole;
  };
  return {
    timesMs: join(blocks.map(({ timesMs }) => timesMs)),
    columns: Array.from({ length: width }, (_, s) => join(blocks.map(({ columns }) => columns[s]))),
  };
}
