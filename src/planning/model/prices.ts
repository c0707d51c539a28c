import { sumOf } from "../../base/numbers.ts";
import { operatingPoint } from "../../devices/electrolyzer/equations.ts";
import { offtakePrice } from "../../physics/hydrogen.ts";
import { horizonHours } from "../../physics/restrictions.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import type { Scenario } from "../../plant/scenario.ts";

/** Prices further apart than this would make them are beyond the solver's precision. */
const LEAST_KWH_PER_KG = 0.1;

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
  /** For each kg that the tank is out of range at the end of a step. */
  readonly stockPerKg: number;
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
  const pricePerKg = Math.max(
    plant.prices.hydrogenPerKg,
    ...plant.tanks.map(({ valuePerKg }) => valuePerKg),
    ...plant.offtakes.map((offtake) => offtakePrice(plant, offtake)),
  );
  const energyPerMwh = pricePerKg * Math.max(...kgPerMwh);
  // An offtake that is about to fall short earns far more, from a kg and above all from a MWh, than a unit ever does.
  const stakesPerKg = plant.offtakes.map((offtake) => offtakePrice(plant, offtake) + offtake.shortfallPerKg);
  const stakePerMwh = Math.max(
    0,
    ...plant.offtakes.map(({ kwhPerKg }, index) =>
      kwhPerKg > 0 ? (1e3 * stakesPerKg[index]) / Math.max(LEAST_KWH_PER_KG, kwhPerKg) : 0,
    ),
  );
  const above = (timesEnergy: number, timesStake: number): number =>
    Math.max(timesEnergy * energyPerMwh, timesStake * stakePerMwh);
  const statePerMwh = above(200, 8);
  return {
    energyPerMwh,
    wastePerMwh: 1e-3 * energyPerMwh,
    // Only the plant file's own reserve outranks an offtake's least flow. The daemon's is there to serve it.
    reserve: above(3, plant.reserve ? 1.2 : 0),
    voltageMarginPerPuHour: 15 * plantMw(plant) * energyPerMwh,
    comfortPerPuHour: 0.06 * plantMw(plant) * energyPerMwh,
    coverPerMvaHour: 0.02 * energyPerMwh,
    shedPerMwh: above(20, 2),
    finalChargePerMwh: above(100, 4),
    statePerMwh,
    stockPerKg: 3 * Math.max(pricePerKg, ...stakesPerKg, ...(scenario.stockWorth ?? []).map(({ perKg }) => perKg)),
    loadPerMwh: (2 + horizonHours(scenario)) * statePerMwh,
  };
}
