import { DateTime } from "luxon";
import { SECOND_MS } from "../../base/numbers.ts";

/** A piece of a run that can be simulated without the pieces before it. */
export interface Span {
  /** Where its simulation starts. Nothing is counted until the first mark. */
  readonly warmUpFromMs: number;
  /** Its start, the start of each month within it, and its end. */
  readonly marksMs: readonly number[];
  readonly endsRun: boolean;
}

export interface Period {
  readonly startMs: number;
  readonly lengthMs: number;
  readonly spanMs: number;
  readonly warmUpMs: number;
  /** Whose months these are. */
  readonly zone: string;
}

/** The simulators tick in whole seconds. */
const wholeSeconds = (ms: number): number => SECOND_MS * Math.round(ms / SECOND_MS);
const ticking = (ms: number): number => Math.max(SECOND_MS, wholeSeconds(ms));

export function countSpans({ lengthMs, spanMs }: Period): number {
  return Math.ceil(ticking(lengthMs) / ticking(spanMs));
}

/** The cuts depend on the period alone, so the number of workers never changes a result. */
export function spansOf(period: Period): Span[] {
  const { startMs, zone } = period;
  const [endMs, spanMs] = [startMs + ticking(period.lengthMs), ticking(period.spanMs)];
  return Array.from({ length: countSpans(period) }, (_, index) => {
    const fromMs = startMs + index * spanMs;
    const toMs = Math.min(endMs, fromMs + spanMs);
    const marksMs = [fromMs];
    const first = DateTime.fromMillis(fromMs, { zone }).startOf("month");
    for (let months = 1; +first.plus({ months }) < toMs; months++) marksMs.push(+first.plus({ months }));
    const warmUpFromMs = Math.max(startMs, fromMs - wholeSeconds(period.warmUpMs));
    return { warmUpFromMs, marksMs: [...marksMs, toMs], endsRun: toMs === endMs };
  });
}

export function simulatedMs({ warmUpFromMs, marksMs }: Span): number {
  return marksMs[marksMs.length - 1] - warmUpFromMs;
}
