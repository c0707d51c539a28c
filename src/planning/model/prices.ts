import { sumOf } from "../../base/numbers.ts";
import { operatingPoint } from "../../physics/electrolyzer.ts";
import { horizonHours } from "../../physics/replay-limits.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import type { Scenario } from "../../plant/scenario.ts";

/**
 * What the objective charges beside the plant's own prices, in its currency. The requirements give way in the order
 * of their prices, and the cheapest is above what hydrogen could earn from it.
 */
export interface Penalties {
  /** The most that hydrogen earns from one MWh: the yardstick for the rest. */
  readonly energyPerMwh: number;
  /** Tie-breaks: where power is curtailed anyway, do not lose it in the lines or cycle it through a battery. */
  readonly wastePerMwh: number;
  /** Per MWh of energy in a step, and per MW or Mvar for an hour. */
  readonly reserve: number;
  readonly voltageMarginPerPuHour: number;
  /** For headroom that is kept only where it costs little. */
  readonly comfortPerPuHour: number;
  readonly coverPerMvaHour: number;
  /** For power that a unit was committed to take and cannot get. */
  readonly shedPerMwh: number;
  readonly finalChargePerMwh: number;
  /** Per MWh of charge or heat out of range, for an hour. */
  readonly statePerMwh: number;
  readonly loadPerMwh: number;
}

export function ratedMw(plant: Plant, unit: number): number {
  const model = modelOf(plant, unit);
  return operatingPoint(model, model.maxCurrentKa, model.maxTemperatureC, 1).acMw;
}

export function plantMw(plant: Plant): number {
  return sumOf(plant.electrolyzers, (_, unit) => ratedMw(plant, unit));
}

export function penaltiesOf(scenario: Scenario): Penalties {
  const { plant } = scenario;
  const kgPerMwh = Object.values(plant.electrolyzerModels).flatMap((model) =>
    [model.minCurrentKa, model.maxCurrentKa].map((currentKa) => {
      const { hydrogenKgPerH, acMw } = operatingPoint(model, currentKa, model.maxTemperatureC, 1);
      return hydrogenKgPerH / acMw;
    }),
  );
  const energyPerMwh = plant.prices.hydrogenPerKg * Math.max(...kgPerMwh);
  return {
    energyPerMwh,
    wastePerMwh: 1e-3 * energyPerMwh,
    reserve: 3 * energyPerMwh,
    voltageMarginPerPuHour: 15 * plantMw(plant) * energyPerMwh,
    comfortPerPuHour: 0.06 * plantMw(plant) * energyPerMwh,
    coverPerMvaHour: 0.02 * energyPerMwh,
    shedPerMwh: 20 * energyPerMwh,
    finalChargePerMwh: 100 * energyPerMwh,
    statePerMwh: 200 * energyPerMwh,
    loadPerMwh: 200 * (2 + horizonHours(scenario)) * energyPerMwh,
  };
}
