import { clamp } from "../../../base/numbers.ts";
import { steppedOf } from "../../../physics/devices.ts";
import { positionIn, reachableFrom } from "../../../physics/stepped.ts";
import { modelOf } from "../../../plant/plant.ts";
import type { Scenario } from "../../../plant/scenario.ts";
import type { Setpoints } from "../../../plant/setpoints.ts";
import { topologyOf } from "../../../plant/topology.ts";
import { bestTap, heatMw, stackVoltageV, temperatureAfterC } from "../equations.ts";

/** Gives each rectifier the highest taps that would drive its currents from the middle of its bus's limits. */
export function guessRectifierTaps(scenario: Scenario, schedule: Setpoints[]): void {
  const { plant, state } = scenario;
  const { busOf, minPu, maxPu } = topologyOf(plant);
  plant.electrolyzers.forEach((_, unit) => {
    const model = modelOf(plant, unit);
    const { rectifier } = model;
    const device = steppedOf(plant, "electrolyzers", unit);
    if (!device || rectifier.type !== "thyristor") return;
    const bus = busOf.electrolyzers[unit];
    let { temperatureC } = state.electrolyzers[unit];
    const highest = schedule.map(({ electrolyzers }, t) => {
      const { currentKa, coolingMw } = electrolyzers[unit];
      const stackV = stackVoltageV(model, currentKa, temperatureC);
      const netHeatMw = heatMw(model, currentKa, stackV) - coolingMw;
      const endC = temperatureAfterC(model, temperatureC, netHeatMw, plant.ambientC, scenario.steps[t].hours);
      temperatureC = Math.min(endC, model.maxTemperatureC);
      return currentKa > 0 ? bestTap(rectifier, stackV, (minPu[bus] + maxPu[bus]) / 2) : Infinity;
    });
    // It must come down in time for a later step, and a unit that makes nothing has no other reason to move it.
    for (let t = schedule.length - 2; t >= 0; t--)
      highest[t] = Math.min(highest[t], highest[t + 1] + device.maxPerStep);
    let tap = positionIn(state, device);
    schedule.forEach(({ electrolyzers }, t) => {
      const wanted = electrolyzers[unit].currentKa > 0 ? highest[t] : Math.min(tap, highest[t]);
      tap = clamp(wanted, ...reachableFrom(scenario, device, t, tap));
      electrolyzers[unit].tap = tap;
    });
  });
}
