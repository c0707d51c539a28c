// Operators' standing orders, on their way to the devices.
import { modelOf, type Plant } from "../../plant/plant.ts";
import { type Commands, UnitCode } from "../../plant/readings.ts";
import { inRange, isWhole, labelOf, setValue, type Signal } from "../../plant/signals.ts";
import type { DevicesById } from "../estimating/wired-devices.ts";
import type { Override } from "../view.ts";

/** Writes the orders into a cycle's commands, on their way to the guard. In manual mode nothing else moves them. */
export function applyOrders(commands: Commands, orders: readonly Override[], devices: DevicesById): void {
  // Outages come last, so that they outrank pins.
  for (const { device: id, pin } of orders.toSorted((a, b) => Number(!a.pin) - Number(!b.pin))) {
    for (const signal of devices.get(id)?.setpoints ?? []) {
      if (!pin) {
        if (signal.name !== "temperatureC" && signal.name !== "tap" && signal.name !== "voltagePu")
          setValue(commands, signal, 0);
      } else if (signal.name === pin.setpoint) {
        setValue(commands, signal, pin.value);
      } else if (signal.name === "state" && pin.setpoint === "currentKa") {
        const statePinned = orders.some((other) => other.device === id && other.pin?.setpoint === "state");
        if (!statePinned) setValue(commands, signal, pin.value > 0 ? UnitCode.production : UnitCode.standby);
      }
    }
  }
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
