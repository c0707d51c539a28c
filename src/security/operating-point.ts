import { byKind, modelOf, type Plant, SETPOINT_KINDS } from "../plant/plant.ts";
import { nominalHz } from "../plant/network.ts";
import { type Readings, StatusCode, UnitCode, type UnitReading } from "../plant/readings.ts";
import type { Setpoints, UnitSetpoint } from "../plant/setpoints.ts";
import { topologyOf } from "../plant/topology.ts";
import type { OperatingPoint } from "./elements.ts";

/** The operating point that the meters show. Undefined if a reading that it needs is not known. */
export function pointIn(plant: Plant, readings: Readings): OperatingPoint | undefined {
  const { busOf } = topologyOf(plant);
  const members = plant.storages.flatMap(({ gridForming }, index) =>
    gridForming && readings.storages[index].status !== StatusCode.tripped ? index : [],
  );
  if (members.length === 0) return undefined;
  const setpoints: Setpoints = {
    // A reading holds each setpoint's value under the same name, but for these two kinds.
    ...(byKind(SETPOINT_KINDS, (kind) => readings[kind]) as unknown as Setpoints),
    electrolyzers: readings.electrolyzers.map((reading, unit) => unitIn(plant, unit, reading)),
    storages: readings.storages.map(({ pMw, qMvar }, index) => ({
      pMw,
      qMvar,
      voltagePu: readings.buses[busOf.storages[index]].voltagePu,
    })),
    loadShare: 1,
  };
  const { frequencyHz } = readings.storages[members[0]];
  const { voltagePu, pMw, qMvar } = setpoints.storages[members[0]];
  const hasDroop = plant.storages[members[0]].droop !== undefined;
  if (Number.isNaN(voltagePu + pMw + qMvar)) return undefined;
  return {
    setpoints,
    stacksC: readings.electrolyzers.map(
      ({ temperatureC }, unit) => temperatureC || modelOf(plant, unit).maxTemperatureC,
    ),
    members,
    deviationHz: hasDroop ? frequencyHz - nominalHz(plant.network) || 0 : 0,
  };
}

function unitIn(plant: Plant, unit: number, { state, currentKa, qMvar, tap }: UnitReading): UnitSetpoint {
  const isProducing = state === UnitCode.production;
  const hasOwnVars = isProducing && modelOf(plant, unit).rectifier.type === "igbt";
  return {
    state: isProducing ? "production" : state === UnitCode.idle ? "idle" : "standby",
    currentKa: isProducing ? Math.max(0, currentKa) : 0,
    coolingMw: 0,
    qMvar: hasOwnVars ? -qMvar : 0,
    tap: tap || 0,
  };
}
