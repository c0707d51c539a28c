import { sumOf } from "../../base/numbers.ts";
import { hotMw, hydrogenKgPerH } from "../../devices/electrolyzer/equations.ts";
import { highestOfftakePrice, offtakeStakes } from "../../devices/offtake/physics.ts";
import { tankOf } from "../../devices/tank/physics.ts";
import { horizonHours } from "../../physics/restrictions.ts";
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
  /** For each kg that the tank is out of range at the end of a step. */
  readonly stockPerKg: number;
  readonly loadPerMwh: number;
}

export function ratedMw(plant: Plant, unit: number): number {
  const model = modelOf(plant, unit);
  return hotMw(model, model.maxCurrentKa);
}

export function plantMw(plant: Plant): number {
  return sumOf(plant.electrolyzers, (_, unit) => ratedMw(plant, unit));
}

/** The most hydrogen that any unit makes of a MWh. */
export function bestKgPerMwh({ electrolyzerModels }: Plant): number {
  const yields = Object.values(electrolyzerModels).flatMap((model) =>
    [model.minCurrentKa, model.maxCurrentKa].map((ka) => hydrogenKgPerH(model, ka) / hotMw(model, ka)),
  );
  return Math.max(...yields);
}

export function penaltiesOf(scenario: Scenario): Penalties {
  const { plant } = scenario;
  const pricePerKg = Math.max(plant.prices.hydrogenPerKg, tankOf(plant)?.valuePerKg ?? 0, highestOfftakePrice(plant));
  const energyPerMwh = pricePerKg * bestKgPerMwh(plant);
  const { stakePerKg, stakePerMwh } = offtakeStakes(plant);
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
    stockPerKg: 3 * Math.max(pricePerKg, stakePerKg, ...(scenario.stockWorth ?? []).map(({ perKg }) => perKg)),
    loadPerMwh: (2 + horizonHours(scenario)) * statePerMwh,
  };
}
