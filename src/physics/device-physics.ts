// What the equations of a kind of device must answer. Each kind's folder has them in its physics.ts.
import type { PlanStep } from "../plant/plan.ts";
import type { DeviceRef, Plant } from "../plant/plant.ts";
import type { Readings } from "../plant/readings.ts";
import type { Power, Setpoints } from "../plant/setpoints.ts";
import type { PlantState } from "../plant/state.ts";
import type { Span } from "./converter.ts";
import type { Findings, SolvedStep } from "./findings.ts";
import type { Stepped } from "./stepped.ts";

export interface DevicePhysics {
  /** What it supplies to its bus, whatever the voltage there. A consumer's is negative. */
  power?(plant: Plant, setpoints: Setpoints, index: number): Power;
  /** What its motor draws with the whole plant at full load. */
  fullDraw?(plant: Plant, index: number): Power;
  /** Its susceptance: the vars that it supplies at 1 p.u., which grow with the square of the voltage. */
  shuntMvar?(plant: Plant, table: Setpoints | Readings, index: number): number;
  /** As a source of vars: the least and the most that it can supply beside an active power. Undefined if it is none. */
  varRange?(plant: Plant, index: number, pMw: number): Span | undefined;
  readonly isCompensator?: boolean;
  /** As a stepped device. Undefined if it is none. */
  stepped?(plant: Plant, index: number): Omit<Stepped, keyof DeviceRef> | undefined;
  /** Checks all devices of the kind against their limits, in one replayed step. */
  check?(step: SolvedStep, found: Findings): void;
  /** The condition in which a step leaves it. */
  after?(before: PlantState, step: Pick<PlanStep, "hours" | "setpoints" | "outcome">, index: number): object;
}
