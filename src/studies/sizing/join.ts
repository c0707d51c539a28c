// A variant's spans, put together again.
import { DateTime } from "luxon";
import type { Incident } from "../../../simulators/simulation.ts";
import type { RunSummary } from "../closed-loop.ts";
import type { Mark } from "./job.ts";
import type { Span } from "./spans.ts";

export interface Joined {
  readonly summary: RunSummary;
  readonly months: readonly { readonly month: string; readonly summary: RunSummary }[];
  readonly incidents: readonly Incident[];
  /** The most by which a span's start differs from the end of the one before, as a share of capacity. */
  readonly largestJump: { readonly soc: number; readonly level: number };
}

/**
 * A figure of a summary is a count or a sum, so a stretch of time has the difference of those at its ends. The extremes
 * of frequency are not: a stretch has those of its whole span so far.
 */
function combined(a: RunSummary, b: RunSummary, sign: 1 | -1): RunSummary {
  const result = { ...a };
  for (const key of Object.keys(a) as (keyof RunSummary)[]) result[key] += sign * b[key];
  result.minFrequencyHz = Math.min(a.minFrequencyHz, b.minFrequencyHz);
  result.maxFrequencyHz = Math.max(a.maxFrequencyHz, b.maxFrequencyHz);
  return result;
}
const between = (from: Mark, to: Mark): RunSummary => combined(to.summary, from.summary, -1);
const total = (parts: RunSummary[]): RunSummary => parts.reduce((sum, part) => combined(sum, part, 1));

export function joinSpans(spans: readonly Span[], results: readonly (readonly Mark[])[], zone: string): Joined {
  const months = new Map<string, RunSummary[]>();
  results.forEach((marks, span) => {
    for (let mark = 1; mark < marks.length; mark++) {
      const month = DateTime.fromMillis(spans[span].marksMs[mark - 1], { zone })
        .toISODate()!
        .slice(0, 7);
      months.set(month, [...(months.get(month) ?? []), between(marks[mark - 1], marks[mark])]);
    }
  });
  const jump = (store: "socs" | "levels"): number =>
    results
      .slice(1)
      .flatMap(([start], before) => start[store].map((share, at) => share - results[before].at(-1)![store][at]))
      .reduce((most, each) => Math.max(most, Math.abs(each)), 0);
  return {
    summary: total(results.map((marks) => between(marks[0], marks.at(-1)!))),
    months: Array.from(months, ([month, parts]) => ({ month, summary: total(parts) })),
    incidents: results.flatMap((marks) => marks.slice(1).flatMap(({ incidents }) => incidents)),
    largestJump: { soc: jump("socs"), level: jump("levels") },
  };
}
