// Heat capacity and resistance to ambient [14], from the stretches in which the cooling is known: warming up, and lying idle.
import { MINUTE_MS, SECOND_MS } from "../../base/numbers.ts";
import { heatMw } from "../../devices/electrolyzer/equations.ts";
import type { ElectrolyzerModel } from "../../devices/electrolyzer/model.ts";
import { leastSquares, rms, robustSigma } from "../../base/least-squares.ts";
import type { Coefficient, Recording, Sample } from "./samples.ts";

/** Long enough for the temperature to move well past its noise: it rises in minutes, and falls in hours. */
const STRETCH_MS = { producing: 15 * MINUTE_MS, resting: 180 * MINUTE_MS };
const LONGEST_GAP_MS = 31 * MINUTE_MS;
const MIN_STRETCHES = 4;
/** A value is settled if its standard deviation is under this share of it. */
const SETTLED_SHARE = 0.08;
/** The misfit is never taken to be less than this, nor the file's values to be further off than this factor's logarithm. */
const LEAST_NOISE_K = 0.05;
const LOG_SPREAD = 1.5;

interface Stretch {
  readonly riseK: number;
  readonly heatMj: number;
  /** The time spent above ambient, in kelvin-seconds. */
  readonly exposureKs: number;
}

export interface ThermalFit {
  readonly coefficients: Coefficient[];
  readonly stretches: number;
  /** Root mean square of the error in each stretch's change of temperature. */
  readonly errorK: number | null;
}

export function fitThermal(model: ElectrolyzerModel, ambientC: number, recordings: readonly Recording[]): ThermalFit {
  const keys = ["capacityMjPerK", "resistanceKPerKw"] as const;
  const unsettled = (key: (typeof keys)[number]): Coefficient => ({
    key,
    was: model.thermal[key],
    value: model.thermal[key],
    uncertainty: null,
    settled: false,
  });
  const all = recordings.flatMap(({ samples }) => stretchesOf(model, ambientC, samples));
  if (all.length < MIN_STRETCHES) return { coefficients: keys.map(unsettled), stretches: all.length, errorK: null };

  const valuesAt = (logs: number[]): number[] => keys.map((key, k) => model.thermal[key] * Math.exp(logs[k]));
  const errorsK = (logs: number[], stretches: Stretch[]): number[] => {
    const [capacityMjPerK, resistanceKPerKw] = valuesAt(logs);
    return stretches.map(
      ({ riseK, heatMj, exposureKs }) => riseK - (heatMj - exposureKs / resistanceKPerKw / 1e3) / capacityMjPerK,
    );
  };
  let [kept, noiseK] = [all, 1];
  let estimate = { values: [0, 0], covariance: [[1], [0, 1]] };
  for (let pass = 0; pass < 5; pass++) {
    estimate = leastSquares(
      (logs) => [...errorsK(logs, kept).map((error) => error / noiseK), ...logs.map((log) => log / LOG_SPREAD)],
      estimate.values,
    );
    // Stretches in which the cooling ran after all fall far off the rest. Those of warming are judged among themselves.
    const errors = errorsK(estimate.values, all);
    const limitsK = [false, true].map(
      (warming) => 4 * Math.max(LEAST_NOISE_K, robustSigma(errors.filter((_, k) => isWarming(all[k]) === warming))),
    );
    kept = all.filter((stretch, k) => Math.abs(errors[k]) <= limitsK[Number(isWarming(stretch))]);
    noiseK = Math.max(LEAST_NOISE_K, rms(errorsK(estimate.values, kept)));
  }

  const coefficients = keys.map((key, k) => {
    const [value, share] = [valuesAt(estimate.values)[k], Math.sqrt(estimate.covariance[k][k])];
    return share < SETTLED_SHARE
      ? { key, was: model.thermal[key], value, uncertainty: share * value, settled: true }
      : unsettled(key);
  });
  return { coefficients, stretches: kept.length, errorK: rms(errorsK(estimate.values, kept)) };
}

const isWarming = ({ heatMj }: Stretch): boolean => heatMj !== 0;

function stretchesOf(model: ElectrolyzerModel, ambientC: number, samples: readonly Sample[]): Stretch[] {
  const isProducing = ({ currentKa }: Sample): boolean => currentKa > model.minCurrentKa / 2;
  const netHeatMw = (sample: Sample): number =>
    (isProducing(sample) ? heatMw(model, sample.currentKa, sample.stackV) : 0 * sample.currentKa) - sample.coolingMw;
  const stretches: Stretch[] = [];
  let [first, heatMj, exposureKs] = [samples[0], 0, 0];

  for (let row = 1; row <= samples.length; row++) {
    const [last, next] = [samples[row - 1], samples.at(row)];
    const wantedMs = isProducing(last) ? STRETCH_MS.producing : STRETCH_MS.resting;
    const gapMs = next ? next.timeMs - last.timeMs : NaN;
    const meanMw = next ? (netHeatMw(last) + netHeatMw(next)) / 2 : NaN;
    const meanC = next ? (last.temperatureC + next.temperatureC) / 2 : NaN;
    const continues =
      next &&
      gapMs > 0 &&
      gapMs <= LONGEST_GAP_MS &&
      isProducing(next) === isProducing(last) &&
      !Number.isNaN(meanMw + meanC);
    if (continues) {
      heatMj += (meanMw * gapMs) / SECOND_MS;
      exposureKs += ((meanC - ambientC) * gapMs) / SECOND_MS;
    }
    const end = continues ? next : last;
    if (continues && end.timeMs - first.timeMs < wantedMs) continue;
    if (end.timeMs - first.timeMs >= wantedMs / 3)
      stretches.push({ riseK: end.temperatureC - first.temperatureC, heatMj, exposureKs });
    [first, heatMj, exposureKs] = [next ?? last, 0, 0];
  }
  return stretches;
}
