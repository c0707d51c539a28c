import { Info } from "luxon";
import { clamp, HOUR_MS, MINUTE_MS, sumOf } from "../base/numbers.ts";
import type { Plant } from "../plant/plant.ts";
import { type Readings, StatusCode } from "../plant/readings.ts";
import type { HorizonStep } from "../plant/scenario.ts";
import {
  columnFor,
  GENERATOR_KINDS,
  type GeneratorKind,
  meanOver,
  quantileFor,
  type Side,
  SIDES,
} from "../plant/series.ts";
import { correctedPvPu, correctedWindPu, persistentWindPu } from "./correction.ts";
import { type Learned, LEARNED_VERSION } from "./learning/learned.ts";
import { type Claim, mark, note, type Scorecard, SCORED_LEADS } from "./learning/scorecard.ts";
import { departurePu, LEADS, learnSpread, SIDE_PROBABILITY, unknownSpread } from "./learning/spread.ts";
import { SAMPLE_MS, Track } from "./learning/track.ts";
import { flagsOf, type ForecastOffer, isBlankAt, isUsable, PERSISTENCE, type UsableOffer } from "./offers.ts";
import { SolarDay } from "./solar-day.ts";
import { type Standing, standingsOf } from "./standings.ts";
import { type Location, locationOf, middleOfZone } from "./sun.ts";

export type { ForecastOffer };

/** Another way that the steps may turn out: each at about its 10% quantile, or each at about its 90%. */
export interface Future {
  readonly name: Side;
  /** The expected steps have what the futures leave of 1. */
  readonly probability: number;
  /** One for each step. */
  readonly availableMw: readonly HorizonStep["availableMw"][];
}

export interface Outlook {
  steps: HorizonStep[];
  futures: Future[];
  /** The source of the first step; where wind and sun have one each, both. */
  source: string;
  /** Why a preferred source is not in full use. */
  flags: string[];
  /** How far the sources' figure for the present lies above what the meters show. */
  missingMw: number;
}

interface Span {
  readonly fromMs: number;
  readonly toMs: number;
}

/** Turns the sources' series and the live measurements into the steps ahead, and learns from how those turn out. */
export class Forecaster {
  private offers: readonly ForecastOffer[] = [];
  private readonly tracks: Record<GeneratorKind, Track[]>;
  private readonly solarDay: SolarDay;
  private spreads = { windTurbines: unknownSpread(), pvPlants: unknownSpread() };
  private scorecard: Scorecard = { claims: [], scores: [] };
  private sample = NaN;
  private hour = NaN;

  constructor(
    private readonly plant: Plant,
    private readonly options: { readonly correction: boolean; readonly location?: Location },
  ) {
    const tracksOf = (kind: GeneratorKind): Track[] => plant[kind].map((generator) => new Track(kind, generator));
    this.tracks = { windTurbines: tracksOf("windTurbines"), pvPlants: tracksOf("pvPlants") };
    this.solarDay = new SolarDay(locationOf(plant) ?? options.location ?? middleOfZone(plant.timezone));
  }

  /** Replaces what the sources have to give, in order of preference. */
  offer(offers: readonly ForecastOffer[]): void {
    this.offers = offers;
  }

  observe(nowMs: number, readings: Readings): void {
    let [pvMw, pvRatedMw] = [0, 0];
    for (const kind of GENERATOR_KINDS) {
      for (let index = 0; index < this.tracks[kind].length; index++) {
        const track = this.tracks[kind][index];
        const { availableMw, status } = readings[kind][index];
        // A tripped generator may report nothing available, which says nothing about the weather.
        if (Number.isNaN(availableMw) || status === StatusCode.tripped) continue;
        const pu = clamp(availableMw / track.ratedMw, 0, 1);
        track.observe(nowMs, pu);
        if (kind === "pvPlants") {
          pvMw += pu * track.ratedMw;
          pvRatedMw += track.ratedMw;
        }
      }
    }
    if (pvRatedMw > 0) this.solarDay.observe(nowMs, pvMw / pvRatedMw);
    const sample = Math.floor(nowMs / SAMPLE_MS);
    if (sample === this.sample) return;
    this.sample = sample;
    this.sampleWind(nowMs);
    const hour = Math.floor(nowMs / HOUR_MS);
    if (hour === this.hour + 1) this.endHour(this.hour);
    if (hour !== this.hour) this.startHour(hour, nowMs);
    this.hour = hour;
  }

