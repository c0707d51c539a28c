import { Info } from "luxon";
import { clamp, HOUR_MS, MINUTE_MS } from "../plant/numbers.ts";
import type { Plant } from "../plant/plant.ts";
import { type Readings, StatusCode } from "../plant/readings.ts";
import type { HorizonStep } from "../plant/scenario.ts";
import { columnFor, GENERATOR_KINDS, type GeneratorKind, meanOver } from "../plant/series.ts";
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
const WIND_MEAN_MS = 120 * HOUR_MS;
/** Where the mean of the wind starts. Assumed: a typical capacity factor. */
const TYPICAL_WIND_PU = 0.3;
const FADE_HOURS = { forecast: 4, persistence: 8, pv: 2.5 };
/** Under this, a ratio of PV powers says little about the sky. */
const DIM_PU = 0.1;

interface Track {
  readonly kind: GeneratorKind;
  readonly id: string;
  readonly ratedMw: number;
  presentPu: number;
  meanPu: number;
  seenMs: number;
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

  constructor(
    private readonly plant: Plant,
    private readonly options: { readonly correction: boolean; readonly location?: Location },
  ) {
    const tracksOf = (kind: GeneratorKind): Track[] =>
      plant[kind].map(({ id, ratedMw }) => ({ kind, id, ratedMw, presentPu: 0, meanPu: TYPICAL_WIND_PU, seenMs: NaN }));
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
        if (elapsedMs <= HOUR_MS) track.meanPu += ((pu - track.meanPu) * elapsedMs) / WIND_MEAN_MS;
        track.seenMs = nowMs;
        if (kind === "pvPlants") {
          pvMw += pu * track.ratedMw;
          pvRatedMw += track.ratedMw;
        }
      }
    }
    if (pvRatedMw > 0) this.solarDay.observe(nowMs, pvMw / pvRatedMw);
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

  private expectedPu(track: Track, span: Span, usable: readonly UsableOffer[]): number {
    const offer = usable.find((each) => covers(each, span) && columnFor(each.series, track.kind, track.id));
    const basePu = this.basePu(track, span, offer);
    if (Number.isNaN(track.seenMs) || (offer && !this.options.correction)) return basePu;

    // An hour around the measurement, so that an hourly series is read as a line and not as stairs.
    const present = { fromMs: track.seenMs - HOUR_MS / 2, toMs: track.seenMs + HOUR_MS / 2 };
    if (offer && offer.series.timesMs[0] > present.toMs) return basePu;
    const basePresentPu = this.basePu(track, present, offer);
    const errorPu = track.presentPu - basePresentPu;
    const leadHours = Math.abs((span.fromMs + span.toMs) / 2 - track.seenMs) / HOUR_MS;
    if (track.kind === "pvPlants") {
      // Cloud takes a share of the sun, so an error at noon means nothing at night.
      return basePu * (1 + (errorPu / Math.max(basePresentPu, DIM_PU)) * Math.exp(-leadHours / FADE_HOURS.pv));
    }
    return basePu + errorPu * Math.exp(-leadHours / (offer ? FADE_HOURS.forecast : FADE_HOURS.persistence));
  }

  private basePu(track: Track, { fromMs, toMs }: Span, offer: UsableOffer | undefined): number {
    const column = offer && columnFor(offer.series, track.kind, track.id);
    if (column) return meanOver(offer.series, column, fromMs, toMs);
    return track.kind === "pvPlants" ? this.solarDay.meanPu(fromMs, toMs) : track.meanPu;
  }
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
