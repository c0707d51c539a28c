// Forecasts are noted when they are made, and marked when their hour has passed.
import * as z from "zod";
import { GENERATOR_KINDS, type GeneratorKind } from "../../plant/series.ts";
import { LEADS } from "./spread.ts";

/** The leads that are scored, in whole hours before an hour starts. */
export const SCORED_LEADS = { nextHour: 0, dayAhead: LEADS - 1 } as const;
const MEMORY_HOURS = 7 * 24;

/** Whose forecast, of what, and how far ahead. A source of null is the forecast in use, after all corrections. */
const subject = {
  source: z.string().nullable(),
  kind: z.enum(GENERATOR_KINDS),
  lead: z.int().min(0).max(SCORED_LEADS.dayAhead),
};
/** `hour` counts from 1970, and `pu` is a share of the kind's whole rating. */
const claimSchema = z.object({ ...subject, hour: z.int(), pu: z.number().min(0).max(1.001) });
const scoreSchema = z.object({ ...subject, hours: z.int().min(1), biasPu: z.number(), squarePu2: z.number().min(0) });

export const scorecardSchema = z.object({ claims: z.array(claimSchema), scores: z.array(scoreSchema) });
export type Scorecard = z.output<typeof scorecardSchema>;
export type Claim = z.output<typeof claimSchema>;

/** Forecast less measured, over about the last week, as shares of the rating. */
export interface RecentError {
  readonly hours: number;
  readonly biasPu: number;
  readonly rmsPu: number;
}

/** Adds the claims made at the start of `hour`. Those from a clock that has since been set back are dropped. */
export function note(card: Scorecard, hour: number, claims: readonly Claim[]): void {
  card.claims = [...card.claims.filter((claim) => claim.hour >= hour && claim.hour - claim.lead < hour), ...claims];
}

/** Marks the claims on an hour, and returns them. */
export function mark(card: Scorecard, hour: number, kind: GeneratorKind, measuredPu: number): Claim[] {
  const due = card.claims.filter((claim) => claim.hour === hour && claim.kind === kind);
  for (const { source, lead, pu } of due) {
    if (lead !== SCORED_LEADS.nextHour && lead !== SCORED_LEADS.dayAhead) continue;
    let score = scoreOf(card, source, kind, lead);
    if (!score) card.scores.push((score = { source, kind, lead, hours: 0, biasPu: 0, squarePu2: 0 }));
    const weight = 1 / Math.min(++score.hours, MEMORY_HOURS);
    score.biasPu += weight * (pu - measuredPu - score.biasPu);
    score.squarePu2 += weight * ((pu - measuredPu) ** 2 - score.squarePu2);
  }
  return due;
}

export function recentError(
  card: Scorecard,
  source: string | null,
  kind: GeneratorKind,
  lead: number,
): RecentError | undefined {
  const score = scoreOf(card, source, kind, lead);
  return score && { hours: score.hours, biasPu: score.biasPu, rmsPu: Math.sqrt(score.squarePu2) };
}

function scoreOf(
  { scores }: Scorecard,
  source: string | null,
  kind: GeneratorKind,
  lead: number,
): Scorecard["scores"][number] | undefined {
  return scores.find((score) => score.source === source && score.kind === kind && score.lead === lead);
}