  outlook(nowMs: number): Outlook {
    const spans = spansFrom(this.plant, nowMs);
    const usable = this.usable(nowMs);
    const steps = spans.map((span) => ({
      startMs: span.fromMs,
      hours: (span.toMs - span.fromMs) / HOUR_MS,
      availableMw: this.inMw((track) => this.expectedPu(track, span, usable)),
    }));
    const futures = SIDES.map((side) => ({
      name: side,
      probability: SIDE_PROBABILITY,
      availableMw: spans.map((span, step) =>
        this.inMw((track, index) => {
          const expectedPu = steps[step].availableMw[track.kind][index] / track.ratedMw;
          return expectedPu + this.departurePu(track, side, span, offerFor(track, span, usable), expectedPu, nowMs);
        }),
      ),
    }));
    const sources = new Set(this.allTracks().flatMap((track) => offerFor(track, spans[0], usable)?.source ?? []));
    return {
      steps,
      futures,
      source: [...sources].join(" and ") || PERSISTENCE,
      flags: flagsOf(this.plant, this.offers, nowMs, spans[spans.length - 1].toMs),
      missingMw: sumOf(this.allTracks(), (track) => {
        const present = { fromMs: nowMs - HOUR_MS / 2, toMs: nowMs + HOUR_MS / 2 };
        const offer = offerFor(track, spans[0], usable);
        return (offer && track.ratedMw * (this.basePu(track, present, offer) - track.presentPu)) || 0;
      }),
    };
  }

  /** How each source has done lately, beside persistence and the forecast in use. */
  standings(nowMs: number): Standing[] {
    return standingsOf(this.plant, this.offers, this.tracks, this.scorecard, nowMs);
  }

  learned(): Learned {
    return structuredClone({
      formatVersion: LEARNED_VERSION,
      generators: this.allTracks().map((track) => track.learned()),
      solarDay: this.solarDay.seen,
      spreads: this.spreads,
      scorecard: this.scorecard,
    });
  }

  /** Generators are known by their ids, so the plant may have changed since. */
  restore(learned: Learned): void {
    const { generators, solarDay, spreads, scorecard } = structuredClone(learned);
    const tracks = new Map(this.allTracks().map((track) => [track.id, track]));
    for (const generator of generators) tracks.get(generator.id)?.restore(generator);
    this.solarDay.seen = solarDay;
    this.spreads = spreads;
    this.scorecard = scorecard;
  }

  private allTracks(): Track[] {
    return GENERATOR_KINDS.flatMap((kind) => this.tracks[kind]);
  }

  private usable(nowMs: number): UsableOffer[] {
    return this.offers.filter((offer) => isUsable(offer, nowMs));
  }

  private inMw(puOf: (track: Track, index: number) => number): HorizonStep["availableMw"] {
    const ofKind = (kind: GeneratorKind): number[] =>
      this.tracks[kind].map((track, index) => track.ratedMw * clamp(puOf(track, index), 0, 1));
    return { windTurbines: ofKind("windTurbines"), pvPlants: ofKind("pvPlants") };
  }

  private sampleWind(nowMs: number): void {
    const [usable, span] = [this.usable(nowMs), { fromMs: nowMs, toMs: nowMs + SAMPLE_MS }];
    for (const track of this.tracks.windTurbines) {
      const offer = offerFor(track, span, usable);
      if (track.seenMs === nowMs) track.sample(offer && this.basePu(track, span, offer));
    }
  }

  /** Notes what every source, and the forecast in use, says of the hours to come. */
  private startHour(hour: number, nowMs: number): void {
    const usable = this.usable(nowMs);
    const spanAt = (lead: number): Span => ({ fromMs: (hour + lead) * HOUR_MS, toMs: (hour + lead + 1) * HOUR_MS });
    const claims: Claim[] = [];
    for (const kind of GENERATOR_KINDS) {
      const tracks = this.tracks[kind];
      const claim = (source: string | null, lead: number, puOf: (track: Track, span: Span) => number): void => {
        const pu = meanByRating(tracks, (track) => clamp(puOf(track, spanAt(lead)), 0, 1));
        if (!Number.isNaN(pu)) claims.push({ source, kind, lead, hour: hour + lead, pu });
      };
      for (let lead = 0; lead < LEADS; lead++) claim(null, lead, (track, span) => this.expectedPu(track, span, usable));
      for (const lead of Object.values(SCORED_LEADS)) {
        claim(PERSISTENCE, lead, (track, span) => this.expectedPu(track, span, []));
        for (const offer of usable) claim(offer.source, lead, (track, span) => issuedPu(track, span, offer));
      }
      for (const track of tracks) {
        const said = usable.map((offer) => [offer.source, issuedPu(track, spanAt(0), offer)] as const);
        track.startHour(new Map(said.filter(([, pu]) => !Number.isNaN(pu))));
      }
    }
    note(this.scorecard, hour, claims);
  }

  private endHour(hour: number): void {
    for (const kind of GENERATOR_KINDS) {
      const measuredPu = meanByRating(this.tracks[kind], (track) => track.endHour() ?? NaN);
      if (Number.isNaN(measuredPu)) continue;
      for (const { source, lead, pu } of mark(this.scorecard, hour, kind, measuredPu)) {
        if (source === null) learnSpread(this.spreads[kind], kind, lead, pu, measuredPu);
      }
    }
  }

