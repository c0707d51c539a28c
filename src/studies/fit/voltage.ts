// The stack's voltage curve [1], from measurements. Its seven coefficients largely stand in for each other, so each is
// held loosely to the plant file's value: what the data cannot settle then stays near it, and the curve stays sensible.
import { InputError } from "../../base/errors.ts";
import { sumOf } from "../../base/numbers.ts";
import { stackVoltageV } from "../../devices/electrolyzer/equations.ts";
import type { ElectrolyzerModel } from "../../devices/electrolyzer/model.ts";
import { dot, type Estimate, leastSquares, median, rms, robustSigma, slopesOf } from "../../base/least-squares.ts";
import type { Coefficient, Recording, Sample } from "./samples.ts";

/** How far each coefficient differs among alkaline stacks: a share of its value, but at least the figure given. */
const SPREADS = {
  reversibleV: [0.04, 0],
  r1: [0.5, 2e-5],
  r2: [0.5, 1e-7],
  s: [0.3, 0.03],
  t1: [0.3, 0.01],
  t2: [0.3, 1],
  t3: [0.3, 20],
} as const;
const KEYS = Object.keys(SPREADS) as (keyof typeof SPREADS)[];
/** A coefficient is settled once the data have narrowed its spread to this share. */
const SETTLED_SHARE = 0.2;
/** No mean, of however many rows, is trusted beyond this share: meters and the equation itself are no better. */
const ERROR_FLOOR = 5e-4;
const OUTLIER_SIGMAS = 5;
const MIN_ROWS = 5;
const CELLS = { currents: 24, kelvin: 3 };

type Spot = Pick<Sample, "currentKa" | "temperatureC">;
type Range = [low: number, high: number];

export interface VoltageFit {
  readonly coefficients: Coefficient[];
  readonly rows: { used: number; outliers: number; outOfRange: number };
  readonly seen: { currentKa: Range; temperatureC: Range };
  /** Root mean square, over the rows used, as a percentage of the voltage. It includes the meters' noise. */
  readonly errorPercent: { before: number; after: number };
  /** The same over the outliers too, which is the true error if they are no faults of a meter. */
  readonly errorWithOutliersPercent: { before: number; after: number };
  /** Two standard deviations of the fitted curve at worst: where there are data, and within the stack's limits. */
  readonly uncertaintyPercent: { seen: number; everywhere: number };
  /** How far each stack lies above the fitted curve, on average. */
  readonly offsetsPercent: { name: string; percent: number }[];
}

export function fitVoltage(model: ElectrolyzerModel, recordings: readonly Recording[], source: string): VoltageFit {
  const producing = recordings
    .flatMap(({ samples }) => samples)
    .filter(
      ({ currentKa, stackV, temperatureC }) => currentKa > 0.9 * model.minCurrentKa && stackV + temperatureC < Infinity,
    );
  const usable = producing.filter((sample) => isInRange(model, sample));
  if (usable.length < MIN_ROWS) {
    throw new InputError(
      `${source}: expected at least ${MIN_ROWS} rows in production (${model.minCurrentKa} to ${model.maxCurrentKa} kA, ` +
        `${model.minTemperatureC} to ${model.maxTemperatureC} °C, 1 to 3 V on each of ${model.stack.cells} cells), found ${usable.length}`,
    );
  }

  // The first pass leaves out only what is far from the others, since the file's curve may itself be far off.
  const usual = median(usable.map((sample) => errorOf(model, sample)));
  let kept = withoutOutliers(usable, (sample) => errorOf(model, sample) - usual, 0.01);
  let estimate = estimateFrom(model, kept);
  for (let pass = 0; pass < 2; pass++) {
    const fitted = modelAt(model, estimate.values);
    kept = withoutOutliers(usable, (sample) => errorOf(fitted, sample), ERROR_FLOOR);
    estimate = estimateFrom(model, kept);
  }

  const fitted = modelAt(model, estimate.values);
  const isKept = new Set(kept);
  const rangeOf = (key: keyof Spot): Range => [
    kept.reduce((low, sample) => Math.min(low, sample[key]), Infinity),
    kept.reduce((high, sample) => Math.max(high, sample[key]), -Infinity),
  ];
  const errorsOver = (samples: Sample[]): VoltageFit["errorPercent"] => ({
    before: 100 * rms(samples.map((sample) => errorOf(model, sample))),
    after: 100 * rms(samples.map((sample) => errorOf(fitted, sample))),
  });
  return {
    coefficients: KEYS.map((key, k) => {
      const share = Math.sqrt(estimate.covariance[k][k]);
      const [was, value] = [model.stack[key], fitted.stack[key]];
      return { key, was, value, uncertainty: share * spreadOf(model, key), settled: share < SETTLED_SHARE };
    }),
    rows: { used: kept.length, outliers: usable.length - kept.length, outOfRange: producing.length - usable.length },
    seen: { currentKa: rangeOf("currentKa"), temperatureC: rangeOf("temperatureC") },
    errorPercent: errorsOver(kept),
    errorWithOutliersPercent: errorsOver(usable),
    uncertaintyPercent: {
      seen: uncertaintyPercent(model, estimate, cellsOf(model, kept)),
      everywhere: uncertaintyPercent(model, estimate, spanOf(model)),
    },
    offsetsPercent: recordings.flatMap(({ name, samples }) => {
      const own = samples.filter((sample) => isKept.has(sample));
      return own.length > 0
        ? [{ name, percent: (100 * sumOf(own, (sample) => errorOf(fitted, sample))) / own.length }]
        : [];
    }),
  };
}

