// Devices that move in whole steps, slowly, and wear as they do: capacitor banks and tap changers.
import { clamp } from "../base/numbers.ts";
import type { DeviceKind, DeviceRef, Plant } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import { DEFAULT_TAP_SECONDS, type Taps } from "../plant/taps.ts";
import type { Span } from "./converter.ts";
import type { Findings, ReplayedStep } from "./findings.ts";
import { GRACE_MINUTES, minutesBetween, OUT_OF_SERVICE, pinsOf } from "./restrictions.ts";

export interface Stepped extends DeviceRef {
  /** The name of its position, in setpoints, states, readings and commands alike. */
  readonly key: "steps" | "tap";
  readonly min: number;
  readonly max: number;
  /** The most that it moves from one plan step to the next. */
  readonly maxPerStep: number;
  readonly pricePerMove: number;
  /** How long one move takes, and how long after a move down it may not move up. */
  readonly moveSeconds: number;
  readonly lockoutMinutes: number;
  /** False if something else moves it, so that it is only read. */
  readonly isCommanded: boolean;
}

export function tapMechanism({ prices }: Plant, taps: Taps, isCommanded = true): Omit<Stepped, keyof DeviceRef> {
  return {
    key: "tap",
    min: taps.min,
    max: taps.max,
    maxPerStep: taps.maxPerStep ?? taps.max - taps.min,
    pricePerMove: prices.tapStep ?? 0,
    moveSeconds: taps.secondsPerStep ?? DEFAULT_TAP_SECONDS,
    lockoutMinutes: 0,
    isCommanded,
  };
}

type Positions = Record<DeviceKind, Partial<Record<Stepped["key"] | "lockoutLeftMinutes", number>>[]>;

/** In setpoints, a state, readings or commands. A state that says nothing of a tap has it at 0. */
export function positionIn(table: object, { kind, index, key }: Stepped): number {
  return (table as Positions)[kind][index][key] ?? 0;
}

export function setPosition(table: object, { kind, index, key }: Stepped, position: number): void {
  (table as Positions)[kind][index][key] = position;
}

/** Where it is held in a step, if it is not the planner's to move. Out of service, a bank is off and a tap stays. */
export function heldPosition({ state, steps }: Scenario, device: Stepped, t: number): number | undefined {
  const pins = pinsOf(steps[t], device.kind, device.index);
  const stays = !device.isCommanded || pins === OUT_OF_SERVICE;
  const held = pins[device.key] ?? (stays ? positionIn(state, device) : undefined);
  return held === undefined ? undefined : clamp(held, device.min, device.max);
}

/** Whether it may not move up, as a bank may not while it is still discharging. */
export function isLockedOut(scenario: Scenario, { kind, index }: Stepped, t: number): boolean {
  const { lockoutLeftMinutes = 0 } = (scenario.state as unknown as Positions)[kind][index];
  if (pinsOf(scenario.steps[t], kind, index).isRiseBarred) return true;
  return lockoutLeftMinutes > minutesBetween(scenario, 0, t) + GRACE_MINUTES;
}

/** The positions that it can reach in step t, from where it was before. */
export function reachableFrom(scenario: Scenario, device: Stepped, t: number, before: number): Span {
  const held = heldPosition(scenario, device, t);
  if (held !== undefined) return [held, held];
  const mostUp = isLockedOut(scenario, device, t) ? 0 : device.maxPerStep;
  return [Math.max(device.min, before - device.maxPerStep), Math.min(device.max, before + mostUp)];
}

export function checkStepped({ scenario, t, before, setpoints }: ReplayedStep, device: Stepped, found: Findings): void {
  const { key, maxPerStep } = device;
  const position = positionIn(setpoints, device);
  const rise = position - positionIn(before, device);
  const held = heldPosition(scenario, device, t);
  found.subject = device.id;
  if (!Number.isInteger(position)) found.fault(key, `is ${position}, not a whole number`);
  found.pinned(key, position, held, device.min, device.max, 0);
  if (held !== undefined) return;
  const [up, down] = key === "tap" ? ["taps moved up", "taps moved down"] : ["steps switched in", "steps switched out"];
  found.within(up, rise, -Infinity, isLockedOut(scenario, device, t) ? 0 : maxPerStep, 0);
  // It may be found further up than the network, or the rectifier, can bear.
  found.within(down, -rise, -Infinity, maxPerStep, 0, t === 0 ? "state" : undefined);
}
