import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "@photostructure/sqlite";
import { InputError, messageOf } from "../base/errors.ts";

/**
 * Keeps a second controller out of a data folder, and returns the release. The lock is SQLite's, which is the operating
 * system's: it ends with the process, even on kill -9, and holds between containers, where a pid file would not.
 */
export function lockDataFolder(folder: string): () => void {
  let database: InstanceType<typeof DatabaseSync> | undefined;
  try {
    mkdirSync(folder, { recursive: true });
    database = new DatabaseSync(join(folder, "controller.lock"));
    database.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
  } catch (error) {
    database?.close();
    if (!messageOf(error).includes("locked"))
      throw new InputError(`${folder}: cannot use the data folder: ${messageOf(error)}`);
    throw new Error(
      `Another controller is running on the data folder ${folder}. Two would fight over the plant: stop that one first.`,
      { cause: error },
    );
  }
  return () => database.close();
}
