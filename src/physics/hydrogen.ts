// The plant's output of hydrogen, and the power that moving it takes.
import { clamp, sumOf } from "../base/numbers.ts";
import { hotMw, hydrogenKgPerH } from "../devices/electrolyzer/equations.ts";
import { servedMw } from "../devices/offtake/physics.ts";
import { tankOf } from "../devices/tank/physics.ts";
import { modelOf, type Offtake, type Plant, type Tank } from "../plant/plant.ts";
import type { Power, UnitSetpoint } from "../plant/setpoints.ts";

/** About the share of wind and sun that lines and compressors leave. */
const USED_SHARE = 0.95;

export function madeKgPerH(plant: Plant, units: readonly UnitSetpoint[]): number {
  return sumOf(units, ({ state, currentKa }, unit) =>
    state === "production" ? hydrogenKgPerH(modelOf(plant, unit), currentKa) : 0,
  );
}

/** With every unit at its full current. */
export function mostKgPerH(plant: Plant): number {
  const models = plant.electrolyzers.map((_, unit) => modelOf(plant, unit));
  return sumOf(models, (model) => hydrogenKgPerH(model, model.maxCurrentKa));
}

/** About what the plant makes of so much wind and sun, for weather that is not worth a plan of its own. */
export function roughKgPerH(plant: Plant): (availableMw: number) => number {
  const fullMw = sumOf(plant.electrolyzers, (_, unit) => {
    const model = modelOf(plant, unit);
    return hotMw(model, model.maxCurrentKa);
  });
  const [fullKgPerH, firstMw] = [mostKgPerH(plant), servedMw(plant)];
  return (availableMw) => fullKgPerH * clamp((USED_SHARE * availableMw - firstMw) / fullMw, 0, 1);
}

/** What a tank's compressor draws for the flow that is made, or an offtake for its own. */
export function motorPower(device: Tank | Offtake, kgPerH: number): Power {
  const pMw = (("kwhPerKg" in device ? device.kwhPerKg : device.compressorKwhPerKg) * kgPerH) / 1e3;
  return { pMw, qMvar: (pMw * Math.sqrt(1 - device.powerFactor ** 2)) / device.powerFactor };
}

/** Whether a plant's totals have delivery, shortfall and wear. */
export function hasDownstream(plant: Plant): boolean {
  return tankOf(plant) !== undefined || plant.electrolyzers.some((_, unit) => modelOf(plant, unit).wear);
}
