// The one door to the devices. It may hold back a rise in load, but never a fall.
import { ROUNDING } from "../../base/numbers.ts";
import { DEVICE_KINDS, type DeviceKind } from "../../plant/plant.ts";
import type { Commands } from "../../plant/readings.ts";
import { inRange, isWhole, setValue, type Signal, signalsOf, valueOf } from "../../plant/signals.ts";
import type { GuardContext } from "../device-control.ts";
import { CONTROL } from "../devices.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import { GUARD } from "../tuning.ts";

/**
 * Applies limits, and then each kind's ramps, dwell times and interlocks, to `commands`. Whatever was asked, every
 * setpoint is then finite and in range.
 */
export function guard(commands: Commands, context: GuardContext): Commands {
  const { plant, last } = context;
  for (const signal of signalsOf(plant).setpoints) {
    const asked = valueOf(commands, signal);
    const allowed = inRange(signal, Number.isFinite(asked) ? asked : valueOf(last, signal));
    if (allowed !== asked) setValue(commands, signal, allowed);
  }
  for (const kind of DEVICE_KINDS) {
    const control = CONTROL[kind];
    for (let index = 0; index < commands[kind].length; index++) control.guard?.(context, index, commands);
  }
  return commands;
}

/** A flow moves by less than any deadband in a cycle, so it has none. */
function deadbandOf(signal: Signal): number {
  if (isWhole(signal) || signal.unit === "kg/h") return 0;
  return (signal.unit === "p.u." ? GUARD.steadyPu : GUARD.steadyShare) * signal.rating;
}

/** Leaves a setpoint as it was while it is within its deadband, unless it is pinned or at an end of its range. */
export function steady(commands: Commands, { plant, last, pins }: StateEstimate): void {
  for (const signal of signalsOf(plant).setpoints) {
    const asked = valueOf(commands, signal);
    const before = valueOf(last, signal);
    if (asked === before || !(Math.abs(asked - before) < deadbandOf(signal))) continue;
    const isAtEnd = asked === 0 || asked >= signal.max - ROUNDING;
    if (!isAtEnd && !(signal.name in pins(signal.kind as DeviceKind, signal.ownerIndex)))
      setValue(commands, signal, before);
  }
}
