import { Info } from "luxon";
import { clamp, HOUR_MS, MINUTE_MS } from "../base/numbers.ts";
import type { Plant } from "../plant/plant.ts";
import { type Readings, StatusCode } from "../plant/readings.ts";
import type { HorizonStep } from "../plant/scenario.ts";
import { columnFor, GENERATOR_KINDS, type GeneratorKind, meanOver } from "../plant/series.ts";
import { correctedPvPu, correctedWindPu, persistentWindPu } from "./correction.ts";
import { flagsOf, type ForecastOffer, isUsable, type UsableOffer } from "./offers.ts";
import { SolarDay } from "./solar-day.ts";
import type { Location } from "./sun.ts";

export type { ForecastOffer };

export interface Outlook {
  steps: HorizonStep[];
  /** The source of the first step. */
  source: string;
  /** Why a preferred source is not in full use. */
  flags: string[];
}

/** The name of the forecast that needs no source. */
export const PERSISTENCE = "persistence";

/** Smooths gusts and meter noise out of "the present". */
const PRESENT_MS = 3 * MINUTE_MS;
/** The wind's mean and the source's error are sampled this often, and remembered for about five days. */
const SAMPLE_MS = 10 * MINUTE_MS;
const REMEMBERED_SAMPLES = (120 * HOUR_MS) / SAMPLE_MS;
/** At first the wind's mean is an assumed, typical one and the source is trusted; both count as half a day seen. */
const PRIOR = { meanPu: 0.3, errorPu2: 0, samples: (12 * HOUR_MS) / SAMPLE_MS };

interface Track {
  readonly kind: GeneratorKind;
  readonly id: string;
  readonly ratedMw: number;
  presentPu: number;
  seenMs: number;
  meanPu: number;
  errorPu2: number;
  samples: number;
}

interface Span {
  readonly fromMs: number;
  readonly toMs: number;
}

/** Turns the sources' series and the live measurements into the steps ahead. */
export class Forecaster {
  private offers: readonly ForecastOffer[] = [];
  private readonly tracks: Record<GeneratorKind, Track[]>;
  private readonly solarDay: SolarDay;
  private sampled = NaN;

  constructor(
    private readonly plant: Plant,
    private readonly options: { readonly correction: boolean; readonly location?: Location },
  ) {
    const tracksOf = (kind: GeneratorKind): Track[] =>
      plant[kind].map(({ id, ratedMw }) => ({ kind, id, ratedMw, presentPu: 0, seenMs: NaN, ...PRIOR }));
    this.tracks = { windTurbines: tracksOf("windTurbines"), pvPlants: tracksOf("pvPlants") };
    this.solarDay = new SolarDay(options.location ?? middleOfZone(plant.timezone));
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
        const elapsedMs = Math.abs(nowMs - track.seenMs);
        track.presentPu += (pu - track.presentPu) * (elapsedMs < PRESENT_MS ? elapsedMs / PRESENT_MS : 1);
        track.seenMs = nowMs;
        if (kind === "pvPlants") {
          pvMw += pu * track.ratedMw;
          pvRatedMw += track.ratedMw;
        }
      }
    }
    if (pvRatedMw > 0) this.solarDay.observe(nowMs, pvMw / pvRatedMw);
    const sample = Math.floor(nowMs / SAMPLE_MS);
    if (sample !== this.sampled) this.sampleWind(nowMs);
    this.sampled = sample;
  }

  outlook(nowMs: number): Outlook {
    const spans = spansFrom(this.plant, nowMs);
    const usable = this.offers.filter((offer) => isUsable(offer, nowMs));
    const steps = spans.map((span) => {
      const ofKind = (kind: GeneratorKind): number[] =>
        this.tracks[kind].map((track) => track.ratedMw * clamp(this.expectedPu(track, span, usable), 0, 1));
      return {
        startMs: span.fromMs,
        hours: (span.toMs - span.fromMs) / HOUR_MS,
        availableMw: { windTurbines: ofKind("windTurbines"), pvPlants: ofKind("pvPlants") },
      };
    });
    return {
      steps,
      source: usable.find((offer) => covers(offer, spans[0]))?.source ?? PERSISTENCE,
      flags: flagsOf(this.plant, this.offers, nowMs, spans[spans.length - 1].toMs),
    };
  }

  private sampleWind(nowMs: number): void {
    const usable = this.offers.filter((offer) => isUsable(offer, nowMs));
    const span = { fromMs: nowMs, toMs: nowMs + SAMPLE_MS };
    for (const track of this.tracks.windTurbines) {
      if (track.seenMs !== nowMs) continue;
      track.samples = Math.min(track.samples + 1, REMEMBERED_SAMPLES);
      track.meanPu += (track.presentPu - track.meanPu) / track.samples;
      const offer = offerFor(track, span, usable);
      if (!offer) continue;
      track.errorPu2 += ((track.presentPu - this.basePu(track, span, offer)) ** 2 - track.errorPu2) / track.samples;
    }
  }

  private expectedPu(track: Track, span: Span, usable: readonly UsableOffer[]): number {
    const { seenMs, kind } = track;
    const offer = offerFor(track, span, usable);
    const stepPu = this.basePu(track, span, offer);
    if (Number.isNaN(seenMs)) return stepPu;
    // A source that starts later has no present error.
    if (offer && (!this.options.correction || offer.series.timesMs[0] > seenMs + HOUR_MS / 2)) return stepPu;

    const leadHours = Math.abs((span.fromMs + span.toMs) / 2 - seenMs) / HOUR_MS;
    if (!offer && kind === "windTurbines") return persistentWindPu(track, leadHours);
    const beforePu = this.basePu(track, { fromMs: seenMs - HOUR_MS / 2, toMs: seenMs }, offer);
    const afterPu = this.basePu(track, { fromMs: seenMs, toMs: seenMs + HOUR_MS / 2 }, offer);
    return (kind === "pvPlants" ? correctedPvPu : correctedWindPu)(track, { stepPu, beforePu, afterPu }, leadHours);
  }

  private basePu(track: Track, { fromMs, toMs }: Span, offer: UsableOffer | undefined): number {
    const column = offer && columnFor(offer.series, track.kind, track.id);
    if (column) return meanOver(offer.series, column, fromMs, toMs);
    return track.kind === "pvPlants" ? this.solarDay.meanPu(fromMs, toMs) : track.meanPu;
  }
}

function offerFor({ kind, id }: Track, span: Span, usable: readonly UsableOffer[]): UsableOffer | undefined {
  return usable.find((offer) => covers(offer, span) && columnFor(offer.series, kind, id));
}

function covers({ series }: UsableOffer, { fromMs, toMs }: Span): boolean {
  const middleMs = (fromMs + toMs) / 2;
  return series.timesMs[0] <= middleMs && middleMs < series.endMs;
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

/** With no location, assume twelve hours of day around the zone's winter noon. */
function middleOfZone(timezone: string): Location {
  const zone = Info.normalizeZone(timezone);
  const standardMinutes = Math.min(zone.offset(Date.UTC(2025, 0)), zone.offset(Date.UTC(2025, 6)));
  return { latitude: 0, longitude: standardMinutes / 4 };
}
