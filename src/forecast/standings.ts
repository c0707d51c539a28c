// How each source has done, for a user who must choose which to pay for.
import { MINUTE_MS, sumOf } from "../base/numbers.ts";
import type { Plant } from "../plant/plant.ts";
import { GENERATOR_KINDS, type GeneratorKind } from "../plant/series.ts";
import { overallGain } from "./learning/bias.ts";
import { type RecentError, recentError, type Scorecard, SCORED_LEADS } from "./learning/scorecard.ts";
import type { Track } from "./learning/track.ts";
import { flagsOf, type ForecastOffer, PERSISTENCE } from "./offers.ts";

export interface Standing {
  /** Null for the forecast in use, after all corrections. The sources are scored as they were issued. */
  readonly source: string | null;
  readonly issuedMs?: number;
  readonly flags: string[];
  readonly notes: string[];
  readonly errors: {
    readonly kind: GeneratorKind;
    readonly nextHour?: RecentError;
    readonly dayAhead?: RecentError;
    /** What the site has taught us to multiply this source by, over all generators and loads. */
    readonly gain?: number;
  }[];
}

export function standingsOf(
  plant: Plant,
  offers: readonly ForecastOffer[],
  tracks: Record<GeneratorKind, readonly Track[]>,
  scorecard: Scorecard,
  nowMs: number,
): Standing[] {
  const endMs = nowMs + (plant.horizon.steps - 1) * plant.horizon.stepMinutes * MINUTE_MS;
  const standing = (source: string | null, offer?: ForecastOffer): Standing => ({
    source,
    issuedMs: offer?.issuedMs,
    flags: offer ? flagsOf(plant, [offer], nowMs, endMs) : [],
    notes: [...(offer?.notes ?? [])],
    errors: (offer?.kinds ?? GENERATOR_KINDS)
      .filter((kind) => tracks[kind].length > 0)
      .map((kind) => ({
        kind,
        nextHour: recentError(scorecard, source, kind, SCORED_LEADS.nextHour),
        dayAhead: recentError(scorecard, source, kind, SCORED_LEADS.dayAhead),
        gain: offer && meanGain(tracks[kind], offer.source),
      })),
  });
  return [...offers.map((offer) => standing(offer.source, offer)), standing(PERSISTENCE), standing(null)];
}

function meanGain(tracks: readonly Track[], source: string): number {
  const gainedMw = sumOf(tracks, ({ biases, ratedMw }) => {
    const bias = biases.get(source);
    return ratedMw * (bias ? overallGain(bias) : 1);
  });
  return gainedMw / sumOf(tracks, ({ ratedMw }) => ratedMw);
}
