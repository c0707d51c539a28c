import { modelOf, type Plant } from "../../plant/plant.ts";
import { type Commands, UnitCode } from "../../plant/readings.ts";
import { isStartDue } from "../dispatching/starts.ts";
import type { Course } from "../scheduling/course.ts";

/** The plan's setpoints as they stand, whatever the weather does: what dispatch and regulator are measured against. */
export function heldPlan(plant: Plant, course: Course, nowMs: number): Commands {
  const { setpoints, outcome } = course.step;
  return {
    electrolyzers: setpoints.electrolyzers.map(({ state, currentKa, coolingMw, qMvar = 0, tap = NaN }, unit) => ({
      tap,
      state: state === "idle" && isStartDue(plant, course, unit, nowMs) ? UnitCode.standby : UnitCode[state],
      currentKa,
      temperatureC: coolingMw > 0 ? outcome.temperaturesC[unit] : modelOf(plant, unit).maxTemperatureC,
      qMvar,
    })),
    windTurbines: setpoints.windTurbines.map(({ pMw, qMvar }) => ({ limitMw: pMw, qMvar })),
    pvPlants: setpoints.pvPlants.map(({ pMw, qMvar }) => ({ limitMw: pMw, qMvar })),
    storages: setpoints.storages,
    capacitorBanks: setpoints.capacitorBanks,
    svcs: setpoints.svcs,
    tapChangers: setpoints.tapChangers,
    tanks: plant.tanks.map(() => ({})),
    offtakes: setpoints.offtakes,
  };
}
