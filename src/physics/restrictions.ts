// What a scenario allows, in the terms that both the replay and the planner use.
import { HOUR_MS, MINUTE_MS } from "../base/numbers.ts";
import type { DeviceKind, Plant, Reserve } from "../plant/plant.ts";
import type { HorizonStep, Restriction, Scenario } from "../plant/scenario.ts";

/** A wait that ends this soon after a step's start counts as over. */
export const GRACE_MINUTES = 1;
const NO_RESERVE: Reserve = { powerMw: 0, energyMwh: 0, qMvar: 0 };
export const OUT_OF_SERVICE: Pins = { state: "idle", pMw: 0, qMvar: 0, steps: 0, kgPerH: 0 };
const FREE: Pins = {};

export type Pins = NonNullable<Restriction["pinned"]>;

/** The values of a device that are not the planner's to choose in a step. */
export function pinsOf(step: HorizonStep, kind: DeviceKind, index: number): Pins {
  return step.restrictions ? pinsIn(step.restrictions, kind, index) : FREE;
}

export function pinsIn(restrictions: readonly Restriction[], kind: DeviceKind, index: number): Pins {
  let pins = FREE;
  for (const restriction of restrictions) {
    if (restriction.kind !== kind || restriction.index !== index) continue;
    if (restriction.outOfService) return OUT_OF_SERVICE;
    pins = { ...pins, ...restriction.pinned };
  }
  return pins;
}

export function reserveOf(plant: Plant, step: HorizonStep): Reserve {
  return step.reserve ?? plant.reserve ?? NO_RESERVE;
}

export function minutesBetween({ steps }: Scenario, from: number, to: number): number {
  return (steps[to].startMs - steps[from].startMs) / MINUTE_MS;
}

export function horizonHours({ steps }: Scenario): number {
  const last = steps[steps.length - 1];
  return (last.startMs - steps[0].startMs) / HOUR_MS + last.hours;
}
