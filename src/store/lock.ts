import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "@photostructure/sqlite";
import { InputError, isDiskFull, messageOf } from "../base/errors.ts";
import { SECOND_MS } from "../base/numbers.ts";

const RETRY_MS = SECOND_MS;

/**
 * Keeps a second controller out of a data folder, and returns the release. The lock is SQLite's, which is the operating
 * system's: it ends with the process, even on kill -9, and holds between containers, where a pid file would not.
 *
 * A disk may be too full even for the empty file that is locked. No other controller can hold that then, so this one
 * starts, and takes the lock as soon as there is room. If another was quicker, this one ends.
 */
export function lockDataFolder(folder: string): () => void {
  let database: InstanceType<typeof DatabaseSync> | undefined;
  let timer: NodeJS.Timeout | undefined;
  const take = (): void => {
    try {
      database = lockedIn(folder);
    } catch (error) {
      if (!isDiskFull(error)) throw refusalOf(folder, error);
      timer = setTimeout(take, RETRY_MS);
    }
  };
  take();
  return () => {
    clearTimeout(timer);
    database?.close();
  };
}

function lockedIn(folder: string): InstanceType<typeof DatabaseSync> {
  const file = join(folder, "controller.lock");
  mkdirSync(folder, { recursive: true });
  // SQLite would not say why it cannot make the file.
  if (!existsSync(file)) writeFileSync(file, "", { flag: "a" });
  const database = new DatabaseSync(file);
  try {
    // With its journal in memory, and never committed, this writes nothing.
    database.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

function refusalOf(folder: string, cause: unknown): Error {
  if (!messageOf(cause).includes("locked")) {
    return new InputError(`${folder}: cannot use the data folder: ${messageOf(cause)}`);
  }
  return new Error(
    `Another controller is running on the data folder ${folder}. Two would fight over the plant: stop that one first.`,
    { cause },
  );
}
