import { InputError, messageOf } from "../../base/errors.ts";
import { SECOND_MS } from "../../base/numbers.ts";
import { formatTime } from "../../base/time.ts";
import type { Series } from "../../plant/series.ts";
import { type Cost, costOf, type Costs } from "./costs.ts";
import { hashOf, type Job, jobVersion, type Outcome, packSeries, type Runner } from "./job.ts";
import { type Joined, joinSpans } from "./join.ts";
import type { KeptResults } from "./kept.ts";
import { Progress } from "./progress.ts";
import { type Period, simulatedMs, type Span, spansOf } from "./spans.ts";
import { nameOf, type Variant } from "./variants.ts";

/** 700 variants of a year. Past this, a slip of the hand is likelier than an intent. */
export const MAX_JOBS = 10_000;
const PROGRESS_MS = 10 * SECOND_MS;

export interface Study extends Pick<Job, "control" | "settings"> {
  readonly variants: readonly (Variant & { readonly weather: Series; readonly forecast?: Series })[];
  readonly period: Period;
  readonly costs?: Costs;
}

export interface Means {
  readonly runner: Runner;
  readonly kept: KeptResults;
  /** Does the kept jobs again too. */
  readonly fresh?: boolean;
  readonly signal: AbortSignal;
  readonly say: (line: string) => void;
}

export type Finished = Variant & Joined & { readonly cost?: Cost };
export type Failed = Variant & { readonly error: string };

export interface StudyResult extends Omit<Study, "variants"> {
  readonly version: string;
  readonly variants: readonly (Finished | Failed)[];
}

export function checkJobCount(variants: number, spans: number): void {
  if (variants * spans <= MAX_JOBS) return;
  throw new InputError(
    `${variants} variants in ${spans} spans each make ${variants * spans} jobs; the limit is ${MAX_JOBS}. ` +
      "Vary fewer values, or lengthen --span-days",
  );
}

export async function runStudy(study: Study, means: Means): Promise<StudyResult> {
  const { control, settings, period, costs } = study;
  const [version, spans] = [jobVersion(), spansOf(period)];
  const [jobs, series, hashes] = [new Map<string, Job>(), new Map<string, string>(), new Map<Series, string>()];
  const named = (each: Series): string => {
    if (!hashes.has(each)) {
      const packed = packSeries(each);
      hashes.set(each, hashOf(packed));
      series.set(hashes.get(each)!, packed);
    }
    return hashes.get(each)!;
  };
  const idsByVariant = study.variants.map(({ plant, weather, forecast }) =>
    spans.map((span) => {
      const job = { version, plant, control, settings, weather: named(weather), forecast: forecast && named(forecast) };
      const id = hashOf(JSON.stringify({ ...job, span }));
      jobs.set(id, { ...job, span });
      return id;
    }),
  );

  const outcomes = await outcomesOf(jobs, series, means, (id) =>
    nameOf(study.variants[idsByVariant.findIndex((ids) => ids.includes(id))]),
  );
  const variants = study.variants.map(({ values, plant, base }, index): Finished | Failed => {
    const results = [];
    for (const [span, id] of idsByVariant[index].entries()) {
      const outcome = outcomes.get(id)!;
      if ("error" in outcome) return { values, plant, base, error: failure(spans[span], period, outcome.error) };
      results.push(outcome.marks);
    }
    const joined = joinSpans(spans, results, period.zone);
    return { values, plant, base, ...joined, cost: costs && costOf(costs, plant, joined.summary) };
  });
  return { ...study, version, variants };
}

function failure({ marksMs }: Span, { zone }: Period, error: string): string {
  return `in the span from ${formatTime(marksMs[0], zone)}: ${error}`;
}

/** From what was kept, and for the rest from the runner. */
async function outcomesOf(
  all: ReadonlyMap<string, Job>,
  series: ReadonlyMap<string, string>,
  { runner, kept, fresh, signal, say }: Means,
  variantOf: (id: string) => string,
): Promise<Map<string, Outcome>> {
  const [outcomes, jobs] = [new Map<string, Outcome>(), new Map<string, Job>()];
  for (const [id, job] of all) {
    const marks = fresh ? undefined : kept.get(id, job);
    if (marks) outcomes.set(id, { marks });
    else jobs.set(id, job);
  }
  say(`${jobs.size} of ${all.size} jobs to run; finished ones are kept in ${kept.folder}`);
  if (jobs.size === 0) return outcomes;

  const progress = new Progress(new Map(Array.from(jobs, ([id, { span }]) => [id, simulatedMs(span)])));
  const timer = setInterval(() => say(progress.line()), PROGRESS_MS);
  try {
    await runner({
      jobs,
      series,
      signal,
      onProgress: (id, ms) => progress.advance(id, ms),
      async onOutcome(id, outcome) {
        outcomes.set(id, outcome);
        if ("error" in outcome) say(`A job of ${variantOf(id)} failed: ${outcome.error}`);
        else await kept.keep(id, outcome.marks).catch((error) => say(`A result was not kept: ${messageOf(error)}`));
        progress.finish(id);
        say(progress.line());
      },
    });
  } finally {
    clearInterval(timer);
  }
  if (outcomes.size < all.size)
    throw new Error(
      `Stopped with ${all.size - outcomes.size} of ${all.size} jobs to go. The same command goes on from here.`,
    );
  return outcomes;
}
