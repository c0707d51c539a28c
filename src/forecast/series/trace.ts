// Columns need not share their times: tags log on change, sunlight is stamped at its hour's end, and wind and sun may
// come in two files. Each is a trace of its own until they are laid on common times.
import { meanOver } from "../../plant/series.ts";
import type { Span, Times } from "./intervals.ts";

export interface Trace {
  readonly times: Times;
  readonly values: Float64Array;
}

/** Every time at which any of them changes, within a span. By default, the span is all that any covers. */
export function commonTimes(all: readonly Times[], span?: Span): Times {
  const distinct = [...new Set(all)];
  if (distinct.length === 1 && !span) return distinct[0];
  const { fromMs, toMs } = span ?? spanOfAny(distinct);
  const stampsMs = new Float64Array(distinct.reduce((count, { timesMs }) => count + timesMs.length, 1));
  stampsMs[0] = fromMs;
  distinct.reduce((at, { timesMs }) => (stampsMs.set(timesMs, at), at + timesMs.length), 1);
  return {
    timesMs: stampsMs.sort().filter((ms, at) => ms >= fromMs && ms < toMs && ms !== stampsMs[at - 1]),
    endMs: toMs,
    intervalMs: Math.min(...distinct.map(({ intervalMs }) => intervalMs)),
  };
}

function spanOfAny(all: readonly Times[]): Span {
  return {
    fromMs: Math.min(...all.map(({ timesMs }) => timesMs[0])),
    toMs: Math.max(...all.map(({ endMs }) => endMs)),
  };
}

/** A trace's means over other times. Beyond its ends, its first and last values hold. */
export function resampled(trace: Trace, times: Times): Float64Array {
  if (trace.times === times) return trace.values;
  return times.timesMs.map((fromMs, row) =>
    meanOver(trace.times, trace.values, fromMs, times.timesMs[row + 1] ?? times.endMs),
  );
}

export function sumOfTraces(traces: readonly Trace[]): Trace {
  if (traces.length === 1) return traces[0];
  const times = commonTimes(traces.map((trace) => trace.times));
  const all = traces.map((trace) => resampled(trace, times));
  return { times, values: all.reduce((sum, values) => sum.map((value, row) => value + values[row])) };
}
