// From a column's stamps to the intervals that its values hold for.
import { faultIn } from "../../tables/table.ts";
import type { SeriesContext, TimeMarks } from "./format.ts";
import { rowLengthMs, usualIntervalMs } from "./gaps.ts";
import type { Column, Layout } from "./layout.ts";
import { marksInTexts } from "./marks.ts";

/** Intervals that follow each other. */
export interface Times {
  readonly timesMs: Float64Array;
  readonly endMs: number;
  readonly intervalMs: number;
}

export interface Span {
  readonly fromMs: number;
  readonly toMs: number;
}

/** How a column's values stand to their rows' times. */
export interface Timing {
  readonly marks: TimeMarks;
  /** Added to each time first, where a provider says that its values are for another time than the one written. */
  readonly shiftMs?: number;
}

/** By the user, the provider, the column's heading, the times themselves or the text around the table, in that order. */
export function timingOf(
  column: Column,
  { table, time, provider }: Layout,
  footnotes: readonly string[],
  { format, option }: SeriesContext,
): Timing {
  if (format.timeMarks) return { marks: format.timeMarks };
  const provided = provider?.timing?.(column, table);
  if (provided) return provided;
  const claim =
    marksInTexts([column.heading]) ??
    (time.marks && { marks: time.marks }) ??
    marksInTexts([...table.titles, ...footnotes]);
  if (!claim || "marks" in claim) return claim ?? { marks: "start" };
  throw faultIn(
    table,
    `"${claim.unclear}" leaves open where in its interval a row's time lies; say so with ` +
      `${option("timeMarks")} start, middle, end or instant`,
  );
}

export function intervalsOf(stampsMs: Float64Array, { marks, shiftMs = 0 }: Timing): Times {
  const intervalMs = usualIntervalMs(stampsMs);
  const shareBefore = { start: 0, instant: 0, middle: 0.5, end: 1 }[marks];
  const last = stampsMs.length - 1;
  const timesMs =
    shareBefore === 0 && shiftMs === 0
      ? stampsMs
      : stampsMs.map((ms, row) => ms + shiftMs - shareBefore * rowLengthMs(stampsMs, Math.max(0, row - 1), intervalMs));
  const endMs = stampsMs[last] + shiftMs + (1 - shareBefore) * rowLengthMs(stampsMs, last, intervalMs);
  return { timesMs, intervalMs, endMs };
}

/**
 * The whole intervals of the clock that rows stand for, though their values are centred on their stamps: 00:10 to
 * 23:10 is a day from midnight to midnight. `wallMs` is any row's time as it is written.
 */
export function clockSpanOf(stampsMs: Float64Array, wallMs: number, countsEnds: boolean): Span {
  const intervalMs = usualIntervalMs(stampsMs);
  const beforeMs = countsEnds ? intervalMs : ((wallMs % intervalMs) + intervalMs) % intervalMs;
  return { fromMs: stampsMs[0] - beforeMs, toMs: stampsMs[stampsMs.length - 1] - beforeMs + intervalMs };
}
