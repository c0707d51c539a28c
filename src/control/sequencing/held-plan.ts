import { plannedCommands } from "../../physics/planned.ts";
import { modelOf } from "../../plant/plant.ts";
import { type Commands, UnitCode } from "../../plant/readings.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import type { Trajectory } from "../scheduling/trajectory.ts";
import { isStartDue } from "./starts.ts";

/** The plan's setpoints as they stand, whatever the weather does: what dispatch and regulator are measured against. */
export function heldPlan({ plant, nowMs }: StateEstimate, trajectory: Trajectory): Commands {
  const commands = plannedCommands(plant, trajectory.step);
  trajectory.step.setpoints.electrolyzers.forEach(({ state, coolingMw }, unit) => {
    const command = commands.electrolyzers[unit];
    if (state === "idle" && isStartDue(plant, trajectory, unit, nowMs)) command.state = UnitCode.standby;
    if (coolingMw === 0) command.temperatureC = modelOf(plant, unit).maxTemperatureC;
  });
  return commands;
}
