import { InputError } from "../src/base/errors.ts";
import type { Plant } from "../src/plant/plant.ts";
import type { Readings } from "../src/plant/readings.ts";
import { isWhole, type Signal, signalsOf, type Unit, valueOf } from "../src/plant/signals.ts";
import type { SimulationSettings } from "../src/site/simulation.ts";
import type { Conditions } from "./conditions.ts";
import type { MeterFault } from "./faults.ts";
import { Random } from "./random.ts";

/** Stand-ins for what no number can say: a meter that sends nothing, and one that sends something unreadable. */
export const SILENT = NaN;
export const GARBAGE = Infinity;

/** Drawing a normal number afresh for every reading would be most of a backtest's time. */
const NOISE_SAMPLES = 8192;

/** Available power, charge and level can only be estimated. The error forgets itself in about an hour. */
const WANDER = { stepSeconds: 10, memorySeconds: 3600 };

/** Turns the truth into what the meters say: noisy, and on demand faulty. */
export class Meters {
  private readonly signals: readonly Signal[];
  private readonly sigmas: number[];
  private readonly normals: Float64Array;
  private readonly faults = new Map<Signal, MeterFault>();
  /** By measurement: what its meter multiplies the truth by. */
  private readonly gains: number[];
  private readonly estimates: { index: number; wander: number }[];
  /** By measurement: what its meter adds. Those of the gauges, of charge and of level, wander. */
  private readonly offsets: number[];
  private readonly gauges: { index: number; wander: number }[];
  private readonly random: Random;
  private readonly gaugeRandom: Random;
  private readonly errorRandom: Random;
  private seconds = 0;
  private last: number[] = [];

  constructor(
    plant: Plant,
    { noise, seed }: SimulationSettings,
    private readonly conditions: Conditions,
  ) {
    const random = (this.random = new Random(seed, 2));
    const errorRandom = (this.errorRandom = new Random(seed, 4));
    this.signals = signalsOf(plant).measurements;
    this.sigmas = this.signals.map((signal) => {
      // Charge is counted by the battery's management, not sampled.
      if (isWhole(signal) || signal.unit === "share") return 0;
      if (signal.unit === "Hz") return noise.frequencyHz;
      if (signal.unit === "p.u.") return noise.voltagePu;
      return signal.unit === "°C" ? noise.temperatureC : noise.ratingShare * signal.rating;
    });
    const half = Array.from({ length: NOISE_SAMPLES / 2 }, () => random.normal());
    this.normals = Float64Array.from([...half, ...half.map((value) => -value)]);

    const { voltageMeterError: voltage, powerMeterError: power } = conditions;
    const errors: Partial<Record<Unit, number>> = { "p.u.": voltage, V: voltage, MW: power, Mvar: power, kA: power };
    this.gains = this.signals.map(({ unit }) => 1 + (errors[unit] ?? 0) * errorRandom.between(-1, 1));
    this.estimates = this.signals
      .filter(({ name }) => name === "availableMw")
      .map(({ index }) => ({ index, wander: errorRandom.normal() }));
    this.gaugeRandom = new Random(seed, 6);
    this.offsets = this.signals.map(() => 0);
    this.gauges = this.signals
      .filter(({ unit }) => unit === "share")
      .map(({ index }) => ({ index, wander: this.gaugeRandom.normal() }));
    this.wander();
  }

  tick(): void {
    if (++this.seconds % WANDER.stepSeconds === 0) this.wander();
  }

  setFault(fault: MeterFault, active: boolean): void {
    const { owner, signal: name } = fault;
    const affected = this.signals.filter((signal) => signal.owner === owner && (name ?? signal.name) === signal.name);
    if (affected.length === 0) throw new InputError(`there is no measurement ${owner}.${name ?? "*"}`);
    for (const signal of affected) {
      if (active) this.faults.set(signal, fault);
      else this.faults.delete(signal);
    }
  }

  /** By measurement index. */
  measure(truth: Readings): number[] {
    const { gains, offsets, sigmas, normals, random } = this;
    const values = this.signals.map(
      (signal, index) =>
        gains[index] * valueOf(truth, signal) +
        offsets[index] +
        sigmas[index] * normals[Math.floor(random.next() * NOISE_SAMPLES)],
    );
    for (const [{ index }, fault] of this.faults) {
      const value = values[index];
      values[index] =
        fault.how === "scaled"
          ? fault.factor * value
          : {
              silent: SILENT,
              frozen: this.last[index] ?? value,
              garbage: GARBAGE,
              kilo: value * 1000,
              reversed: -value,
            }[fault.how];
    }
    return (this.last = values);
  }

  private wander(): void {
    const kept = Math.exp(-WANDER.stepSeconds / WANDER.memorySeconds);
    for (const estimate of this.estimates) {
      estimate.wander = kept * estimate.wander + Math.sqrt(1 - kept * kept) * this.errorRandom.normal();
      this.gains[estimate.index] = 1 + this.conditions.availablePowerError * Math.tanh(estimate.wander);
    }
    for (const gauge of this.gauges) {
      gauge.wander = kept * gauge.wander + Math.sqrt(1 - kept * kept) * this.gaugeRandom.normal();
      this.offsets[gauge.index] = this.conditions.levelError * Math.tanh(gauge.wander);
    }
  }
}