/** Outside its temperature limits the equation is not used, so rows from there say nothing about it. */
function isInRange(model: ElectrolyzerModel, { currentKa, stackV, temperatureC }: Sample): boolean {
  const cellV = stackV / model.stack.cells;
  const isWarm = temperatureC > model.minTemperatureC - 1 && temperatureC < model.maxTemperatureC + 1;
  return isWarm && currentKa < 1.25 * model.maxCurrentKa && cellV > 1 && cellV < 3;
}

function errorOf(
  model: ElectrolyzerModel,
  { currentKa, stackV, temperatureC }: Omit<Sample, "timeMs" | "coolingMw">,
): number {
  return 1 - stackVoltageV(model, currentKa, temperatureC) / stackV;
}

function withoutOutliers(samples: Sample[], error: (sample: Sample) => number, leastSigma: number): Sample[] {
  const errors = samples.map(error);
  const limit = OUTLIER_SIGMAS * Math.max(leastSigma, robustSigma(errors));
  return samples.filter((_, row) => Math.abs(errors[row]) <= limit);
}

function spreadOf({ stack }: ElectrolyzerModel, key: keyof typeof SPREADS): number {
  return Math.max(SPREADS[key][0] * Math.abs(stack[key]), SPREADS[key][1]);
}

/** The model with each coefficient moved by a number of its spreads. */
function modelAt(model: ElectrolyzerModel, moves: number[]): ElectrolyzerModel {
  const moved = KEYS.map((key, k) => [key, model.stack[key] + moves[k] * spreadOf(model, key)] as const);
  return { ...model, stack: { ...model.stack, ...Object.fromEntries(moved) } };
}

/** Means over small cells of current and temperature, so that a week at one load does not drown an hour at another. */
function cellsOf(model: ElectrolyzerModel, samples: readonly Sample[]): (Spot & { stackV: number; rows: number })[] {
  const cells = new Map<number, Spot & { stackV: number; rows: number }>();
  for (const { currentKa, temperatureC, stackV } of samples) {
    const key =
      Math.round((CELLS.currents * currentKa) / model.maxCurrentKa) + 100 * Math.round(temperatureC / CELLS.kelvin);
    const cell = cells.get(key) ?? { currentKa, temperatureC, stackV, rows: 0 };
    const towards = (mean: number, value: number): number => mean + (value - mean) / (cell.rows + 1);
    cells.set(key, {
      currentKa: towards(cell.currentKa, currentKa),
      temperatureC: towards(cell.temperatureC, temperatureC),
      stackV: towards(cell.stackV, stackV),
      rows: cell.rows + 1,
    });
  }
  return [...cells.values()];
}

/** A grid over everything that the plant file allows. */
function spanOf({ minCurrentKa, maxCurrentKa, minTemperatureC, maxTemperatureC }: ElectrolyzerModel): Spot[] {
  const shares = [0, 0.25, 0.5, 0.75, 1];
  return shares.flatMap((a) =>
    shares.map((b) => ({
      currentKa: minCurrentKa + a * (maxCurrentKa - minCurrentKa),
      temperatureC: minTemperatureC + b * (maxTemperatureC - minTemperatureC),
    })),
  );
}

function estimateFrom(model: ElectrolyzerModel, samples: readonly Sample[]): Estimate {
  const cells = cellsOf(model, samples);
  const span = spanOf(model);
  const fit = (noise: number, start: number[]): Estimate =>
    leastSquares((moves) => {
      const tried = modelAt(model, moves);
      // The curve must stay defined, and rise with current, where there are no data too.
      const isSensible = span.every(
        ({ currentKa, temperatureC }) =>
          stackVoltageV(tried, 1.01 * currentKa, temperatureC) > stackVoltageV(tried, currentKa, temperatureC),
      );
      const misfits = cells.map((cell) => errorOf(tried, cell) / Math.hypot(noise / Math.sqrt(cell.rows), ERROR_FLOOR));
      return [...misfits, ...moves, isSensible ? 0 : NaN];
    }, start);

  const rough = fit(
    0.003,
    KEYS.map(() => 0),
  );
  const roughModel = modelAt(model, rough.values);
  // A few rows can be fitted more closely than they were measured.
  const noise =
    rms(samples.map((sample) => errorOf(roughModel, sample))) *
    Math.sqrt(samples.length / (samples.length - Math.min(4, samples.length - 1)));
  return fit(noise, rough.values);
}

function uncertaintyPercent(
  model: ElectrolyzerModel,
  { values, covariance }: Estimate,
  spots: readonly Spot[],
): number {
  const slopes = slopesOf((moves) => {
    const tried = modelAt(model, moves);
    return spots.map(({ currentKa, temperatureC }) => Math.log(stackVoltageV(tried, currentKa, temperatureC)));
  }, values);
  const variances = spots.map((_, spot) => {
    const gradient = slopes.map((row) => row[spot]);
    return dot(
      gradient,
      covariance.map((row) => dot(row, gradient)),
    );
  });
  return 200 * Math.sqrt(Math.max(...variances));
}
