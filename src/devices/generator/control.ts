import { clamp } from "../../base/numbers.ts";
import { type DeviceControl, isApart } from "../../control/device-control.ts";
import { METER } from "../../control/tuning.ts";
import { PHYSICS } from "../../physics/devices.ts";
import { responseShareIn } from "../../physics/frequency-response.ts";
import type { GeneratorKind } from "../../plant/series.ts";
import { pvMaxMvar, windMaxMvar, windMinMvar } from "./physics.ts";

function controlOf(kind: GeneratorKind): DeviceControl {
  return {
    asMeasured(plant, index, readings, told) {
      const { pMw, availableMw } = readings[kind][index];
      // A generator that gives all it has shows nothing of its limit.
      const isLimited = pMw < availableMw - 2 * METER.noiseShare * plant[kind][index].ratedMw;
      return { limitMw: told && !isLimited ? Math.max(pMw, told[kind][index].limitMw) : pMw };
    },
    disobeyed(plant, index, readings, commands) {
      const { pMw, qMvar, availableMw } = readings[kind][index];
      const command = commands[kind][index];
      const { ratedMw, frequencyResponse } = plant[kind][index];
      const answeredMw = ratedMw * Math.max(0, responseShareIn(plant, readings, frequencyResponse));
      // Its estimate of what the weather allows is no meter, so only a gross shortfall counts.
      const leastMw = Math.min(command.limitMw, availableMw / METER.estimateFactor) - answeredMw;
      const toleranceMw = METER.followShare * ratedMw;
      if (pMw > command.limitMw + toleranceMw || pMw < leastMw - toleranceMw) return "limitMw";
      const [lowMvar, highMvar] = PHYSICS[kind].varRange!(plant, index, pMw)!;
      return isApart(qMvar, clamp(command.qMvar, lowMvar, highMvar), ratedMw) ? "qMvar" : undefined;
    },
  };
}

export const windTurbineControl: DeviceControl = {
  ...controlOf("windTurbines"),
  guard({ plant }, index, { windTurbines }) {
    const turbine = plant.windTurbines[index];
    windTurbines[index].qMvar = clamp(windTurbines[index].qMvar, windMinMvar(turbine, 0), windMaxMvar(turbine, 0));
  },
};

export const pvPlantControl: DeviceControl = {
  ...controlOf("pvPlants"),
  guard({ plant }, index, { pvPlants }) {
    const pv = plant.pvPlants[index];
    const mostMvar = pvMaxMvar(pv, Math.min(pvPlants[index].limitMw, pv.ratedMw * pv.minPowerFactor));
    pvPlants[index].qMvar = clamp(pvPlants[index].qMvar, -mostMvar, mostMvar);
  },
};
