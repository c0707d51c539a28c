// Operators' standing orders, as the planner and the cycle see them.
import { HOUR_MS } from "../../base/numbers.ts";
import { type Commands, UnitCode } from "../../plant/readings.ts";
import type { HorizonStep, Restriction } from "../../plant/scenario.ts";
import { setValue } from "../../plant/signals.ts";
import type { WiredDevice } from "../sensing/devices.ts";
import { pinOf } from "../sensing/troubles.ts";
import type { Override } from "../view.ts";

export type DevicesById = ReadonlyMap<string, WiredDevice>;

export function inForceAt(overrides: readonly Override[], timeMs: number): Override[] {
  return overrides.filter(({ fromMs, untilMs = Infinity }) => fromMs <= timeMs && timeMs < untilMs);
}

/** A plan has one setpoint per step, so an order counts for the steps whose middle it covers. */
export function inForceDuring(overrides: readonly Override[], { startMs, hours }: HorizonStep): Override[] {
  return inForceAt(overrides, startMs + (hours * HOUR_MS) / 2);
}

/** One restriction per device. What a device cannot help (`physical`) outranks any order, and an outage outranks a pin. */
export function withOrders(
  physical: readonly Restriction[],
  orders: readonly Override[],
  devices: DevicesById,
): Restriction[] {
  const ordered = new Map<string, Restriction>();
  for (const { device: id, pin } of orders) {
    const device = devices.get(id);
    if (!device || ordered.get(id)?.outOfService) continue;
    const { kind, index } = device;
    if (physical.some((other) => other.kind === kind && other.index === index)) continue;
    const implied =
      pin?.setpoint === "currentKa" ? pinOf("state", pin.value > 0 ? UnitCode.production : UnitCode.standby) : {};
    const pinned = pin && { ...implied, ...ordered.get(id)?.pinned, ...pinOf(pin.setpoint, pin.value) };
    ordered.set(id, pinned ? { kind, index, pinned } : { kind, index, outOfService: true });
  }
  return [...physical, ...ordered.values()];
}

/** Writes the orders into a cycle's commands, on their way to the guard. In manual mode nothing else moves them. */
export function applyOrders(commands: Commands, orders: readonly Override[], devices: DevicesById): void {
  // Outages come last, so that they outrank pins.
  for (const { device: id, pin } of orders.toSorted((a, b) => Number(!a.pin) - Number(!b.pin))) {
    for (const signal of devices.get(id)?.setpoints ?? []) {
      if (!pin) {
        if (signal.name !== "temperatureC") setValue(commands, signal, 0);
      } else if (signal.name === pin.setpoint) {
        setValue(commands, signal, pin.value);
      } else if (signal.name === "state" && pin.setpoint === "currentKa") {
        const statePinned = orders.some((other) => other.device === id && other.pin?.setpoint === "state");
        if (!statePinned) setValue(commands, signal, pin.value > 0 ? UnitCode.production : UnitCode.standby);
      }
    }
  }
}
