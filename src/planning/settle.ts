import { clamp, roundTo } from "../base/numbers.ts";
import { STORAGE_MISMATCH } from "../devices/battery/physics.ts";
import { heatMw, maxCoolingMw, stackVoltageV, temperatureAfterC } from "../devices/electrolyzer/equations.ts";
import { currentRangeKa } from "../devices/electrolyzer/limits.ts";
import { meanTemperatureC } from "../devices/electrolyzer/step-temperature.ts";
import { replay } from "../physics/replay.ts";
import { modelOf, SETPOINT_KINDS } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import { topologyOf } from "../plant/topology.ts";
import type { Point } from "./model/chords.ts";

const DECIMALS = 6;

/** The temperature that cooling should bring a unit to by the end of a step; undefined keeps its planned cooling. */
export type TargetC = (unit: number, t: number) => number | undefined;

/**
 * Makes a solver's setpoints agree with the exact equations wherever one quantity simply follows from the others:
 * cooling from the temperatures, and the slack's power from the power flow. Changes `schedule`.
 */
export function settle(scenario: Scenario, schedule: Setpoints[], targetC: TargetC = () => undefined): Point {
  const { plant } = scenario;
  for (const setpoints of schedule) round(setpoints);
  plant.electrolyzers.forEach((_, unit) => settleUnit(scenario, schedule, unit, targetC));

  const replayed = replay(scenario, schedule);
  const { busOf, minPu, maxPu } = topologyOf(plant);
  replayed.flows.forEach((flow, t) => {
    if (!flow.solved) {
      // A flat, unloaded network is a safe point to start again from.
      flow.voltagesPu = minPu.map((lowPu, bus) => (lowPu + maxPu[bus]) / 2);
      flow.slack = { pMw: 0, qMvar: 0 };
      for (const values of [flow.flowsMw, flow.flowsMvar]) values.fill(0);
      return;
    }
    schedule[t].storages.forEach((storage, index) => {
      storage.voltagePu = roundTo(flow.voltagesPu[busOf.storages[index]], DECIMALS);
      if (index !== flow.lead.index) return;
      storage.pMw = roundTo(flow.slack.pMw, DECIMALS);
      storage.qMvar = roundTo(flow.slack.qMvar, DECIMALS);
    });
  });
  replayed.violations = replayed.violations.filter(({ quantity }) => quantity !== STORAGE_MISMATCH);
  return { schedule, replayed };
}

function round(setpoints: Setpoints): void {
  for (const kind of SETPOINT_KINDS) {
    // A unit's are rounded once they are settled.
    if (kind === "electrolyzers") continue;
    for (const values of setpoints[kind] as Record<string, number>[]) {
      for (const name in values) values[name] = roundTo(values[name], DECIMALS);
    }
  }
  setpoints.loadShare = clamp(roundTo(setpoints.loadShare, DECIMALS), 0, 1);
}

function settleUnit(scenario: Scenario, schedule: Setpoints[], unit: number, targetC: TargetC): void {
  const { plant, state, steps } = scenario;
  const model = modelOf(plant, unit);
  let startC = state.electrolyzers[unit].temperatureC;
  steps.forEach(({ hours }, t) => {
    const setpoint = schedule[t].electrolyzers[unit];
    const producing = setpoint.state === "production";
    const currentKa = producing
      ? roundTo(clamp(setpoint.currentKa, ...currentRangeKa(scenario, unit, t)), DECIMALS)
      : 0;
    const endC = (netHeatMw: number): number => temperatureAfterC(model, startC, netHeatMw, plant.ambientC, hours);
    const target = targetC(unit, t);
    const mostMw = setpoint.state === "idle" ? 0 : maxCoolingMw(model, startC);
    const coolingMw = (heat: number): number => {
      const toReach = (celsius: number): number => (endC(heat) - celsius) / (endC(1) - endC(0));
      const wantedMw =
        scenario.realStacks && !producing ? 0 : target === undefined ? setpoint.coolingMw : toReach(target);
      return clamp(clamp(wantedMw, toReach(model.maxTemperatureC), toReach(model.minTemperatureC)), 0, mostMw);
    };
    const stackC =
      scenario.realStacks && producing
        ? meanTemperatureC(model, { startC, ambientC: plant.ambientC, hours, currentKa }, coolingMw)
        : startC;
    const releasedMw = producing ? heatMw(model, currentKa, stackVoltageV(model, currentKa, stackC)) : 0;
    setpoint.currentKa = currentKa;
    setpoint.coolingMw = roundTo(coolingMw(releasedMw), DECIMALS);
    if (setpoint.tap !== undefined) setpoint.tap = roundTo(setpoint.tap, DECIMALS);
    if (setpoint.qMvar !== undefined) setpoint.qMvar = producing ? roundTo(setpoint.qMvar, DECIMALS) : 0;
    startC = endC(releasedMw - setpoint.coolingMw);
  });
}
