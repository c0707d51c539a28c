import { InputError } from "../src/base/errors.ts";
import type { Plant } from "../src/plant/plant.ts";
import type { Readings } from "../src/plant/readings.ts";
import { isWhole, type Signal, signalsOf, valueOf } from "../src/plant/signals.ts";
import type { SimulationSettings } from "../src/site/simulation.ts";
import type { MeterFault } from "./faults.ts";
import type { Random } from "./random.ts";

/** Stand-ins for what no number can say: a meter that sends nothing, and one that sends something unreadable. */
export const SILENT = NaN;
export const GARBAGE = Infinity;

/** Drawing a normal number afresh for every reading would be most of a backtest's time. */
const NOISE_SAMPLES = 8192;

/** Turns the truth into what the meters say: noisy, and on demand faulty. */
export class Meters {
  private readonly signals: readonly Signal[];
  private readonly sigmas: number[];
  private readonly normals: Float64Array;
  private readonly faults = new Map<Signal, MeterFault["how"]>();
  private last: number[] = [];

  constructor(
    plant: Plant,
    noise: SimulationSettings["noise"],
    private readonly random: Random,
  ) {
    this.signals = signalsOf(plant).measurements;
    this.sigmas = this.signals.map((signal) => {
      // Charge is counted by the battery's management, not sampled.
      if (isWhole(signal) || signal.unit === "share") return 0;
      if (signal.unit === "p.u.") return noise.voltagePu;
      return signal.unit === "°C" ? noise.temperatureC : noise.ratingShare * signal.rating;
    });
    const half = Array.from({ length: NOISE_SAMPLES / 2 }, () => random.normal());
    this.normals = Float64Array.from([...half, ...half.map((value) => -value)]);
  }

  setFault({ owner, signal: name, how }: MeterFault, active: boolean): void {
    const affected = this.signals.filter((signal) => signal.owner === owner && (name ?? signal.name) === signal.name);
    if (affected.length === 0) throw new InputError(`there is no measurement ${owner}.${name ?? "*"}`);
    for (const signal of affected) {
      if (active) this.faults.set(signal, how);
      else this.faults.delete(signal);
    }
  }

  /** By measurement index. */
  measure(truth: Readings): number[] {
    const values = this.signals.map(
      (signal) =>
        valueOf(truth, signal) +
        this.sigmas[signal.index] * this.normals[Math.floor(this.random.next() * NOISE_SAMPLES)],
    );
    for (const [{ index }, how] of this.faults) {
      const value = values[index];
      values[index] = {
        silent: SILENT,
        frozen: this.last[index] ?? value,
        garbage: GARBAGE,
        kilo: value * 1000,
        reversed: -value,
      }[how];
    }
    return (this.last = values);
  }
}