  private expectedPu(track: Track, span: Span, usable: readonly UsableOffer[]): number {
    const { seenMs, kind } = track;
    const offer = offerFor(track, span, usable);
    const stepPu = this.basePu(track, span, offer);
    if (Number.isNaN(seenMs)) return stepPu;
    // A source that starts later has no present error.
    const startsLater = offer && (offer.series.timesMs[0] > seenMs + HOUR_MS / 2 || isBlankAt(offer, track.id, seenMs));
    if (offer && (!this.options.correction || startsLater)) return stepPu;

    const leadHours = Math.abs((span.fromMs + span.toMs) / 2 - seenMs) / HOUR_MS;
    if (!offer && kind === "windTurbines") return persistentWindPu(track, leadHours);
    const beforePu = this.basePu(track, { fromMs: seenMs - HOUR_MS / 2, toMs: seenMs }, offer);
    const afterPu = this.basePu(track, { fromMs: seenMs, toMs: seenMs + HOUR_MS / 2 }, offer);
    return (kind === "pvPlants" ? correctedPvPu : correctedWindPu)(track, { stepPu, beforePu, afterPu }, leadHours);
  }

  /** The source's figure less its bias, before the present measurement bends it. */
  private basePu(track: Track, { fromMs, toMs }: Span, offer: UsableOffer | undefined): number {
    const column = offer && columnFor(offer.series, track.kind, track.id);
    if (column) return this.unbiasedPu(track, offer, meanOver(offer.series, column, fromMs, toMs));
    return track.kind === "pvPlants" ? this.solarDay.meanPu(fromMs, toMs) : track.meanPu;
  }

  private unbiasedPu(track: Track, { source }: UsableOffer, pu: number): number {
    return this.options.correction ? track.unbiasedPu(source, pu) : pu;
  }

  /** A provider knows which days are uncertain, so its quantile comes before the site's usual error. */
  private departurePu(
    track: Track,
    side: Side,
    span: Span,
    offer: UsableOffer | undefined,
    expectedPu: number,
    nowMs: number,
  ): number {
    const { kind, id, seenMs } = track;
    const quantile = offer && quantileFor(offer.series, side, kind, id);
    if (quantile) {
      const quantilePu = this.unbiasedPu(track, offer, meanOver(offer.series, quantile, span.fromMs, span.toMs));
      return (side === "low" ? Math.min : Math.max)(0, quantilePu - this.basePu(track, span, offer));
    }
    // With nothing measured, the next hour is known no better than tomorrow.
    const leadHours = Number.isNaN(seenMs) ? LEADS : (span.fromMs - Math.min(seenMs, nowMs)) / HOUR_MS;
    return departurePu(this.spreads[kind], kind, side, leadHours, expectedPu);
  }
}

/** Over the generators that have a figure; NaN if none has. */
function meanByRating(tracks: readonly Track[], puOf: (track: Track) => number): number {
  const known = tracks.map((track) => ({ mw: track.ratedMw, pu: puOf(track) })).filter(({ pu }) => !Number.isNaN(pu));
  return sumOf(known, ({ mw, pu }) => mw * pu) / sumOf(known, ({ mw }) => mw);
}

/** NaN where the source says nothing. */
function issuedPu({ kind, id }: Track, span: Span, offer: UsableOffer): number {
  const column = columnFor(offer.series, kind, id);
  return column && covers(offer, id, span) ? meanOver(offer.series, column, span.fromMs, span.toMs) : NaN;
}

function offerFor({ kind, id }: Track, span: Span, usable: readonly UsableOffer[]): UsableOffer | undefined {
  return usable.find((offer) => covers(offer, id, span) && columnFor(offer.series, kind, id));
}

function covers(offer: UsableOffer, id: string, { fromMs, toMs }: Span): boolean {
  const { series } = offer;
  const middleMs = (fromMs + toMs) / 2;
  return series.timesMs[0] <= middleMs && middleMs < series.endMs && !isBlankAt(offer, id, middleMs);
}

/** What is left of the present step by the plant's clock, then whole steps of real time. */
function spansFrom({ horizon, timezone }: Plant, nowMs: number): Span[] {
  const stepMs = horizon.stepMinutes * MINUTE_MS;
  const offsetMs = Info.normalizeZone(timezone).offset(nowMs) * MINUTE_MS;
  const firstMs = Math.floor((nowMs + offsetMs) / stepMs) * stepMs - offsetMs;
  return Array.from({ length: horizon.steps }, (_, step) => ({
    fromMs: Math.max(nowMs, firstMs + step * stepMs),
    toMs: firstMs + (step + 1) * stepMs,
  }));
}
