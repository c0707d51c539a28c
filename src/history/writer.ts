import { existsSync, mkdirSync, renameSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { gzipSync } from "node:zlib";
import { messageOf } from "../base/errors.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../base/numbers.ts";
import type { AdoptedPlan, FailedPlan, JournalEntry } from "../control/view.ts";
import { formatPlanInput } from "../planning/plan-input.ts";
import type { Plant } from "../plant/plant.ts";
import type { HistorySettings } from "../site/history.ts";
import { setAside } from "../store/atomic-file.ts";
import { type BlockHead, readBlock, readRecent, storedSignals, thin, writeBlock } from "./blocks.ts";
import { columnsOf } from "./columns.ts";
import { all, type Database, inspect, isDamage, one, openToWrite, transaction } from "./database.ts";

/** A block never spans two of these periods. */
const BLOCK_MS = 10 * MINUTE_MS;
/** Reading every page of a larger file would keep the journal waiting; its damage is found when it is met. */
const MAX_CHECKED_BYTES = 200e6;
/** Old data goes only so fast, so that a clock that is wrong by years does not wipe the history. */
const MOST_DELETED = { blocks: 2, plans: 10, journal: 200 };

export interface Batch {
  rows: { timeMs: number; values: Float32Array }[];
  plans: (AdoptedPlan | FailedPlan)[];
  journal: JournalEntry[];
}

export interface Damage {
  readonly cause: string;
  readonly aside: string;
}

/** The only writer of a history file. It is synchronous, and runs in a thread of its own. */
export class HistoryWriter {
  private db?: Database;
  private period?: number;
  private damage?: Damage;

  constructor(
    private readonly file: string,
    private readonly plant: Plant,
    private readonly settings: HistorySettings,
  ) {}

  /** All of the batch is on disk, or none. Returns the damage met earlier for as long as the damaged file is there. */
  write(batch: Batch): Damage | undefined {
    this.replacingIfDamaged(() => this.store((this.db ??= this.open()), batch));
    return this.damage && existsSync(this.damage.aside) ? this.damage : undefined;
  }

  /** For when a reader has met damage. */
  verify(): void {
    try {
      inspect(this.file, true);
    } catch (error) {
      if (isDamage(error)) this.replace(error);
    }
  }

  close(): void {
    this.db?.close();
    this.db = undefined;
  }

  private replacingIfDamaged(work: () => void): void {
    try {
      work();
    } catch (error) {
      if (!isDamage(error)) throw error;
      this.replace(error);
      work();
    }
  }

  private replace(error: unknown): void {
    // Closing writes the log into the file unless the file has moved. Windows cannot move an open one.
    if (process.platform === "win32") this.close();
    const aside = setAside(this.file);
    for (const suffix of ["-wal", "-shm"]) {
      if (existsSync(this.file + suffix)) renameSync(this.file + suffix, aside + suffix);
    }
    this.close();
    this.damage = { cause: messageOf(error), aside };
  }

  private open(): Database {
    mkdirSync(dirname(this.file), { recursive: true });
    // A kill while the file was being made leaves a rollback journal, which a read-only look cannot get past.
    if (existsSync(this.file) && !existsSync(`${this.file}-journal`))
      inspect(this.file, statSync(this.file).size <= MAX_CHECKED_BYTES);
    const db = openToWrite(this.file);
    try {
      transaction(db, () => this.adoptPlant(db));
      return db;
    } catch (error) {
      // A damaged file is closed only once it has been moved.
      if (isDamage(error)) this.db = db;
      else db.close();
      throw error;
    }
  }

  /** Signals are known by key, so that each keeps its past when others come and go. */
  private adoptPlant(db: Database): void {
    packRecent(db);
    db.exec("UPDATE signals SET position = NULL");
    const upsert = db.prepare(
      `INSERT INTO signals (key, unit, decimals, position) VALUES (?, ?, ?, ?)
       ON CONFLICT (key) DO UPDATE SET decimals = excluded.decimals, position = excluded.position`,
    );
    columnsOf(this.plant).forEach(({ key, unit, decimals }, position) => upsert.run(key, unit, decimals, position));
    db.prepare("REPLACE INTO facts VALUES ('timezone', ?)").run(this.plant.timezone);
  }

  private store(db: Database, { rows, plans, journal }: Batch): void {
    let { period } = this;
    transaction(db, () => {
      const insertRow = db.prepare("INSERT INTO recent (time_ms, data) VALUES (?, ?)");
      for (const { timeMs, values } of rows) {
        if (period !== Math.floor(timeMs / BLOCK_MS)) {
          period = Math.floor(timeMs / BLOCK_MS);
          retire(db, this.settings, timeMs);
          packRecent(db);
        }
        insertRow.run(Math.floor(timeMs), new Uint8Array(values.buffer));
      }
      for (const plan of plans) storePlan(db, plan);
      const insertEntry = db.prepare("INSERT INTO journal (time_ms, kind, entry) VALUES (?, ?, ?)");
      for (const entry of journal) insertEntry.run(Math.floor(entry.timeMs), entry.kind, JSON.stringify(entry));
    });
    this.period = period;
  }
}

function packRecent(db: Database): void {
  const signals = storedSignals(db);
  writeBlock(db, readRecent(db, signals), signals, false);
  db.exec("DELETE FROM recent");
}

function storePlan(db: Database, solve: AdoptedPlan | FailedPlan): void {
  const insert = db.prepare("INSERT INTO plans VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)");
  const input = gzipSync(formatPlanInput(solve.request));
  const isFree = (id: string): boolean => !one(db, "SELECT 1 FROM plans WHERE id = ?", id);
  if ("plan" in solve) {
    // The controller counts from 1 again if it loses its state.
    let id = String(solve.id);
    for (let count = 2; !isFree(id); count++) id = `${solve.id}-${count}`;
    const { totals, solver } = solve.plan;
    const figures = [solver.status ?? "solved", totals.hydrogenKg, totals.profit, solver.seconds];
    insert.run(id, Math.floor(solve.adoptedMs), solve.reason, ...figures, input, gzipSync(JSON.stringify(solve.plan)));
  } else {
    const { last } = one<{ last: number | null }>(
      db,
      "SELECT max(CAST(substr(id, 8) AS INTEGER)) AS last FROM plans WHERE id GLOB 'failed-*'",
    )!;
    insert.run(
      `failed-${(last ?? 0) + 1}`,
      Math.floor(solve.timeMs),
      solve.message,
      "failed",
      null,
      null,
      null,
      input,
      null,
    );
  }
}

/** Thins the oldest hour that is due, and deletes some of what has outlived its time. */
function retire(db: Database, { fullDays, keepDays, planDays }: HistorySettings, nowMs: number): void {
  const deleteOld = (table: keyof typeof MOST_DELETED, column: string, days: number): unknown =>
    db
      .prepare(
        `DELETE FROM ${table} WHERE rowid IN (SELECT rowid FROM ${table} WHERE ${column} < ? ORDER BY ${column} LIMIT ?)`,
      )
      .run(nowMs - days * DAY_MS, MOST_DELETED[table]);
  deleteOld("blocks", "first_ms", keepDays);
  deleteOld("journal", "time_ms", keepDays);
  deleteOld("plans", "time_ms", planDays);

  const { oldestMs } = one<{ oldestMs: number | null }>(
    db,
    "SELECT min(first_ms) AS oldestMs FROM blocks WHERE thinned = 0",
  )!;
  const endMs = (Math.floor((oldestMs ?? Infinity) / HOUR_MS) + 1) * HOUR_MS;
  if (endMs > nowMs - fullDays * DAY_MS) return;
  const due = "FROM blocks WHERE thinned = 0 AND first_ms < ?";
  const signals = storedSignals(db);
  const blocks = all<BlockHead>(db, `SELECT * ${due} ORDER BY first_ms`, endMs).map((head) =>
    readBlock(db, head, signals),
  );
  db.prepare(`DELETE ${due}`).run(endMs);
  writeBlock(db, thin(blocks, signals, MINUTE_MS), signals, true);
}
