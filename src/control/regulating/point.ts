// Between what devices are told and what a plan states.
import { byKind, SETPOINT_KINDS } from "../../plant/plant.ts";
import { type Commands, type Readings, UnitCode } from "../../plant/readings.ts";
import type { GeneratorKind } from "../../plant/series.ts";
import { type Power, type Setpoints, UNIT_STATES } from "../../plant/setpoints.ts";
import type { Brief } from "./brief.ts";

/** The point that the plant is at, under these commands. */
export function pointOf(commands: Commands, readings: Readings): Setpoints {
  const generators = (kind: GeneratorKind): Power[] =>
    commands[kind].map(({ limitMw, qMvar }, index) => ({
      pMw: clampToLimit(readings[kind][index].pMw, limitMw),
      qMvar,
    }));
  return {
    ...(byKind(SETPOINT_KINDS, (kind) => structuredClone(commands[kind])) as unknown as Setpoints),
    electrolyzers: commands.electrolyzers.map(({ state, currentKa, qMvar }) => ({
      state: UNIT_STATES[state],
      currentKa,
      coolingMw: 0,
      ...(Number.isFinite(qMvar) && { qMvar }),
    })),
    windTurbines: generators("windTurbines"),
    pvPlants: generators("pvPlants"),
    storages: commands.storages.map(({ voltagePu, pMw, qMvar }) => ({
      voltagePu: voltagePu || 1,
      pMw: pMw || 0,
      qMvar: qMvar || 0,
    })),
    loadShare: 1,
  };
}

function clampToLimit(measuredMw: number, limitMw: number): number {
  return measuredMw < limitMw ? Math.max(0, measuredMw) : limitMw;
}

/** `limitsMw` is by generator. Temperature targets are left to the caller. */
export function commandsOf(point: Setpoints, { states, plant }: Brief, limitsMw: readonly number[]): Commands {
  const generators = (powers: readonly Power[], first: number): Commands[GeneratorKind] =>
    powers.map(({ qMvar }, index) => ({ limitMw: limitsMw[first + index], qMvar }));
  return {
    electrolyzers: point.electrolyzers.map(({ currentKa, qMvar = 0, tap = NaN }, unit) => ({
      tap,
      state: states[unit],
      currentKa: states[unit] === UnitCode.production ? currentKa : 0,
      temperatureC: NaN,
      qMvar,
    })),
    windTurbines: generators(point.windTurbines, 0),
    pvPlants: generators(point.pvPlants, point.windTurbines.length),
    storages: point.storages.map((storage) => ({ ...storage })),
    capacitorBanks: point.capacitorBanks.map((bank) => ({ ...bank })),
    svcs: point.svcs.map((svc) => ({ ...svc })),
    tapChangers: point.tapChangers,
    tanks: plant.tanks.map(() => ({})),
    offtakes: point.offtakes.map((offtake) => ({ ...offtake })),
  };
}
