// How a backtest's day-ahead forecast compares with the weather that came, week by week. The controller's own scores
// are against what it measured; these are against the truth.
import { DAY_MS, HOUR_MS, roundTo, sumOf } from "../base/numbers.ts";
import type { Forecaster } from "../forecast/forecaster.ts";
import { availableOver } from "../forecast/horizon.ts";
import type { Plant } from "../plant/plant.ts";
import { totalAvailableMw } from "../plant/scenario.ts";
import type { Series } from "../plant/series.ts";

/** Forecast less actual available power, as shares of the whole rating of wind and PV. */
interface Errors {
  readonly biasPu: number;
  readonly rmsPu: number;
}

export interface ForecastWeek {
  /** From 1; a forecast counts in the week in which it was made. */
  readonly week: number;
  readonly hours: number;
  /** Absent if the backtest has no forecast. */
  readonly asIssued?: Errors;
  readonly inUse: Errors;
}

export class ForecastScore {
  private readonly weeks = new Map<number, { asIssued: number[]; inUse: number[] }>();

  constructor(
    private readonly parts: { plant: Plant; weather: Series; forecast?: Series; startMs: number },
    private readonly forecaster: Forecaster,
  ) {}

  /** Scores the step that ends a day from now, or the horizon's last. Call it each hour. */
  sample(nowMs: number): void {
    const { plant, weather, forecast, startMs } = this.parts;
    const step = this.forecaster.outlook(nowMs).steps.findLast((each) => each.startMs < nowMs + DAY_MS)!;
    const endMs = step.startMs + step.hours * HOUR_MS;
    const ratedMw = sumOf<{ ratedMw: number }>([...plant.windTurbines, ...plant.pvPlants], (each) => each.ratedMw);
    if (endMs > Math.min(weather.endMs, forecast?.endMs ?? Infinity) || ratedMw === 0) return;
    const totalMw = (series: Series): number =>
      totalAvailableMw({ ...step, availableMw: availableOver(plant, series, step.startMs, endMs) });
    const week = Math.ceil((nowMs - startMs) / (7 * DAY_MS));
    const errors = this.weeks.get(week) ?? { asIssued: [], inUse: [] };
    errors.inUse.push((totalAvailableMw(step) - totalMw(weather)) / ratedMw);
    if (forecast) errors.asIssued.push((totalMw(forecast) - totalMw(weather)) / ratedMw);
    this.weeks.set(week, errors);
  }

  byWeek(): ForecastWeek[] {
    return Array.from(this.weeks, ([week, { asIssued, inUse }]) => ({
      week,
      hours: inUse.length,
      asIssued: asIssued.length > 0 ? errorsOf(asIssued) : undefined,
      inUse: errorsOf(inUse),
    }));
  }
}

function errorsOf(all: readonly number[]): Errors {
  const mean = (power: number): number => sumOf(all, (pu) => pu ** power) / all.length;
  return { biasPu: roundTo(mean(1), 5), rmsPu: roundTo(Math.sqrt(mean(2)), 5) };
}

export function forecastRows(weeks: readonly ForecastWeek[] = []): string[][] {
  const cells = (errors?: Errors): string[] =>
    [errors?.biasPu, errors?.rmsPu].map((pu) => (pu === undefined ? "" : `${(100 * pu).toFixed(2)}%`));
  const rows = weeks.map(({ week, asIssued, inUse }) => [`Week ${week}`, ...cells(asIssued), ...cells(inUse)]);
  return rows.length === 0
    ? []
    : [["Day-ahead error, of rating", "Bias as issued", "RMS", "Bias in use", "RMS"], ...rows];
}
