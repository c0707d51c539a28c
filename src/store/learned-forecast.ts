import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { interval, type SchedulerLike } from "rxjs";
import * as z from "zod";
import { InputError, messageOf } from "../base/errors.ts";
import { MINUTE_MS } from "../base/numbers.ts";
import type { Forecaster } from "../forecast/forecaster.ts";
import { LEARNED_VERSION, learnedSchema } from "../forecast/learning/learned.ts";
import { AtomicFile, setAside } from "./atomic-file.ts";

const SAVE_MS = 15 * MINUTE_MS;

/**
 * Gives a forecaster what it had learned, from `forecast.json` in the data folder, and keeps that file up to date.
 * Returns the stop, which saves once more. Trouble is only told to `warn`: the plant runs without this file.
 */
export function keepLearned(
  forecaster: Forecaster,
  folder: string,
  scheduler: SchedulerLike,
  warn: (message: string) => void,
): () => Promise<void> {
  const path = join(folder, "forecast.json");
  try {
    if (existsSync(path)) forecaster.restore(learnedSchema.parse(dataIn(path)));
  } catch (error) {
    if (error instanceof InputError) throw error;
    const cause = error instanceof z.ZodError ? "it is not what the forecast saves" : messageOf(error);
    warn(`What the forecast had learned could not be read (${cause}). The file is kept as ${setAside(path)}`);
  }
  const file = new AtomicFile(path, () => JSON.stringify(forecaster.learned()));
  const save = (): Promise<void> =>
    file
      .save()
      .catch((error: unknown) => warn(`What the forecast has learned is not being saved: ${messageOf(error)}`));
  const saving = interval(SAVE_MS, scheduler).subscribe(() => void save());
  return () => {
    saving.unsubscribe();
    return save();
  };
}

/** A file from a later release is refused, since we would overwrite it. */
function dataIn(path: string): unknown {
  const data: unknown = JSON.parse(readFileSync(path, "utf8"));
  const { formatVersion } = z.object({ formatVersion: z.int() }).parse(data);
  if (formatVersion <= LEARNED_VERSION) return data;
  throw new InputError(
    `${path}: format version ${formatVersion} is from a later release; this one reads ${LEARNED_VERSION}`,
  );
}
