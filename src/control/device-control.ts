// What the controller must know of a kind of device, beyond its physics. Each kind's folder has it in its `control`.
import type { Plant } from "../plant/plant.ts";
import type { Commands, Readings } from "../plant/readings.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import type { PlantState } from "../plant/state.ts";
import type { StateEstimate } from "./estimating/state-estimate.ts";
import { METER } from "./tuning.ts";

/** What a cycle's estimate of one device is made from. */
export interface Observation extends Pick<
  StateEstimate,
  "plant" | "readings" | "last" | "dwell" | "nowMs" | "cycleSeconds"
> {
  /** The last cycle's estimate, if there was one; and the operating point that the regulator then expected. */
  readonly before?: PlantState;
  readonly point?: Setpoints;
}

export type GuardContext = Omit<Observation, "before" | "point"> & Partial<Pick<StateEstimate, "leastCurrentsKa">>;

export interface DeviceControl {
  /** Its condition now, from which plan, dispatch and regulator all start. A lost meter is stood in for. */
  condition?(seen: Observation, index: number): object;
  /** The setpoints that would keep it as it is measured, where they are not simply the readings of the same name. */
  asMeasured?(plant: Plant, index: number, readings: Readings, told?: Commands): Record<string, number>;
  /** The name of a setpoint that it is not following, if readings of the same name do not tell. NaN is no evidence. */
  disobeyed?(plant: Plant, index: number, readings: Readings, commands: Commands): string | undefined;
  /** Holds its commands to its ramps, dwell times and interlocks. They are finite and in range already. */
  guard?(context: GuardContext, index: number, commands: Commands): void;
}

export function isApart(measured: number, commanded: number, rating: number): boolean {
  return Math.abs(measured - commanded) > METER.followShare * rating;
}

export function knownOr(value: number, otherwise: number): number {
  return Number.isNaN(value) ? otherwise : value;
}
