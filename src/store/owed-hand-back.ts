// A controller in shadow writes nothing, so after a restart it would never make up a hand-back that a link had missed.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { distinctUntilChanged, map, type Observable, skip, startWith } from "rxjs";
import * as z from "zod";
import { messageOf } from "../base/errors.ts";
import { AtomicFile, setAside } from "./atomic-file.ts";

const fileSchema = z.object({ formatVersion: z.literal(1), links: z.array(z.string()) });

export interface Debtor {
  /** By name: those on which the plant has yet to be handed back. */
  linksOwed(): string[];
  oweHandBack(links: readonly string[]): void;
}

/** Takes up what `hand-back.json` says is owed, and keeps it current. Returns how to stop. */
export function keepOwedHandBack(
  field: Debtor,
  folder: string,
  cycles$: Observable<unknown>,
  warn: (message: string) => void,
): () => Promise<void> {
  const path = join(folder, "hand-back.json");
  try {
    if (existsSync(path)) field.oweHandBack(fileSchema.parse(JSON.parse(readFileSync(path, "utf8"))).links);
  } catch {
    warn(`A hand-back may be owed, but its file could not be read. It is kept as ${setAside(path)}`);
  }
  const text = (): string => JSON.stringify({ formatVersion: 1, links: field.linksOwed() });
  const file = new AtomicFile(path, text);
  const save = (): Promise<void> => file.save().catch((error: unknown) => warn(`${path}: ${messageOf(error)}`));
  const changes$ = cycles$.pipe(startWith(undefined), map(text), distinctUntilChanged(), skip(1));
  const running = changes$.subscribe(() => void save());
  return () => (running.unsubscribe(), save());
}
