import { HOUR_MS, MINUTE_MS } from "../base/numbers.ts";
import { formatTime } from "../base/time.ts";
import { csvLine } from "../tables/csv.ts";
import type { HistoryReader, JournalQuery, TrendQuery } from "./reader.ts";

/** Without it Excel reads UTF-8 as the local code page. */
const BYTE_ORDER_MARK = "\uFEFF";
/** A piece of an export holds about this many values, whatever the whole export's size. */
const PIECE_VALUES = 500_000;

export interface CsvPiece {
  readonly text: string;
  /** Where the next piece starts. Absent after the last. */
  readonly nextMs?: number;
}

/** The header or, given the last piece's `nextMs`, the next rows. A value that was not good is an empty cell. */
export function trendCsvPiece(reader: HistoryReader, query: TrendQuery, startMs?: number): CsvPiece {
  const { keys, toMs = Infinity, everyMs } = query;
  const next = (fromMs?: number): number | undefined => {
    const nextMs = reader.nextRowMs(fromMs);
    return nextMs !== undefined && nextMs < toMs ? nextMs : undefined;
  };
  if (startMs === undefined) {
    const headings = reader.named(keys).map(({ key, unit }) => `${key} [${unit}]`);
    return { text: BYTE_ORDER_MARK + csvLine(["time", ...headings]), nextMs: next(query.fromMs) };
  }
  const periodMs = everyMs ?? MINUTE_MS;
  const lengthMs = Math.min(HOUR_MS, (PIECE_VALUES / keys.length) * 1000);
  const endMs = Math.min(toMs, Math.ceil((startMs + lengthMs) / periodMs) * periodMs);
  const { timesMs, columns } = reader.trend({ keys, fromMs: startMs, toMs: endMs, everyMs });
  const zone = reader.timezone();
  const lines = Array.from(timesMs, (timeMs, t) =>
    csvLine([formatTime(timeMs, zone), ...columns.map((values) => values[t])]),
  );
  return { text: lines.join(""), nextMs: next(endMs) };
}

/** Oldest first. */
export function journalCsv(reader: HistoryReader, query: JournalQuery): string {
  const zone = reader.timezone();
  const lines = reader
    .journal(query)
    .reverse()
    .map(({ timeMs, kind, actor, message, accepted, alarm }) => {
      const texts = [actor.name, actor.via, message, alarm?.id ?? "", alarm?.priority ?? ""];
      return csvLine([formatTime(timeMs, zone), kind, ...texts, String(accepted ?? "")]);
    });
  return `${BYTE_ORDER_MARK}time,kind,who,via,message,alarm,priority,accepted\n${lines.join("")}`;
}

export function* trendCsv(reader: HistoryReader, query: TrendQuery): Generator<string> {
  for (let piece = trendCsvPiece(reader, query); ; piece = trendCsvPiece(reader, query, piece.nextMs)) {
    yield piece.text;
    if (piece.nextMs === undefined) return;
  }
}
