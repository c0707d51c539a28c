// Telemetry on disk: rows as they come, then blocks with one packed column for each signal.
import { roundTo } from "../base/numbers.ts";
import { decode, encode } from "./codec.ts";
import { all, type Database, one } from "./database.ts";

export interface StoredSignal {
  id: number;
  key: string;
  unit: string;
  decimals: number;
  position: number | null;
}

/** Some signals over some time. `columns[s][t]` is NaN where there was no good value. */
export interface Block {
  readonly timesMs: Float64Array;
  readonly columns: readonly Float64Array[];
}

export interface BlockHead {
  id: number;
  count: number;
  times: Uint8Array;
}

export function storedSignals(db: Database): StoredSignal[] {
  return all<StoredSignal>(db, "SELECT * FROM signals ORDER BY position IS NULL, position, id").map((row) => ({
    ...row,
  }));
}

export function readRecent(db: Database, signals: readonly StoredSignal[]): Block {
  const rows = all<{ time_ms: number; data: Uint8Array }>(db, "SELECT time_ms, data FROM recent ORDER BY id");
  const views = rows.map(({ data }) => new DataView(data.buffer, data.byteOffset, data.byteLength));
  const columns = signals.map(({ position, decimals }) => {
    const values = new Float64Array(rows.length).fill(NaN);
    if (position !== null)
      views.forEach((view, t) => (values[t] = roundTo(view.getFloat32(4 * position, true), decimals)));
    return values;
  });
  return { timesMs: Float64Array.from(rows, ({ time_ms }) => time_ms), columns };
}

export function readBlock(db: Database, { id, count, times }: BlockHead, signals: readonly StoredSignal[]): Block {
  const select = db.prepare("SELECT data FROM block_values WHERE block = ? AND signal = ?");
  const columns = signals.map((signal) => {
    const row = select.get(id, signal.id) as { data: Uint8Array } | undefined;
    return row ? decode(row.data, count) : new Float64Array(count).fill(NaN);
  });
  return { timesMs: decode(times, count), columns };
}

export function writeBlock(db: Database, block: Block, signals: readonly StoredSignal[], thinned: boolean): void {
  const { timesMs, columns } = block;
  if (timesMs.length === 0) return;
  const { id } = one<{ id: number }>(
    db,
    "INSERT INTO blocks (thinned, first_ms, last_ms, count, times) VALUES (?, ?, ?, ?, ?) RETURNING id",
    ...[Number(thinned), Math.min(...timesMs), Math.max(...timesMs), timesMs.length, encode(timesMs, 0)],
  )!;
  const insert = db.prepare("INSERT INTO block_values VALUES (?, ?, ?)");
  signals.forEach((signal, index) => {
    if (!columns[index].every(Number.isNaN)) insert.run(id, signal.id, encode(columns[index], signal.decimals));
  });
}

/** One value for each period that has rows: the mean, or for a state or a count the last. Times are the starts. */
export function thin(blocks: Iterable<Block>, signals: readonly StoredSignal[], periodMs: number): Block {
  const periods = new Map<number, { sums: Float64Array; counts: Float64Array }>();
  for (const { timesMs, columns } of blocks) {
    const targets = Array.from(timesMs, (timeMs) => {
      const startMs = Math.floor(timeMs / periodMs) * periodMs;
      if (!periods.has(startMs)) {
        periods.set(startMs, { sums: new Float64Array(signals.length), counts: new Float64Array(signals.length) });
      }
      return periods.get(startMs)!;
    });
    columns.forEach((values, s) => {
      const carried = signals[s].decimals === 0 ? 0 : 1;
      for (let t = 0; t < values.length; t++) {
        if (Number.isNaN(values[t])) continue;
        const { sums, counts } = targets[t];
        sums[s] = carried * sums[s] + values[t];
        counts[s] = carried * counts[s] + 1;
      }
    });
  }
  const ordered = [...periods].sort(([a], [b]) => a - b);
  return {
    timesMs: Float64Array.from(ordered, ([startMs]) => startMs),
    columns: signals.map(({ decimals }, s) =>
      Float64Array.from(ordered, ([, { sums, counts }]) => roundTo(sums[s] / counts[s], decimals)),
    ),
  };
}
