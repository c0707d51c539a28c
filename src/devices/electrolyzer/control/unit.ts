// A unit's state machine, as the controller sees it and as the guard allows it.
import { clamp, MINUTE_MS, SECOND_MS, smoothed } from "../../../base/numbers.ts";
import {
  type DeviceControl,
  type GuardContext,
  isApart,
  knownOr,
  type Observation,
} from "../../../control/device-control.ts";
import { UNSEEN } from "../../../control/estimating/dwell.ts";
import { GUARD, MEMORY_SECONDS, METER } from "../../../control/tuning.ts";
import { responseShareIn } from "../../../physics/frequency-response.ts";
import { modelOf, type Plant } from "../../../plant/plant.ts";
import { protectionOf, timingsOf } from "../../../plant/protection.ts";
import { type Commands, type Readings, StatusCode, UnitCode } from "../../../plant/readings.ts";
import type { UnitCondition } from "../../../plant/state.ts";
import { topologyOf } from "../../../plant/topology.ts";
import { isTankBlocked } from "../../tank/control.ts";
import { firingCosine, maxFiringCosine } from "../equations.ts";
import { LONG_AGO_MINUTES, UNIT_STATES } from "../kind.ts";
import { rectifierTaps } from "../model.ts";

export const electrolyzerControl: DeviceControl = { condition, asMeasured, disobeyed, guard: guardUnit };

function condition({ plant, readings, dwell, nowMs, before, cycleSeconds }: Observation, unit: number): UnitCondition {
  const model = modelOf(plant, unit);
  const { state, sinceMs, runHours } = dwell.electrolyzers[unit];
  const reading = readings.electrolyzers[unit];
  const was = before?.electrolyzers[unit];
  const minutes = clamp((nowMs - sinceMs) / MINUTE_MS, 0, LONG_AGO_MINUTES);
  const isIdle = state === UnitCode.idle || state === UNSEEN;
  const startingMinutes = state === UnitCode.starting ? Math.max(0, model.coldStartMinutes - minutes) : 0;
  const stackC = smoothed(was?.temperatureC ?? NaN, reading.temperatureC, cycleSeconds, MEMORY_SECONDS.settling);
  const found: UnitCondition = {
    state: isIdle ? "idle" : (UNIT_STATES.at(state) ?? "standby"),
    temperatureC: knownOr(stackC, plant.ambientC),
    idleMinutes: isIdle ? minutes : 0,
    readyInMinutes: isIdle ? model.coldStartMinutes : startingMinutes,
    runHours,
  };
  if (rectifierTaps(model)) found.tap = knownOr(reading.tap, was?.tap ?? 0);
  return found;
}

function asMeasured(plant: Plant, unit: number, readings: Readings, told?: Commands): Record<string, number> {
  const { state, currentKa, qMvar } = readings.electrolyzers[unit];
  return {
    state: state === UnitCode.starting ? UnitCode.standby : state,
    currentKa: state === UnitCode.production || Number.isNaN(state) ? currentKa : 0,
    temperatureC: told?.electrolyzers[unit].temperatureC ?? modelOf(plant, unit).maxTemperatureC,
    qMvar: -qMvar,
  };
}

function disobeyed(plant: Plant, unit: number, readings: Readings, commands: Commands): string | undefined {
  const reading = readings.electrolyzers[unit];
  const command = commands.electrolyzers[unit];
  const isOnItsWay = reading.state === UnitCode.starting && command.state !== UnitCode.idle;
  if (!isOnItsWay && Math.abs(reading.state - command.state) > 0) return "state";

  const { rectifier, maxCurrentKa, frequencyResponse } = modelOf(plant, unit);
  // Answering to frequency, it may be anywhere between its setpoint and where that answer settles.
  const answeredKa = command.currentKa + maxCurrentKa * responseShareIn(plant, readings, frequencyResponse);
  const nearestKa = clamp(
    reading.currentKa,
    Math.min(command.currentKa, answeredKa),
    Math.max(command.currentKa, answeredKa),
  );
  if (reading.state === UnitCode.production && isApart(reading.currentKa, nearestKa, maxCurrentKa)) {
    // This near its ceiling, a rectifier may be doing all that it can.
    const busPu = readings.buses[topologyOf(plant).busOf.electrolyzers[unit]].voltagePu;
    const hasRoom =
      rectifier.type === "igbt" ||
      firingCosine(rectifier, reading.stackV, busPu, reading.tap) < (1 - METER.noiseShare) * maxFiringCosine(rectifier);
    if (hasRoom || reading.currentKa > command.currentKa) return "currentKa";
  }
  return Math.abs(reading.tap - command.tap) > 0 ? "tap" : undefined;
}

/** The highest state that a unit may be asked for now. */
export function highestState({ plant, last, readings, dwell, nowMs }: GuardContext, unit: number): number {
  const { status, temperatureC, htoPercent } = readings.electrolyzers[unit];
  const { maxTemperatureC, purity } = modelOf(plant, unit);
  const { state, sinceMs } = dwell.electrolyzers[unit];
  const toldState = last.electrolyzers[unit].state;
  if (status === StatusCode.tripped) return Math.min(toldState, UnitCode.standby);

  // Idle lasts at least two plan steps.
  const isResting = state === UnitCode.idle && nowMs - sinceMs < 2 * plant.horizon.stepMinutes * MINUTE_MS;
  if (toldState === UnitCode.idle && isResting) return UnitCode.idle;
  // Only a start from idle purges the oxygen.
  const isImpure = purity !== undefined && htoPercent > (1 - METER.noiseShare) * purity.tripPercent;
  if (state === UnitCode.production && isImpure) return UnitCode.idle;

  const isTooHot = temperatureC > maxTemperatureC + GUARD.heatShare * protectionOf(plant).overTemperatureC;
  if (isTooHot || isTankBlocked(plant, readings)) return UnitCode.standby;
  const isDwelling = state === UnitCode.standby && nowMs - sinceMs < timingsOf(plant).standbySeconds * SECOND_MS;
  const hasJustStopped = toldState !== UnitCode.production && (state === UnitCode.production || isDwelling);
  return hasJustStopped ? UnitCode.standby : UnitCode.production;
}

function guardUnit(context: GuardContext, unit: number, commands: Commands): void {
  const { plant, readings, last, cycleSeconds, leastCurrentsKa } = context;
  const { minCurrentKa, maxCurrentKa, rampUpPerSecond } = modelOf(plant, unit);
  const command = commands.electrolyzers[unit];
  command.state = Math.min(command.state, highestState(context, unit));
  if (command.state !== UnitCode.production) {
    command.currentKa = 0;
    return;
  }
  // The ramp starts when the unit does, not while it is still on its way from standby.
  const { state } = readings.electrolyzers[unit];
  const isWaiting = state !== UnitCode.production && !Number.isNaN(state);
  const rampedKa = isWaiting ? 0 : last.electrolyzers[unit].currentKa + rampUpPerSecond * maxCurrentKa * cycleSeconds;
  const pureKa = Math.max(command.currentKa, leastCurrentsKa?.[unit] ?? 0);
  command.currentKa = Math.max(minCurrentKa, Math.min(pureKa, rampedKa));
}
