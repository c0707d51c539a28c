// The one door to the devices. It may hold back a rise in load, but never a fall.
import { clamp, SECOND_MS } from "../../base/numbers.ts";
import { pvMaxMvar, windMaxMvar, windMinMvar } from "../../devices/generator/physics.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { spareMvar } from "../../physics/converter.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import {
  type Commands,
  type GeneratorCommand,
  type GeneratorReading,
  type Readings,
  StatusCode,
  UnitCode,
  type UnitCommand,
} from "../../plant/readings.ts";
import { isWhole, labelOf, setValue, type Signal, signalsOf, unknownCommands, valueOf } from "../../plant/signals.ts";
import { type Dwell, lockoutLeftMinutes, restLeftMinutes } from "../sensing/dwell.ts";

/** The least time in standby after producing, and the least before a bank's next step in. */
export const STANDBY_DWELL_SECONDS = 60;
const DWELL_MS = { standby: STANDBY_DWELL_SECONDS * SECOND_MS, bank: 20 * SECOND_MS };
/** A stack this far above its maximum may not produce, so that its own trip need not act. */
const TOO_HOT_C = 4;
/** Likewise a tank this full, and oxygen at this share of its trip. Only a start from idle purges that. */
const TOO_NEAR = { level: 0.995, tripShare: 0.99 };
const VOLTAGE_PU_PER_SECOND = 0.02;

export interface GuardContext {
  /** What the devices were last told or, failing that, are measured to do. */
  readonly last: Commands;
  readonly readings: Readings;
  readonly dwell: Dwell;
  readonly nowMs: number;
  readonly cycleSeconds: number;
  /** By unit: the least that keeps its oxygen pure. */
  readonly leastCurrentsKa?: readonly number[];
}

/** Limits, ramps, dwell times and interlocks. Whatever the request, every setpoint returned is finite and in range. */
export function guard(plant: Plant, request: Commands, context: GuardContext): Commands {
  const { last, readings, cycleSeconds } = context;
  const commands = unknownCommands(plant);
  for (const signal of signalsOf(plant).setpoints) {
    const asked = valueOf(request, signal);
    setValue(commands, signal, inRange(signal, Number.isFinite(asked) ? asked : valueOf(last, signal)));
  }

  commands.electrolyzers.forEach((command, index) => guardUnit(plant, index, command, context));
  commands.windTurbines.forEach((command, index) => {
    command.qMvar = clamp(
      command.qMvar,
      windMinMvar(plant.windTurbines[index], 0),
      windMaxMvar(plant.windTurbines[index], 0),
    );
  });
  commands.pvPlants.forEach((command, index) => {
    const pv = plant.pvPlants[index];
    const mostMvar = pvMaxMvar(pv, Math.min(command.limitMw, pv.ratedMw * pv.minPowerFactor));
    command.qMvar = clamp(command.qMvar, -mostMvar, mostMvar);
  });
  commands.storages.forEach((command, index) => {
    const { gridForming, converterMva, minSoc, maxSoc } = plant.storages[index];
    if (gridForming) {
      const changePu = command.voltagePu - last.storages[index].voltagePu;
      const mostPu = VOLTAGE_PU_PER_SECOND * cycleSeconds;
      if (Math.abs(changePu) > mostPu) command.voltagePu -= changePu - Math.sign(changePu) * mostPu;
      return;
    }
    const { soc } = readings.storages[index];
    command.pMw = clamp(command.pMw, soc < maxSoc ? -converterMva : 0, soc > minSoc ? converterMva : 0);
    command.qMvar = clamp(command.qMvar, -spareMvar(converterMva, command.pMw), spareMvar(converterMva, command.pMw));
  });
  commands.capacitorBanks.forEach((command, index) => {
    const { steps } = last.capacitorBanks[index];
    const { maxStepsPerSwitch } = plant.capacitorBanks[index];
    const mayAdd = mayAddStep(plant, index, context) && !(readings.capacitorBanks[index].steps < steps);
    command.steps = clamp(command.steps, steps - maxStepsPerSwitch, steps + (mayAdd ? maxStepsPerSwitch : 0));
  });
  commands.offtakes.forEach((command, index) => {
    const { kgPerH } = last.offtakes[index];
    const stepKgPerH = (plant.offtakes[index].rampKgPerHPerHour * cycleSeconds) / 3600;
    const isDry = readings.tanks[0].level < plant.tanks[0].minLevel / 2;
    command.kgPerH = clamp(isDry ? 0 : command.kgPerH, kgPerH - stepKgPerH, kgPerH + stepKgPerH);
  });
  return commands;
}

export function mayAddStep(plant: Plant, index: number, { dwell, nowMs, last }: GuardContext): boolean {
  const { steps, switchedMs } = dwell.capacitorBanks[index];
  // A step out that is commanded but not yet seen has its lockout still to come.
  const settled = steps <= last.capacitorBanks[index].steps && nowMs - switchedMs >= DWELL_MS.bank;
  return settled && lockoutLeftMinutes(plant, dwell, index, nowMs) === 0;
}

