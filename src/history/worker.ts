// The thread that touches SQLite. History starts two: one only writes, so that a long export delays no write.
import { parentPort, workerData } from "node:worker_threads";
import { InputError, messageOf } from "../base/errors.ts";
import type { Plant } from "../plant/plant.ts";
import type { HistorySettings } from "../site/history.ts";
import { journalCsv, trendCsvPiece } from "./csv.ts";
import { isDamage } from "./database.ts";
import { HistoryReader, type JournalQuery, type Span, type TrendQuery } from "./reader.ts";
import { type Batch, HistoryWriter } from "./writer.ts";

export interface WorkerSetup {
  readonly file: string;
  readonly plant: Plant;
  readonly settings: HistorySettings;
}

export interface Reply {
  readonly id: number;
  readonly value?: unknown;
  readonly failure?: { readonly message: string; readonly kind: "damage" | "input" | "other" };
}

const { file, plant, settings } = workerData as WorkerSetup;
const writer = new HistoryWriter(file, plant, settings);

/** The file is opened for each query, since the writer may have replaced it. */
function read<T>(query: (reader: HistoryReader) => T): T {
  const reader = new HistoryReader(file);
  try {
    return query(reader);
  } finally {
    reader.close();
  }
}

const calls = {
  write: (batch: Batch) => writer.write(batch),
  verify: () => writer.verify(),
  close: () => writer.close(),
  trend: (query: TrendQuery) => read((reader) => reader.trend(query)),
  journal: (query: JournalQuery) => read((reader) => reader.journal(query)),
  plans: (query: Span & { limit?: number }) => read((reader) => reader.plans(query)),
  planInput: (id: string) => read((reader) => reader.planInput(id)),
  explanation: (timeMs: number) => read((reader) => reader.explanation(timeMs)),
  journalCsv: (query: JournalQuery) => read((reader) => journalCsv(reader, query)),
  trendCsvPiece: (query: TrendQuery, startMs?: number) => read((reader) => trendCsvPiece(reader, query, startMs)),
};

export type Calls = typeof calls;

parentPort?.on("message", ({ id, name, args }: { id: number; name: keyof Calls; args: unknown[] }) => {
  let reply: Reply;
  try {
    reply = { id, value: (calls[name] as (...args: unknown[]) => unknown)(...args) };
  } catch (error) {
    const kind = isDamage(error) ? "damage" : error instanceof InputError ? "input" : "other";
    reply = { id, failure: { message: messageOf(error), kind } };
  }
  parentPort?.postMessage(reply);
});
