import { MINUTE_MS } from "../../base/numbers.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import { type Commands, UnitCode } from "../../plant/readings.ts";
import type { Course } from "./inputs.ts";

/** The plan's setpoints as they stand, whatever the weather does: what the balancer is measured against. */
export function heldPlan(plant: Plant, { step, later }: Course, nowMs: number): Commands {
  const { setpoints, outcome } = step;
  // A plan takes a start to be instant, so whoever carries it out must begin one early.
  const isDue = (unit: number): boolean =>
    later[0]?.setpoints.electrolyzers[unit].state === "production" &&
    later[0].startMs - nowMs < (modelOf(plant, unit).coldStartMinutes + 1) * MINUTE_MS;
  return {
    electrolyzers: setpoints.electrolyzers.map(({ state, currentKa, coolingMw, qMvar = 0 }, unit) => ({
      state: state === "idle" && isDue(unit) ? UnitCode.standby : UnitCode[state],
      currentKa,
      temperatureC: coolingMw > 0 ? outcome.temperaturesC[unit] : modelOf(plant, unit).maxTemperatureC,
      qMvar,
    })),
    windTurbines: setpoints.windTurbines.map(({ pMw, qMvar }) => ({ limitMw: pMw, qMvar })),
    pvPlants: setpoints.pvPlants.map(({ pMw, qMvar }) => ({ limitMw: pMw, qMvar })),
    storages: setpoints.storages,
    capacitorBanks: setpoints.capacitorBanks,
    svcs: setpoints.svcs,
    tanks: plant.tanks.map(() => ({})),
    offtakes: setpoints.offtakes,
  };
}
