// How the present measurement bends a forecast. The constants are rounded from regressions on public years of wind and
// sun; docs/commission/forecasts.md has the errors that remain.
import { clamp } from "../base/numbers.ts";

const FADE_HOURS = { windError: 6, windRamp: 3, persistence: 8, cloud: 6 };
/** The mean squared error at which a source is doubted in full: that of a day-ahead forecast for one wind farm. */
const DOUBTED_ERROR_PU2 = 0.05;
/** How far a doubted source's distant highs and lows are drawn toward the mean. */
const SHRINKAGE = 0.25;
/** Under this, a ratio of PV powers says little about the sky. */
const DIM_PU = 0.2;

/** What has been measured of one generator, as shares of its rating. */
export interface Measured {
  readonly presentPu: number;
  readonly meanPu: number;
  /** The mean squared error of the source, lately. */
  readonly errorPu2: number;
}

/** What the uncorrected forecast says of the step in question, and of the half hours around the measurement. */
export interface Forecast {
  readonly stepPu: number;
  readonly beforePu: number;
  readonly afterPu: number;
}

export function persistentWindPu({ presentPu, meanPu }: Measured, leadHours: number): number {
  return meanPu + (presentPu - meanPu) * Math.exp(-leadHours / FADE_HOURS.persistence);
}

/** A source that has often been wrong also mistimes its next ramp and overstates its extremes; a good one is left be. */
export function correctedWindPu(
  measured: Measured,
  { stepPu, beforePu, afterPu }: Forecast,
  leadHours: number,
): number {
  const nowPu = (beforePu + afterPu) / 2;
  const lasting = Math.exp(-leadHours / FADE_HOURS.windError);
  const rampPu = (stepPu - nowPu) * Math.exp(-leadHours / FADE_HOURS.windRamp);
  const extremePu = (stepPu - measured.meanPu) * SHRINKAGE * (1 - lasting);
  const doubt = Math.min(1, measured.errorPu2 / DOUBTED_ERROR_PU2);
  return stepPu + lasting * (measured.presentPu - nowPu) - doubt * (rampPu + extremePu);
}

/** Cloud takes a share of the sun, so an error at noon means nothing at night. */
export function correctedPvPu(
  { presentPu }: Measured,
  { stepPu, beforePu, afterPu }: Forecast,
  leadHours: number,
): number {
  // While the sun climbs or sinks, anything between two hourly rows agrees with them.
  const nowPu = clamp(presentPu, Math.min(beforePu, afterPu), Math.max(beforePu, afterPu));
  return stepPu * (1 + ((presentPu - nowPu) / Math.max(nowPu, DIM_PU)) * Math.exp(-leadHours / FADE_HOURS.cloud));
}
