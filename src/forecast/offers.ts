import { HOUR_MS } from "../base/numbers.ts";
import { formatTime } from "../base/time.ts";
import type { Plant } from "../plant/plant.ts";
import { columnFor, GENERATOR_KINDS, type GeneratorKind, type Series, SHARED_COLUMN } from "../plant/series.ts";
import type { SeriesReading } from "./read-series.ts";

/** The name of the forecast that needs no source. */
export const PERSISTENCE = "persistence";

/** A span for which a source says nothing of some generators. */
export interface Blank {
  readonly ids: ReadonlySet<string>;
  readonly column: string;
  readonly fromMs: number;
  readonly toMs: number;
}

/** Up to this, a straight line between a source's own values is better than another source. */
const LONGEST_BRIDGE_MS = 3 * HOUR_MS;

/** What one source has to give at present. */
export interface ForecastOffer {
  readonly source: string;
  /** The last series that could be read; absent if there has been none. */
  readonly series?: Series;
  /** Where the series has only what the reader made up for empty cells. The next source serves there. */
  readonly blanks?: readonly Blank[];
  readonly issuedMs?: number;
  readonly maxAgeHours?: number;
  /** Why the latest attempt to read it failed. */
  readonly error?: string;
  /** What the reader had to mend, such as gaps. */
  readonly warnings?: readonly string[];
  /** What the reader assumed, such as a default power curve: for the user to know, and no fault. */
  readonly notes?: readonly string[];
  /** The kinds that it is meant to forecast. Absent: both. */
  readonly kinds?: readonly GeneratorKind[];
}

export type UsableOffer = ForecastOffer & { readonly series: Series };

/** The runs of empty cells that are at either end of a series, or too long to bridge. */
export function blanksOf(plant: Plant, { gaps, columns }: SeriesReading): Blank[] {
  const hasOwnColumn = (id: string): boolean => columns.some(({ name }) => name === id);
  return columns.flatMap(({ name, kind }) => {
    const sharing = plant[kind].map(({ id }) => id).filter((id) => !hasOwnColumn(id));
    const ids = new Set(name === SHARED_COLUMN[kind] ? sharing : [name]);
    return gaps
      .filter(({ column }) => column === name)
      .filter(({ fromMs, toMs, isAtEdge }) => isAtEdge || toMs - fromMs > LONGEST_BRIDGE_MS)
      .map(({ fromMs, toMs }) => ({ ids, column: name, fromMs, toMs }));
  });
}

export function isBlankAt({ blanks = [] }: ForecastOffer, id: string, timeMs: number): boolean {
  return blanks.some(({ ids, fromMs, toMs }) => fromMs <= timeMs && timeMs < toMs && ids.has(id));
}

function ageHours({ issuedMs }: ForecastOffer, nowMs: number): number {
  return (nowMs - (issuedMs ?? nowMs)) / HOUR_MS;
}

export function isUsable(offer: ForecastOffer, nowMs: number): offer is UsableOffer {
  return offer.series !== undefined && ageHours(offer, nowMs) <= (offer.maxAgeHours ?? Infinity);
}

/** What is wrong with each source, down to those that serve the whole span: the ones after them are not needed. */
export function flagsOf(plant: Plant, offers: readonly ForecastOffer[], nowMs: number, endMs: number): string[] {
  const flags: string[] = [];
  const unserved = new Set(GENERATOR_KINDS.filter((kind) => plant[kind].length > 0));
  for (const offer of offers) {
    const kinds = (offer.kinds ?? GENERATOR_KINDS).filter((kind) => unserved.has(kind));
    if (kinds.length === 0) continue;
    const lacks = lacksOf(plant, { ...offer, kinds }, nowMs, endMs);
    const unreadable = offer.error === undefined ? [] : [`is unreadable: ${offer.error}`];
    flags.push(...[...unreadable, ...lacks, ...(offer.warnings ?? [])].map((flag) => `${offer.source} ${flag}`));
    if (offer.series && lacks.length === 0) for (const kind of kinds) unserved.delete(kind);
  }
  return flags;
}

function lacksOf(plant: Plant, offer: ForecastOffer, nowMs: number, endMs: number): string[] {
  const { series, kinds = GENERATOR_KINDS } = offer;
  if (!series) return offer.error === undefined ? ["has given nothing yet"] : [];
  if (!isUsable(offer, nowMs)) {
    return [`is old: issued ${Math.floor(ageHours(offer, nowMs))} h ago, against a limit of ${offer.maxAgeHours} h`];
  }
  const lacks = kinds
    .filter((kind) => plant[kind].some(({ id }) => !columnFor(series, kind, id)))
    .map((kind) => `has no column ${SHARED_COLUMN[kind]}`);
  if (series.timesMs[0] > nowMs) lacks.push(`is short: it starts at ${formatTime(series.timesMs[0], plant.timezone)}`);
  if (series.endMs < endMs) lacks.push(`is short: it ends at ${formatTime(series.endMs, plant.timezone)}`);
  const blank = offer.blanks?.find(({ fromMs, toMs }) => fromMs < endMs && toMs > nowMs);
  if (blank) {
    const [from, to] = [blank.fromMs, blank.toMs].map((ms) => formatTime(ms, plant.timezone));
    lacks.push(`is short: it has no ${blank.column} from ${from} to ${to}`);
  }
  return lacks;
}
