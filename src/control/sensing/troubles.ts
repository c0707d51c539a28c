// Devices that the controller cannot use as it likes, and what the dispatch and the planner are told about them.
import { HOUR_MS } from "../../base/numbers.ts";
import type { Plant } from "../../plant/plant.ts";
import { type Commands, StatusCode } from "../../plant/readings.ts";
import type { HorizonStep, Restriction } from "../../plant/scenario.ts";
import { UNIT_STATES } from "../../plant/setpoints.ts";
import { valueOf } from "../../plant/signals.ts";
import type { Snapshot } from "../view.ts";
import type { WiredDevice } from "./devices.ts";

export type Trouble =
  | { readonly cause: "tripped" | "local" | "unreachable" | "unheard" }
  /** `trial` is the value that it ignored, while it is tried again. */
  | { readonly cause: "ignoring"; readonly setpoint: string; readonly trial?: number };

export type Troubles = ReadonlyMap<WiredDevice, Trouble>;

export const TROUBLE_TEXT: Record<Trouble["cause"], string> = {
  tripped: "has tripped",
  local: "is in local control",
  unreachable: "cannot be reached",
  unheard: "has not been heard from",
  ignoring: "does not follow its setpoints",
};

/** What the snapshot alone shows. Ignored setpoints are the sender's finding. */
export function troubleOf(device: WiredDevice, snapshot: Snapshot): Trouble | undefined {
  if (device.measurements.every(({ index }) => snapshot.qualities[index] === "missing")) return { cause: "unheard" };
  const { status } = snapshot.readings[device.kind][device.index];
  if (status === StatusCode.tripped) return { cause: "tripped" };
  if (status === StatusCode.local) return { cause: "local" };
  if (snapshot.links.some(({ link, live }) => !live && device.links.has(link))) return { cause: "unreachable" };
  return undefined;
}

/** A setpoint, under its name in a Restriction. The planner has no use for a temperature target. */
export function pinOf(setpoint: string, value: number): Restriction["pinned"] {
  if (setpoint === "state") return { state: UNIT_STATES[value] };
  if (setpoint === "temperatureC") return {};
  return { [setpoint === "limitMw" ? "pMw" : setpoint]: value };
}

/** A device that we cannot command is taken to go on as it is measured, or was last. */
export function restrictionsOf(
  plant: Plant,
  troubled: readonly [WiredDevice, Trouble][],
  asMeasured: Commands,
): Restriction[] {
  if (troubled.length === 0) return [];
  return troubled.flatMap(([{ kind, index, setpoints }, { cause }]): Restriction[] => {
    const absent = cause === "tripped" || cause === "unheard";
    // Without the grid-forming storage there is no island to work round it in.
    if (absent)
      return kind === "storages" && plant.storages[index].gridForming ? [] : [{ kind, index, outOfService: true }];
    const pins = setpoints.map((signal) => pinOf(signal.name, valueOf(asMeasured, signal)));
    return [{ kind, index, pinned: Object.assign({}, ...pins) as Restriction["pinned"] }];
  });
}

/** No load or battery can hold one setpoint all day whatever the weather, so a plan counts on it for an hour only. */
export function projectedOnto(step: HorizonStep, nowMs: number, restrictions: readonly Restriction[]): Restriction[] {
  const soon = step.startMs - nowMs < HOUR_MS / 2;
  return restrictions.map(({ kind, index, pinned }) => {
    const drains = kind === "electrolyzers" || (kind === "storages" && pinned?.pMw !== undefined);
    return pinned && (soon || !drains) ? { kind, index, pinned } : { kind, index, outOfService: true };
  });
}
