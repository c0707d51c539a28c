// Devices that answer to frequency leave their setpoints by themselves. That is no weather, no error of the model and no
// disobedience, so it is worked out here from the measured frequency, and taken out of what the estimator learns from.
import { clamp, sumOf } from "../../base/numbers.ts";
import type { BalancingGroup } from "../../physics/balancing-group.ts";
import { mwPerHz } from "../../physics/droop-flow.ts";
import { deviationHzIn, responseShare } from "../../physics/frequency-response.ts";
import type { FrequencyResponse } from "../../plant/frequency-response.ts";
import { nominalHz } from "../../plant/network.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import { type Commands, type Readings, UnitCode } from "../../plant/readings.ts";
import { copyOfTable } from "../../plant/signals.ts";
import { METER } from "../tuning.ts";
import type { Sizes } from "./sizes.ts";

/** A share of a rating that no meter would show. */
const NEGLIGIBLE_SHARE = 1e-4;

export class Responses {
  /** What the devices supply beyond their setpoints, or draw less. The balancing group is spared that much. */
  reliefMw = 0;

  /** By source, and by unit: how far each has moved, as a share of its rating. */
  private readonly sourceShares: number[];
  private readonly unitShares: number[];
  private readonly hasAny: boolean;

  constructor(
    private readonly plant: Plant,
    private readonly sizes: Sizes,
    private readonly cycleSeconds: number,
  ) {
    this.sourceShares = sizes.sources.map(() => 0);
    this.unitShares = plant.electrolyzers.map(() => 0);
    this.hasAny = plant.storages.some(({ gridForming, droop }) => gridForming && droop);
  }

  /** The readings as they would be at nominal frequency, but for the balancing group's. */
  atNominalFrequency(readings: Readings, last: Commands): Readings {
    if (!this.hasAny) return readings;
    const { plant, sizes, sourceShares, unitShares } = this;
    const deviationHz = deviationHzIn(plant, readings) || 0;
    this.moveSources(readings, last, deviationHz);
    this.moveUnits(readings, last, deviationHz);
    this.reliefMw = 0;
    if (!sourceShares.some(Boolean) && !unitShares.some(Boolean)) return readings;

    const nominal = copyOfTable(readings);
    sizes.sources.forEach(({ kind, index, ratedMw }, source) => {
      nominal[kind][index].pMw += sourceShares[source] * ratedMw;
      this.reliefMw -= sourceShares[source] * ratedMw;
    });
    nominal.electrolyzers.forEach((reading, unit) => {
      reading.currentKa -= unitShares[unit] * modelOf(plant, unit).maxCurrentKa;
      this.reliefMw -= unitShares[unit] * sizes.maxMw[unit];
    });
    return nominal;
  }

  /** For each MW of a swing that the balancing group takes, the MW that the producing units take once they have settled. */
  loadGain({ members }: BalancingGroup, readings: Readings): number {
    if (!this.hasAny) return 0;
    const { plant, sizes } = this;
    const unitsMwPerPu = sumOf(readings.electrolyzers, ({ state }, unit) => {
      const { frequencyResponse } = modelOf(plant, unit);
      return frequencyResponse && state === UnitCode.production ? sizes.maxMw[unit] / frequencyResponse.droop : 0;
    });
    return unitsMwPerPu / sumOf(members, ({ index }) => mwPerHz(plant.storages[index], 1));
  }

  private moveSources(readings: Readings, last: Commands, deviationHz: number): void {
    const { plant, sizes, sourceShares } = this;
    sizes.sources.forEach(({ kind, index, ratedMw }, source) => {
      const { pMw, availableMw } = readings[kind][index];
      const share = this.lagged(sourceShares[source], plant[kind][index].frequencyResponse, deviationHz);
      // One that gives nothing may have had less than that to give up.
      const mostMw = pMw > METER.noiseShare * ratedMw ? ratedMw : Math.min(last[kind][index].limitMw, availableMw || 0);
      sourceShares[source] = mostMw > METER.noiseShare * ratedMw ? clamp(share, 0, mostMw / ratedMw) : 0;
    });
  }

  private moveUnits(readings: Readings, last: Commands, deviationHz: number): void {
    const { plant, unitShares, cycleSeconds } = this;
    unitShares.forEach((before, unit) => {
      const { frequencyResponse, minCurrentKa, maxCurrentKa, rampUpPerSecond, rampDownPerSecond } = modelOf(
        plant,
        unit,
      );
      const toldKa = last.electrolyzers[unit].currentKa;
      const answers = readings.electrolyzers[unit].state === UnitCode.production && toldKa >= minCurrentKa;
      const lagged = this.lagged(before, frequencyResponse, deviationHz);
      const ramped = clamp(lagged, before - rampDownPerSecond * cycleSeconds, before + rampUpPerSecond * cycleSeconds);
      unitShares[unit] = answers ? clamp(ramped, (minCurrentKa - toldKa) / maxCurrentKa, 1 - toldKa / maxCurrentKa) : 0;
    });
  }

  private lagged(share: number, response: FrequencyResponse | undefined, deviationHz: number): number {
    if (!response) return 0;
    const settled = responseShare(response, deviationHz, nominalHz(this.plant.network));
    const next = settled + (share - settled) * Math.exp(-this.cycleSeconds / response.seconds);
    return Math.abs(next) < NEGLIGIBLE_SHARE ? 0 : next;
  }
}