/** The highest state that a unit may be asked for now. */
export function highestState(plant: Plant, index: number, { last, readings, dwell, nowMs }: GuardContext): number {
  const { status, temperatureC, htoPercent } = readings.electrolyzers[index];
  const { maxTemperatureC, purity } = modelOf(plant, index);
  const { state, sinceMs } = dwell.electrolyzers[index];
  const lastState = last.electrolyzers[index].state;
  if (status === StatusCode.tripped) return Math.min(lastState, UnitCode.standby);
  if (lastState === UnitCode.idle && restLeftMinutes(plant, dwell, index, nowMs) > 0) return UnitCode.idle;
  if (purity && state === UnitCode.production && htoPercent > TOO_NEAR.tripShare * purity.tripPercent)
    return UnitCode.idle;
  const isBlocked = readings.tanks.some((tank) => tank.level > TOO_NEAR.level || tank.status === StatusCode.tripped);
  if (isBlocked || temperatureC > maxTemperatureC + TOO_HOT_C) return UnitCode.standby;
  const justStopped =
    state === UnitCode.production || (state === UnitCode.standby && nowMs - sinceMs < DWELL_MS.standby);
  return lastState !== UnitCode.production && justStopped ? UnitCode.standby : UnitCode.production;
}

function guardUnit(plant: Plant, index: number, command: UnitCommand, context: GuardContext): void {
  const { minCurrentKa, maxCurrentKa, rampUpPerSecond } = modelOf(plant, index);
  command.state = Math.min(command.state, highestState(plant, index, context));
  // The ramp starts when the unit does, not while it is still on its way from standby.
  const waiting =
    context.readings.electrolyzers[index].state !== UnitCode.production &&
    !Number.isNaN(context.readings.electrolyzers[index].state);
  const highestKa = waiting
    ? 0
    : context.last.electrolyzers[index].currentKa + rampUpPerSecond * maxCurrentKa * context.cycleSeconds;
  command.currentKa =
    command.state === UnitCode.production
      ? Math.max(minCurrentKa, Math.min(Math.max(command.currentKa, context.leastCurrentsKa?.[index] ?? 0), highestKa))
      : 0;
}

function inRange(signal: Signal, value: number): number {
  return clamp(isWhole(signal) ? Math.round(value) : value, signal.min, signal.max);
}

/** Why an operator may not have this value, if they may not. A request is refused, never quietly changed. */
export function refusalOf(plant: Plant, signal: Signal, value: number): string | undefined {
  const isCurrent = signal.name === "currentKa";
  const min = isCurrent ? modelOf(plant, signal.ownerIndex).minCurrentKa : signal.min;
  if ((isCurrent && value === 0) || (value >= min && value === inRange(signal, value))) return undefined;
  const range =
    signal.labels?.map((label, code) => `${code} (${label})`).join(", ") ?? `${min} to ${signal.max} ${signal.unit}`;
  return `${labelOf(signal)} cannot be ${value}; it takes ${isCurrent ? "0, or " : ""}${isWhole(signal) ? "a whole number: " : ""}${range}`;
}

/** The commands that would keep each device doing what it is measured to do; where it is not, those of `fallback`. */
export function commandsAsMeasured(plant: Plant, readings: Readings, fallback?: Commands): Commands {
  const generator = (
    { pMw, availableMw, qMvar }: GeneratorReading,
    told: GeneratorCommand | undefined,
    ratedMw: number,
  ): GeneratorCommand => {
    // A generator that gives all it has shows nothing of its limit.
    const unlimited = told !== undefined && !(pMw < availableMw - 0.02 * ratedMw);
    return { limitMw: unlimited ? Math.max(pMw, told.limitMw) : pMw, qMvar };
  };
  const commands: Commands = {
    electrolyzers: readings.electrolyzers.map(({ state, currentKa, qMvar, tap }, index) => ({
      tap,
      state: state === UnitCode.starting ? UnitCode.standby : state,
      currentKa: state === UnitCode.production || Number.isNaN(state) ? currentKa : 0,
      temperatureC: fallback?.electrolyzers[index].temperatureC ?? modelOf(plant, index).maxTemperatureC,
      qMvar: -qMvar,
    })),
    windTurbines: plant.windTurbines.map(({ ratedMw }, i) =>
      generator(readings.windTurbines[i], fallback?.windTurbines[i], ratedMw),
    ),
    pvPlants: plant.pvPlants.map(({ ratedMw }, i) => generator(readings.pvPlants[i], fallback?.pvPlants[i], ratedMw)),
    storages: readings.storages.map(({ pMw, qMvar }) => ({
      voltagePu: readings.buses[balancingGroupOf(plant).lead.bus].voltagePu || NaN,
      pMw,
      qMvar,
    })),
    capacitorBanks: readings.capacitorBanks.map(({ steps }) => ({ steps })),
    svcs: readings.svcs.map(({ qMvar }) => ({ qMvar })),
    tapChangers: readings.tapChangers.map(({ tap }) => ({ tap })),
    tanks: readings.tanks.map(() => ({})),
    offtakes: readings.offtakes.map(({ kgPerH }) => ({ kgPerH })),
  };
  for (const signal of signalsOf(plant).setpoints) {
    const measured = valueOf(commands, signal);
    const neutral = signal.name === "voltagePu" ? (signal.min + signal.max) / 2 : 0;
    setValue(
      commands,
      signal,
      inRange(signal, Number.isFinite(measured) ? measured : fallback ? valueOf(fallback, signal) : neutral),
    );
  }
  return commands;
}
