// What has been learnt of each stack. With its dwell times, that is its ledger.
import * as z from "zod";
import { hasPurity } from "../../devices/electrolyzer/purity.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import type { WiredDevice } from "./wired-devices.ts";
import { PurityWatch } from "./purity.ts";

/** Absent from the first release's state. */
export const learntSchema = z
  .array(z.object({ id: z.string(), voltageShare: z.number(), crossover: z.number().optional() }))
  .default([]);

export type Learnt = z.output<typeof learntSchema>;

export class Stacks {
  /** By unit: its measured voltage over its model's; its gas, if its model has `purity`; and its least safe current. */
  readonly voltageShares: number[];
  readonly purities: readonly (PurityWatch | undefined)[];
  readonly leastCurrentsKa: number[];

  constructor(
    private readonly plant: Plant,
    devices: readonly WiredDevice[],
    saved: Learnt,
  ) {
    const known = plant.electrolyzers.map((unit) => saved.find(({ id }) => id === unit.id));
    this.voltageShares = known.map((learnt) => learnt?.voltageShare ?? 1);
    this.purities = devices
      .filter(({ kind }) => kind === "electrolyzers")
      .map(({ index, measurements }) => {
        const [model, hasAnalyser] = [modelOf(plant, index), measurements.some(({ name }) => name === "htoPercent")];
        return hasPurity(model) ? new PurityWatch(model, hasAnalyser, known[index]?.crossover) : undefined;
      });
    this.leastCurrentsKa = this.purities.map((gas, unit) => gas?.leastCurrentKa ?? modelOf(plant, unit).minCurrentKa);
  }

  observe(readings: Readings, temperaturesC: readonly number[], seconds: number): void {
    this.purities.forEach((gas, unit) => {
      if (!gas) return;
      gas.observe(readings.electrolyzers[unit], temperaturesC[unit], seconds);
      this.leastCurrentsKa[unit] = gas.leastCurrentKa;
    });
  }

  learnt(): Learnt {
    return this.plant.electrolyzers.map(({ id }, unit) => ({
      id,
      voltageShare: this.voltageShares[unit],
      crossover: this.purities[unit]?.crossover,
    }));
  }
}
