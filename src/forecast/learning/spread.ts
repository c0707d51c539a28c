// How far below and above the forecast in use the site's power has turned out, by lead time.
import * as z from "zod";
import type { GeneratorKind, Side } from "../../plant/series.ts";

/** Leads from 0 to 23 whole hours are learned; later ones take the last. */
export const LEADS = 24;

/**
 * The weight of a low and of a high future. With it, futures that keep the mean shortfall and the mean surplus lie
 * near the 10% and 90% quantiles, which are what providers give.
 */
export const SIDE_PROBABILITY = 0.3;

const MEMORY_HOURS = 21 * 24;
/** What is assumed of a day ahead before anything is seen, as mean miss over room. It counts as two days' hours. */
const ASSUMED = { share: 0.15, roomPu: 48 * 0.35, growthHours: 3 };

/** Misses scale with these: a calm cannot fall short, a gale cannot exceed the rating, and the night is certain. */
const ROOM: Record<GeneratorKind, Record<Side, (pu: number) => number>> = {
  windTurbines: { low: (pu) => pu * (1.5 - pu), high: (pu) => (1 - pu) * (0.5 + pu) },
  pvPlants: { low: (pu) => pu * (1.5 - pu), high: (pu) => 2 * pu * (1 - pu) },
};

const sums = z.object({ missPu: z.number().min(0), roomPu: z.number().min(0) });
export const spreadSchema = z.array(z.object({ low: sums, high: sums })).length(LEADS);
export type Spread = z.output<typeof spreadSchema>;

export function unknownSpread(): Spread {
  return Array.from({ length: LEADS }, () => ({ low: { missPu: 0, roomPu: 0 }, high: { missPu: 0, roomPu: 0 } }));
}

export function learnSpread(
  spread: Spread,
  kind: GeneratorKind,
  lead: number,
  expectedPu: number,
  measuredPu: number,
): void {
  const kept = 1 - 1 / MEMORY_HOURS;
  for (const [side, missPu] of [
    ["low", expectedPu - measuredPu],
    ["high", measuredPu - expectedPu],
  ] as const) {
    const sum = spread[lead][side];
    sum.missPu = kept * sum.missPu + Math.max(0, missPu);
    sum.roomPu = kept * sum.roomPu + ROOM[kind][side](expectedPu);
  }
}

/** What to add to the expected power for one side's future. */
export function departurePu(
  spread: Spread,
  kind: GeneratorKind,
  side: Side,
  leadHours: number,
  expectedPu: number,
): number {
  const lead = Math.min(LEADS - 1, Math.floor(leadHours));
  const assumed = ASSUMED.share * Math.sqrt(1 - Math.exp(-(lead + 0.5) / ASSUMED.growthHours));
  const { missPu, roomPu } = spread[lead][side];
  const share = (missPu + assumed * ASSUMED.roomPu) / (roomPu + ASSUMED.roomPu);
  return ((side === "low" ? -share : share) * ROOM[kind][side](expectedPu)) / SIDE_PROBABILITY;
}
