// A planned step in the terms of the meters, so that whatever shows a reading can show a plan.
import type { PlanStep } from "../plant/plan.ts";
import { DEVICE_KINDS, type DeviceKind, devicesOf, KINDS, type Plant, SETPOINT_KINDS } from "../plant/plant.ts";
import { type Commands, type Readings, UnitCode } from "../plant/readings.ts";
import type { HorizonStep } from "../plant/scenario.ts";
import { GENERATOR_KINDS } from "../plant/series.ts";
import { unknownCommands, unknownReadings } from "../plant/signals.ts";
import { topologyOf } from "../plant/topology.ts";
import { entryOf, PHYSICS } from "./devices.ts";

type Values = Record<string, number | undefined>;

/** Copies each value of the setpoints into the signal of the same name. */
function withSetpoints<T extends Readings | Commands>(table: T, { setpoints }: PlanStep): T {
  for (const kind of SETPOINT_KINDS) {
    table[kind].forEach((values: Values, index) => {
      for (const name in values) values[name] = (setpoints[kind][index] as Values)[name] ?? NaN;
    });
  }
  setpoints.electrolyzers.forEach(({ state }, unit) => (table.electrolyzers[unit].state = UnitCode[state]));
  return table;
}

/** What the meters would read if the step went as planned, with whatever is stored as at its end. NaN: not planned. */
export function plannedReadings(plant: Plant, step: PlanStep, availableMw?: HorizonStep["availableMw"]): Readings {
  const readings = withSetpoints(unknownReadings(plant), step);
  for (const kind of DEVICE_KINDS) {
    readings[kind].forEach((reading, index) => Object.assign(reading, KINDS[kind].planned?.(step.outcome, index)));
  }
  for (const kind of GENERATOR_KINDS)
    availableMw?.[kind].forEach((mw, index) => (readings[kind][index].availableMw = mw));
  for (const device of devicesOf(plant)) {
    const { kind, index } = device;
    const supplied = KINDS[kind].draws ? PHYSICS[kind].power?.(plant, step.setpoints, index) : undefined;
    if (supplied) Object.assign(entryOf(readings, device), { pMw: 0 - supplied.pMw, qMvar: 0 - supplied.qMvar });
  }
  readings.buses = step.outcome.voltagesPu.map((voltagePu) => ({ voltagePu }));
  return readings;
}

/** What the devices would be told, to do just as planned. */
export function plannedCommands(plant: Plant, step: PlanStep): Commands {
  const commands = withSetpoints(unknownCommands(plant), step);
  step.outcome.temperaturesC.forEach((celsius, unit) => (commands.electrolyzers[unit].temperatureC = celsius));
  for (const kind of GENERATOR_KINDS) {
    step.setpoints[kind].forEach(({ pMw }, index) => (commands[kind][index].limitMw = pMw));
  }
  return commands;
}

/** One measurement of each device of a kind. A bank has no meter for its vars, which follow from its steps. */
export function valuesOf(plant: Plant, readings: Readings, kind: DeviceKind, name: string): number[] {
  const physics = PHYSICS[kind];
  if (!physics.shuntMvar || name !== "qMvar") return readings[kind].map((values: Values) => values[name] ?? NaN);
  return topologyOf(plant).busOf[kind].map(
    (bus, index) => physics.shuntMvar!(plant, readings, index) * (readings.buses[bus].voltagePu || 1) ** 2,
  );
}
