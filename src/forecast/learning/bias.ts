// What one source's figures must be multiplied by, for one generator. Wakes, soiling and a wrong curve do not act alike
// at all loads, so there is one gain for all hours, and one for each of a few levels. A forecast of full power says only
// "at least this much", so it has a gain of its own, and teaches the others nothing.
import * as z from "zod";
import { clamp } from "../../base/numbers.ts";

const MEMORY_HOURS = 28 * 24;
/** The levels, as shares of the rating, are 0, 1/3, 2/3 and 1. */
const LEVELS = 4;
/** Errors of weather last: this many hours of them tell as much as one independent hour would. */
const ALIKE_HOURS = 12;
/** Added to the squared errors, so that a day or two of steady weather cannot pass for proof. */
const DOUBT_PU2 = 1.5;
const NEARLY_FULL_PU = 0.97;
const GAINS = { least: 0.4, most: 2 };

/** Fading sums over hours of forecast f and measured m: f, m, f², f·m and m². */
const tallySchema = z.object({ f: z.number(), m: z.number(), ff: z.number(), fm: z.number(), mm: z.number() });
type Tally = z.output<typeof tallySchema>;

export const biasSchema = z.object({
  overall: tallySchema,
  levels: z.array(tallySchema).length(LEVELS),
  full: tallySchema,
});
export type Bias = z.output<typeof biasSchema>;

export function unknownBias(): Bias {
  const empty = (): Tally => ({ f: 0, m: 0, ff: 0, fm: 0, mm: 0 });
  return { overall: empty(), levels: Array.from({ length: LEVELS }, empty), full: empty() };
}

export function learnBias({ overall, levels, full }: Bias, forecastPu: number, measuredPu: number): void {
  const fullness = fullnessOf(forecastPu);
  add(full, forecastPu, measuredPu, fullness);
  add(overall, forecastPu, measuredPu, 1 - fullness);
  // By the forecast alone, even a source without bias would seem too high at the top and too low at the bottom.
  const levelPu = (forecastPu + measuredPu) / 2;
  levels.forEach((tally, level) => add(tally, forecastPu, measuredPu, (1 - fullness) * nearness(levelPu, level)));
}

export function gainAt({ overall, levels, full }: Bias, forecastPu: number): number {
  const usual = provenGain(overall, 1);
  const levelPu = Math.min(1, (forecastPu * (1 + usual)) / 2);
  // Summed as departures, so that with nothing learned the gain is exactly 1.
  const below = levels.reduce(
    (gain, tally, level) => gain + nearness(levelPu, level) * (provenGain(tally, usual) - usual),
    usual,
  );
  // Behind a forecast of full power, the truth is taken to lie a little nearer the rating than usual.
  return below + fullnessOf(forecastPu) * (provenGain(full, Math.min((1 + usual) / 2, 1.1 * usual)) - below);
}

export function overallGain({ overall }: Bias): number {
  return provenGain(overall, 1);
}

function fullnessOf(forecastPu: number): number {
  return clamp((forecastPu - NEARLY_FULL_PU) / (1 - NEARLY_FULL_PU), 0, 1);
}

function nearness(pu: number, level: number): number {
  return Math.max(0, 1 - Math.abs(pu * (LEVELS - 1) - level));
}

function add(tally: Tally, f: number, m: number, weight: number): void {
  const kept = 1 - 1 / MEMORY_HOURS;
  tally.f = kept * tally.f + weight * f;
  tally.m = kept * tally.m + weight * m;
  tally.ff = kept * tally.ff + weight * f * f;
  tally.fm = kept * tally.fm + weight * f * m;
  tally.mm = kept * tally.mm + weight * m * m;
}

/** Measured over forecast energy, drawn back to `assumed` as far as chance could explain the difference. */
function provenGain({ f, m, ff, fm, mm }: Tally, assumed: number): number {
  if (!(f > 0)) return assumed;
  const ratio = m / f;
  const variance = (ALIKE_HOURS * Math.max(0, mm - 2 * ratio * fm + ratio ** 2 * ff) + DOUBT_PU2) / f ** 2;
  const proven = 1 - variance / (ratio - assumed) ** 2;
  return proven > 0 ? clamp(assumed + proven * (ratio - assumed), GAINS.least, GAINS.most) : assumed;
}
