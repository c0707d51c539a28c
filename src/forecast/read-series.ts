import { parse } from "csv-parse/sync";
import { InputError } from "../plant/errors.ts";
import { readText } from "../plant/files.ts";
import type { Series } from "../plant/series.ts";
import { parseTime } from "../plant/time.ts";

/** Reads a series in the clean form: CSV with `time,wind_pu,pv_pu`. */
export function readSeries(file: string, { zone }: { zone: string }): Promise<{ series: Series }> {
  const [header, ...rows] = parse(readText(file, 1000), { skip_empty_lines: true });
  const timesMs = Float64Array.from(rows, ([time], row) => {
    const timeMs = parseTime(time, zone);
    if (timeMs === undefined) throw new InputError(`${file}:${row + 2}: expected a time, found "${time}"`);
    return timeMs;
  });
  const columns = new Map(
    header.slice(1).map((name, i) => [name, Float64Array.from(rows, (row) => Number(row[i + 1]))]),
  );
  return Promise.resolve({
    series: { timesMs, endMs: 2 * timesMs[rows.length - 1] - timesMs[rows.length - 2], columns },
  });
}
