// Whether a device does what it was told. A comparison with an unknown (NaN) reading is false: no evidence, no fault.
import { clamp } from "../../base/numbers.ts";
import { firingCosine, maxFiringCosine } from "../../devices/electrolyzer/equations.ts";
import { pvMaxMvar, windMaxMvar, windMinMvar } from "../../devices/generator/physics.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { type DeviceKind, modelOf, type Plant } from "../../plant/plant.ts";
import {
  type Commands,
  type GeneratorCommand,
  type GeneratorReading,
  type Readings,
  UnitCode,
} from "../../plant/readings.ts";
import { isWhole, type Signal } from "../../plant/signals.ts";
import { topologyOf } from "../../plant/topology.ts";
import { ESTIMATE_SCALES } from "./availability.ts";

const TOLERANCE_SHARE = 0.06;
const TOLERANCE_PU = 0.006;
/** This near its firing-angle ceiling, a rectifier may be doing all that it can. */
const AT_CEILING = 0.99;

/** From a measured value towards one asked for: far enough to see whether the device follows, and no further. */
export function trialStep(signal: Signal, measured: number, asked: number): number {
  const most = isWhole(signal) ? 1 : 2 * (signal.name === "voltagePu" ? TOLERANCE_PU : TOLERANCE_SHARE * signal.rating);
  return clamp(asked, measured - most, measured + most);
}

/** The name of a setpoint that the device is not following, if any. */
type Check = (plant: Plant, index: number, readings: Readings, commands: Commands) => string | undefined;

const apart = (measured: number, commanded: number, rating: number): boolean =>
  Math.abs(measured - commanded) > TOLERANCE_SHARE * rating;

function generator(
  reading: GeneratorReading,
  command: GeneratorCommand,
  ratedMw: number,
  ableMvar: number,
): string | undefined {
  // Its estimate of what the weather allows is no meter, so only a gross shortfall counts.
  const leastMw = Math.min(command.limitMw, ESTIMATE_SCALES[0] * reading.availableMw);
  const toleranceMw = TOLERANCE_SHARE * ratedMw;
  if (reading.pMw > command.limitMw + toleranceMw || reading.pMw < leastMw - toleranceMw) return "limitMw";
  return apart(reading.qMvar, ableMvar, ratedMw) ? "qMvar" : undefined;
}

export const DISOBEYED_SETPOINT: Record<DeviceKind, Check> = {
  electrolyzers(plant, index, readings, commands) {
    const [reading, command] = [readings.electrolyzers[index], commands.electrolyzers[index]];
    const state =
      reading.state === UnitCode.starting && command.state !== UnitCode.idle ? command.state : reading.state;
    if (Math.abs(state - command.state) > 0) return "state";
    if (reading.state !== UnitCode.production) return undefined;
    const { rectifier, maxCurrentKa } = modelOf(plant, index);
    const busPu = readings.buses[topologyOf(plant).busOf.electrolyzers[index]].voltagePu;
    const hasRoom =
      rectifier.type === "igbt" ||
      firingCosine(rectifier, reading.stackV, busPu) < AT_CEILING * maxFiringCosine(rectifier);
    const excused = reading.currentKa < command.currentKa && !hasRoom;
    return !excused && apart(reading.currentKa, command.currentKa, maxCurrentKa) ? "currentKa" : undefined;
  },
  windTurbines(plant, index, readings, commands) {
    const [turbine, reading, command] = [
      plant.windTurbines[index],
      readings.windTurbines[index],
      commands.windTurbines[index],
    ];
    const ableMvar = clamp(command.qMvar, windMinMvar(turbine, reading.pMw), windMaxMvar(turbine, reading.pMw));
    return generator(reading, command, turbine.ratedMw, ableMvar);
  },
  pvPlants(plant, index, readings, commands) {
    const [pv, reading, command] = [plant.pvPlants[index], readings.pvPlants[index], commands.pvPlants[index]];
    const mostMvar = pvMaxMvar(pv, Math.max(0, reading.pMw));
    return generator(reading, command, pv.ratedMw, clamp(command.qMvar, -mostMvar, mostMvar));
  },
  storages(plant, index, readings, commands) {
    const [storage, reading, command] = [plant.storages[index], readings.storages[index], commands.storages[index]];
    if (storage.gridForming) {
      return Math.abs(readings.buses[balancingGroupOf(plant).lead.bus].voltagePu - command.voltagePu) > TOLERANCE_PU
        ? "voltagePu"
        : undefined;
    }
    if (apart(reading.pMw, command.pMw, storage.converterMva)) return "pMw";
    return apart(reading.qMvar, command.qMvar, storage.converterMva) ? "qMvar" : undefined;
  },
  capacitorBanks: (_, index, readings, commands) =>
    Math.abs(readings.capacitorBanks[index].steps - commands.capacitorBanks[index].steps) > 0 ? "steps" : undefined,
  svcs: (plant, index, readings, commands) =>
    apart(readings.svcs[index].qMvar, commands.svcs[index].qMvar, plant.svcs[index].maxMvar) ? "qMvar" : undefined,
  tanks: () => undefined,
  tapChangers: () => undefined,
  offtakes: (plant, index, readings, commands) =>
    apart(readings.offtakes[index].kgPerH, commands.offtakes[index].kgPerH, plant.offtakes[index].maxKgPerH)
      ? "kgPerH"
      : undefined,
};
