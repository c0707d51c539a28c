import { entryOf } from "../physics/devices.ts";
import { deviationHzIn } from "../physics/frequency-response.ts";
import { byKind, modelOf, type Plant, SETPOINT_KINDS } from "../plant/plant.ts";
import { type Readings, StatusCode, UnitCode, type UnitReading } from "../plant/readings.ts";
import type { Setpoints, UnitSetpoint } from "../plant/setpoints.ts";
import { topologyOf } from "../plant/topology.ts";
import type { OperatingPoint } from "./elements.ts";

/** The operating point that the meters show. Where one is lost, `expected` stands in for it. */
export function pointIn(plant: Plant, readings: Readings, expected?: Setpoints): OperatingPoint | undefined {
  const { busOf } = topologyOf(plant);
  const members = plant.storages.flatMap(({ gridForming }, index) =>
    gridForming && readings.storages[index].status !== StatusCode.tripped ? index : [],
  );
  if (members.length === 0) return undefined;
  const setpoints: Setpoints = {
    // A reading holds each setpoint's value under the same name, but for these two kinds.
    ...(byKind(SETPOINT_KINDS, (kind) => readings[kind].map((reading) => ({ ...reading }))) as unknown as Setpoints),
    electrolyzers: readings.electrolyzers.map((reading, unit) => unitIn(plant, unit, reading)),
    storages: readings.storages.map(({ pMw, qMvar }, index) => ({
      pMw,
      qMvar,
      voltagePu: readings.buses[busOf.storages[index]].voltagePu,
    })),
    loadShare: 1,
  };
  if (expected) fillIn(setpoints, expected);
  const { voltagePu, pMw, qMvar } = setpoints.storages[members[0]];
  if (Number.isNaN(voltagePu + pMw + qMvar)) return undefined;
  return {
    setpoints,
    stacksC: readings.electrolyzers.map(
      ({ temperatureC }, unit) => temperatureC || modelOf(plant, unit).maxTemperatureC,
    ),
    members,
    deviationHz: deviationHzIn(plant, readings) || 0,
  };
}

function unitIn(plant: Plant, unit: number, { state, currentKa, qMvar, tap }: UnitReading): UnitSetpoint {
  const isProducing = state === UnitCode.production || (Number.isNaN(state) && !(currentKa <= 0));
  const hasOwnVars = isProducing && modelOf(plant, unit).rectifier.type === "igbt";
  return {
    state: isProducing ? "production" : state === UnitCode.idle ? "idle" : "standby",
    currentKa: isProducing ? Math.max(0, currentKa) : 0,
    coolingMw: 0,
    qMvar: hasOwnVars ? -qMvar : 0,
    tap: tap || 0,
  };
}

function fillIn(setpoints: Setpoints, expected: Setpoints): void {
  for (const kind of SETPOINT_KINDS) {
    setpoints[kind].forEach((_, index) => {
      const own = entryOf(setpoints, { kind, index });
      for (const name in own) if (Number.isNaN(own[name])) own[name] = entryOf(expected, { kind, index })[name];
    });
  }
}
