// A plant at rest, as the estimator sees it, for tests that run one part of the control by itself.
import { dwellFor, trackDwell } from "../../src/control/estimating/dwell.ts";
import { Estimator } from "../../src/control/estimating/estimator.ts";
import { Stacks } from "../../src/control/estimating/stacks.ts";
import { UNDISTURBED } from "../../src/control/estimating/state-estimate.ts";
import { wireDevices } from "../../src/control/estimating/wired-devices.ts";
import { UnitCode } from "../../src/plant/readings.ts";
import { setValue, signalsOf, unknownReadings } from "../../src/plant/signals.ts";

export const NOW_MS = Date.parse("2026-03-02T10:00:00+08:00");

const AT_REST = { voltagePu: 1, frequencyHz: 50, soc: 0.5, level: 0.5, temperatureC: 70, state: UnitCode.standby };

/** Nothing flows, the stores are half full, and every unit waits, warm, in standby. */
export function restingReadings(plant) {
  const readings = unknownReadings(plant);
  for (const signal of signalsOf(plant).measurements) setValue(readings, signal, AT_REST[signal.name] ?? 0);
  return readings;
}

export function estimatorOf(plant) {
  const devices = wireDevices(plant, { routeOf: () => ({ link: "plc" }) });
  const byId = new Map(devices.map((device) => [device.id, device]));
  const estimator = new Estimator(plant, byId, 1, new Stacks(plant, devices, []));
  const estimate = (readings, { orders = [], troubles = new Map() } = {}) => {
    // Every state was entered an hour ago.
    const dwell = trackDwell(dwellFor(plant), readings, NOW_MS - 3_600_000, 0);
    return estimator.estimate({ nowMs: NOW_MS, monotonicMs: 0, readings, dwell, troubles, orders });
  };
  return { estimator, byId, estimate };
}

/** The first estimate, after `edit` has changed the readings. `balance` stands for the regulator's last cycle. */
export function estimateOf(plant, edit = (_readings) => {}, balance = {}) {
  const readings = restingReadings(plant);
  edit(readings);
  return { ...estimatorOf(plant).estimate(readings), balance: { ...UNDISTURBED, ...balance } };
}

export const secondsLater = (estimate, seconds) => ({
  ...estimate,
  nowMs: estimate.nowMs + 1000 * seconds,
  monotonicMs: estimate.monotonicMs + 1000 * seconds,
});

/** An edit that has the first units produce at these currents. */
export const producing = (currentsKa) => (readings) =>
  currentsKa.forEach((currentKa, unit) =>
    Object.assign(readings.electrolyzers[unit], { state: UnitCode.production, currentKa }),
  );
