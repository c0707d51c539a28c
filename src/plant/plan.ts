import { HOUR_MS } from "../base/numbers.ts";
import type { StepOutcome } from "./outcome.ts";
import type { Scenario } from "./scenario.ts";
import type { Setpoints } from "./setpoints.ts";

export const METHODS = ["coordinated", "traditional"] as const;
export type Method = (typeof METHODS)[number];

export interface Totals {
  hydrogenKg: number;
  profit: number;
  lossMwh: number;
  /** Losses over wind and PV energy generated. */
  lossRatio: number;
  /** These three, for a plant with a tank or with wear. Their money is part of the profit. */
  deliveredKg?: number;
  shortfallKg?: number;
  wearCost?: number;
}

export type { StepOutcome };

/** By the name of a part of a linear program: the simplex statuses of its columns, a slash, and those of its rows. */
export type Pattern = Record<string, string>;

/** A solve chooses states without vars, if need be again with them, and then refines the setpoints. */
export const STAGES = ["states", "statesWithVars", "setpoints"] as const;

/** Where each stage ended, in one step. */
export type Bases = Partial<Record<(typeof STAGES)[number], Pattern>>;

export interface PlanStep {
  startMs: number;
  hours: number;
  setpoints: Setpoints;
  outcome: StepOutcome;
  /** By bus: what one more MWh, or Mvar for an hour, supplied there would earn with the units' states as planned. */
  marginal?: {
    perMwh: number[];
    perMvarh: number[];
    /** What one more kg in the tank at the end of the step would earn. */
    perKg?: number;
    /** By storage: what one more MWh in it at the end of the step would earn. */
    perStoredMwh?: number[];
    /** By unit: what its being one kelvin warmer at the end of the step would earn. */
    perKelvin?: number[];
  };
  /** Of use only to the next solve, which is several times quicker for it. */
  bases?: Bases;
}

/** The step that holds at a time, or -1. */
export function stepIndexAt(steps: readonly Pick<PlanStep, "startMs" | "hours">[], timeMs: number): number {
  return steps.findIndex(({ startMs, hours }) => startMs <= timeMs && timeMs < startMs + hours * HOUR_MS);
}

/** A requirement that gave way because it could not be met. */
export interface Relaxation {
  kind: "reserve" | "finalCharge" | "state" | "load";
  device?: string;
  message: string;
}

/** A schedule that has passed the exact replay. Plain data. */
export interface Plan {
  method: Method;
  totals: Totals;
  solver: {
    seconds: number;
    bound: number | null;
    /** `timeLimit`: the best found by then. `fallback`: the solver found nothing, and the plan is made by rule. */
    status?: "solved" | "timeLimit" | "fallback";
  };
  relaxed: Relaxation[];
  /** The order of whatever its steps hold by bus. Releases 0.1 and 0.2 counted outwards from the battery instead. */
  buses?: readonly string[];
  steps: PlanStep[];
}

export interface PlanRequest {
  readonly scenario: Scenario;
  readonly method: Method;
  /** The last plan's steps, matched to the new ones by time: a warm start, and a reason not to shuffle units. */
  readonly previous?: readonly Pick<PlanStep, "startMs" | "hours" | "setpoints" | "bases">[];
  /** A valid schedule for the same scenario, such as the traditional plan's. A coordinated plan is then no worse. */
  readonly rival?: readonly Setpoints[];
  readonly timeLimitSeconds?: number;
  /** Compute `solver.bound` even where that is costly. */
  readonly bound?: boolean;
}

/** Resolves with a valid plan, or rejects. */
export type Planner = (request: PlanRequest) => Promise<Plan>;
