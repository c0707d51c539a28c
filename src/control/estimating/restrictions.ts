// What troubles and orders leave to the planner, the dispatch and the regulator.
import { HOUR_MS } from "../../base/numbers.ts";
import { UNIT_STATES } from "../../devices/electrolyzer/kind.ts";
import { type Commands, UnitCode } from "../../plant/readings.ts";
import type { HorizonStep, Restriction } from "../../plant/scenario.ts";
import { valueOf } from "../../plant/signals.ts";
import type { Override } from "../view.ts";
import { lostSetpoints, type Troubles } from "./troubles.ts";
import type { DevicesById } from "./wired-devices.ts";

/** A setpoint, under its name in a Restriction. The planner has no use for a temperature target. */
function pinOf(setpoint: string, value: number): Restriction["pinned"] {
  if (setpoint === "state") return { state: UNIT_STATES[value] };
  if (setpoint === "temperatureC") return {};
  return { [setpoint === "limitMw" ? "pMw" : setpoint]: value };
}

/** A device that we cannot command is taken to go on as it is measured, or was last. */
export function restrictionsOf(troubles: Troubles, asMeasured: Commands): Restriction[] {
  if (troubles.size === 0) return [];
  return [...troubles].map(([device, trouble]) => {
    const { kind, index } = device;
    if (trouble.cause === "tripped" || trouble.cause === "unheard") return { kind, index, outOfService: true };
    const pins = lostSetpoints(device, trouble).map((signal) => pinOf(signal.name, valueOf(asMeasured, signal)));
    return { kind, index, pinned: Object.assign({}, ...pins) as Restriction["pinned"] };
  });
}

/** No load or battery can hold one setpoint all day whatever the weather, so a plan counts on it for an hour only. */
export function projectedOnto(step: HorizonStep, nowMs: number, restrictions: readonly Restriction[]): Restriction[] {
  const isSoon = step.startMs - nowMs < HOUR_MS / 2;
  return restrictions.map(({ kind, index, pinned }) => {
    const drains = pinned?.state !== undefined || (kind === "storages" && pinned?.voltagePu === undefined);
    return pinned && (isSoon || !drains) ? { kind, index, pinned } : { kind, index, outOfService: true };
  });
}

export function inForceAt(overrides: readonly Override[], timeMs: number): Override[] {
  return overrides.filter(({ fromMs, untilMs = Infinity }) => fromMs <= timeMs && timeMs < untilMs);
}

/** A plan has one setpoint per step, so an order counts for the steps whose middle it covers. */
export function inForceDuring(overrides: readonly Override[], { startMs, hours }: HorizonStep): Override[] {
  return inForceAt(overrides, startMs + (hours * HOUR_MS) / 2);
}

/** What a device cannot help (`physical`) outranks any order, and an outage outranks a pin. */
export function withOrders(
  physical: readonly Restriction[],
  orders: readonly Override[],
  devices: DevicesById,
): readonly Restriction[] {
  if (orders.length === 0) return physical;
  const ordered = new Map<string, Restriction>();
  for (const { device: id, pin } of orders) {
    const device = devices.get(id);
    if (!device || ordered.get(id)?.outOfService) continue;
    const { kind, index } = device;
    if (physical.some((other) => other.kind === kind && other.index === index && !isOnlyTap(other))) continue;
    const implied =
      pin?.setpoint === "currentKa" ? pinOf("state", pin.value > 0 ? UnitCode.production : UnitCode.standby) : {};
    const pinned = pin && { ...implied, ...ordered.get(id)?.pinned, ...pinOf(pin.setpoint, pin.value) };
    ordered.set(id, pinned ? { kind, index, pinned } : { kind, index, outOfService: true });
  }
  return [...physical, ...ordered.values()];
}

function isOnlyTap({ pinned = {} }: Restriction): boolean {
  return Object.keys(pinned).join() === "tap";
}
