// The file and its format.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync, type DatabaseSyncInstance } from "@photostructure/sqlite";
import { InputError, messageOf } from "../base/errors.ts";

export type Database = DatabaseSyncInstance;

/** "rp2h", in the file's header. */
const APPLICATION_ID = 0x72703268;
const BUSY_MS = 2000;

/** Entry n takes a file from format n to n + 1. A released entry is never edited. */
export const MIGRATIONS: readonly string[] = [
  `CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
   -- position: where the signal is in the rows of "recent"; NULL once the plant no longer has it.
   CREATE TABLE signals (
     id INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, unit TEXT NOT NULL, decimals INTEGER NOT NULL, position INTEGER);
   -- The last minutes, a row of 32-bit floats for each cycle, until they are packed into a block.
   CREATE TABLE recent (id INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL, data BLOB NOT NULL);
   CREATE TABLE blocks (
     id INTEGER PRIMARY KEY, thinned INTEGER NOT NULL, first_ms INTEGER NOT NULL, last_ms INTEGER NOT NULL,
     count INTEGER NOT NULL, times BLOB NOT NULL);
   CREATE INDEX blocks_by_time ON blocks (first_ms);
   CREATE INDEX blocks_by_age ON blocks (thinned, first_ms);
   CREATE TABLE block_values (
     block INTEGER NOT NULL REFERENCES blocks ON DELETE CASCADE, signal INTEGER NOT NULL, data BLOB NOT NULL,
     PRIMARY KEY (block, signal));
   -- input and plan are gzipped JSON. A failed solve has no plan.
   CREATE TABLE plans (
     id TEXT NOT NULL UNIQUE, time_ms INTEGER NOT NULL, reason TEXT NOT NULL, status TEXT NOT NULL,
     hydrogen_kg REAL, profit REAL, seconds REAL, input BLOB NOT NULL, plan BLOB);
   CREATE INDEX plans_by_time ON plans (time_ms);
   CREATE TABLE journal (
     id INTEGER PRIMARY KEY AUTOINCREMENT, time_ms INTEGER NOT NULL, kind TEXT NOT NULL, entry TEXT NOT NULL);
   CREATE INDEX journal_by_time ON journal (time_ms);`,
];

class DamagedFile extends InputError {}

export function historyFile(folder: string): string {
  return join(folder, "history.sqlite");
}

export function isDamage(error: unknown): boolean {
  // An InputError quotes what the user asked for, which may be any words.
  return error instanceof InputError ? error instanceof DamagedFile : /malformed|not a database/.test(messageOf(error));
}

export function all<T>(db: Database, sql: string, ...parameters: unknown[]): T[] {
  return db.prepare(sql).all(...parameters) as T[];
}

export function one<T>(db: Database, sql: string, ...parameters: unknown[]): T | undefined {
  return db.prepare(sql).get(...parameters) as T | undefined;
}

export function transaction<T>(db: Database, work: () => T): T {
  db.exec("BEGIN");
  try {
    const result = work();
    db.exec("COMMIT");
    return result;
  } finally {
    // SQLite has rolled back by itself after some errors, such as a full disk.
    if (db.isTransaction) db.exec("ROLLBACK");
  }
}

function pragma<T>(db: Database, name: string): T {
  return one<Record<string, T>>(db, `PRAGMA ${name}`)![name];
}

function versionOf(db: Database, file: string, latest: number): number {
  const version = pragma<number>(db, "user_version");
  if (pragma(db, "schema_version") !== 0 && pragma(db, "application_id") !== APPLICATION_ID) {
    throw new DamagedFile(`${file} is a database, but not a history of rep2h`);
  }
  if (version > latest) {
    throw new InputError(`${file} has format ${version}, from a newer release; this one reads up to ${latest}`);
  }
  return version;
}

/** Reads without ever changing the file, whether or not a controller is writing to it. */
export function reading<T>(file: string, read: (db: Database) => T): T {
  if (!existsSync(file)) throw new InputError(`${file}: there is no history here yet`);
  const db = new DatabaseSync(file, { readOnly: true, timeout: BUSY_MS });
  try {
    return read(db);
  } finally {
    db.close();
  }
}

export function openToRead(file: string): Database {
  reading(file, (db) => {
    if (versionOf(db, file, MIGRATIONS.length) === MIGRATIONS.length) return;
    throw new InputError(`${file} has an older format; start the controller once to bring it up to date`);
  });
  return new DatabaseSync(file, { readOnly: true, timeout: BUSY_MS });
}

/** Throws if the file must not be written to. `thorough` reads every page. */
export function inspect(file: string, thorough: boolean, latest = MIGRATIONS.length): void {
  reading(file, (db) => {
    versionOf(db, file, latest);
    const verdict = thorough ? pragma<string>(db, "quick_check") : "ok";
    if (verdict !== "ok") throw new DamagedFile(verdict.split("\n").slice(0, 2).join(" "));
  });
}

export function openToWrite(file: string, migrations = MIGRATIONS): Database {
  const db = new DatabaseSync(file, { timeout: BUSY_MS, enableForeignKeyConstraints: true });
  try {
    const version = versionOf(db, file, migrations.length);
    db.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 16000000");
    transaction(db, () => {
      if (version === migrations.length) return;
      for (const migration of migrations.slice(version)) db.exec(migration);
      db.exec(`PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${migrations.length}`);
    });
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}
