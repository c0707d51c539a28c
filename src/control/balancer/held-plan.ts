import { modelOf, type Plant } from "../../plant/plant.ts";
import { type Commands, UnitCode } from "../../plant/readings.ts";
import type { Course } from "./inputs.ts";

/** The plan's setpoints as they stand, whatever the weather does: what the balancer is measured against. */
export function heldPlan(plant: Plant, { step }: Course): Commands {
  const { setpoints, outcome } = step;
  return {
    electrolyzers: setpoints.electrolyzers.map(({ state, currentKa, coolingMw, qMvar = 0 }, unit) => ({
      state: UnitCode[state],
      currentKa,
      temperatureC: coolingMw > 0 ? outcome.temperaturesC[unit] : modelOf(plant, unit).maxTemperatureC,
      qMvar,
    })),
    windTurbines: setpoints.windTurbines.map(({ pMw, qMvar }) => ({ limitMw: pMw, qMvar })),
    pvPlants: setpoints.pvPlants.map(({ pMw, qMvar }) => ({ limitMw: pMw, qMvar })),
    storages: setpoints.storages,
    capacitorBanks: setpoints.capacitorBanks,
    svcs: setpoints.svcs,
  };
}
