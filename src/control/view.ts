// The controller as its adapters see it: the publisher, history, the console and studies.
import type { Observable } from "rxjs";
import type { LinkStatus } from "../plant/field.ts";
import type { Plan, PlanRequest } from "../plant/plan.ts";
import type { Plant } from "../plant/plant.ts";
import type { Commands, Readings } from "../plant/readings.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import type { Cover } from "../security/analysis.ts";
import type { Action, ActionResult, Actor } from "./operators/actions.ts";
import type { PairStatus } from "./partnership.ts";

export const MODES = ["shadow", "automatic", "manual", "fallback"] as const;
export type Mode = (typeof MODES)[number];

/** `missing`: nothing has arrived yet. `implausible`: out of range, or at odds with the power balance. */
export type Quality = "good" | "stale" | "implausible" | "missing";

/** All inputs, frozen once per cycle. The arrays are by measurement index. */
export interface Snapshot {
  /** Good values only; any other is NaN, but for a power that the other meters imply. */
  readonly readings: Readings;
  /** The last value that arrived, whatever its quality. */
  readonly values: readonly number[];
  readonly agesMs: readonly number[];
  readonly qualities: readonly Quality[];
  /** Why the last sample was unusable or old, if its link said so. */
  readonly faults: readonly (string | undefined)[];
  readonly links: readonly LinkStatus[];
  /** Unusable values dropped since the start. */
  readonly dropped: number;
}

export const PRIORITIES = ["high", "medium", "low"] as const;
export type Priority = (typeof PRIORITIES)[number];

/** An alarm is listed until it has both cleared and been acknowledged. */
export interface Alarm {
  /** The same for the same cause, across restarts. */
  readonly id: string;
  readonly priority: Priority;
  readonly message: string;
  /** What to do about it. */
  readonly action: string;
  readonly raisedMs: number;
  readonly active: boolean;
  readonly acknowledged: boolean;
  readonly shelvedUntilMs?: number;
}

/** An operator's standing order: a pinned setpoint or, without `pin`, a device out of service. */
export interface Override {
  readonly device: string;
  readonly pin?: { readonly setpoint: string; readonly value: number };
  readonly fromMs: number;
  /** Absent: until further notice. */
  readonly untilMs?: number;
  readonly by: string;
}

export interface JournalEntry {
  readonly timeMs: number;
  readonly kind: "action" | "mode" | "alarm" | "plan";
  readonly actor: Actor;
  readonly message: string;
  readonly action?: Action;
  readonly accepted?: boolean;
  readonly alarm?: Alarm;
}

export interface AdoptedPlan {
  /** Counts plans, across restarts. */
  readonly id: number;
  readonly adoptedMs: number;
  /** Why it was made. */
  readonly reason: string;
  /** `isDoubted`: it was far above what the meters showed when the plan was made. */
  readonly forecast: { readonly source: string; readonly flags: readonly string[]; readonly isDoubted?: boolean };
  readonly request: PlanRequest;
  readonly plan: Plan;
}

export interface FailedPlan {
  readonly timeMs: number;
  readonly message: string;
  readonly request: PlanRequest;
}

/** Why the setpoints leave the plan: those of one device or, without `device`, of any. */
export interface Departure {
  readonly device?: string;
  readonly reason: string;
}

/** A stack's life so far, as this controller has seen it. */
export interface StackLedger {
  readonly id: string;
  readonly runHours: number;
  /** Times that it left idle, and that it left production. */
  readonly starts: number;
  readonly stops: number;
  /** How far its voltage lies above its model's. */
  readonly voltageDriftPercent: number;
  readonly leastCurrentKa: number;
  /** As learnt from its analyser, if it has one. */
  readonly htoPercentAtMinCurrent?: number;
}

/** How the control loop stands. */
export interface LoopStatus {
  /** How much later than the next cycle a command shows in the readings. Absent until the currents have moved enough to tell. */
  readonly delaySeconds?: number;
  /** Whether the battery would stay within its short-time limit if the largest unit tripped. Absent while a meter is lost. */
  readonly coversLargestUnit?: boolean;
  /** With no wind or sun, how long each offtake could keep its least flow. */
  readonly holdHours?: number;
  /** The dispatch's base point, around which the regulator moves. */
  readonly basePoint?: Setpoints;
  /** These two are worked out again every few seconds. */
  readonly departures: readonly Departure[];
  readonly stacks: readonly StackLedger[];
}

export interface SecurityStatus {
  /** The island would survive the loss of any one device. */
  readonly secure: boolean;
  /** By loss of the table's layout. Absent while the plant cannot be seen well enough. */
  readonly covers?: readonly Cover[];
  /** Whether the protection holds a fresh table. Absent where the plant takes none. */
  readonly isTableInForce?: boolean;
}

/** What one finished cycle saw and decided. Never changed afterwards. */
export interface Cycle {
  /** Counts cycles: the heartbeat. */
  readonly count: number;
  /** Rises with the count, but stands still while the controller wants the plant's watchdog to act. */
  readonly heartbeat: number;
  readonly timeMs: number;
  readonly snapshot: Snapshot;
  readonly mode: Mode;
  readonly modeReason: string;
  readonly plan?: AdoptedPlan;
  /** Past the guard. Absent until the plant has been heard from. */
  readonly commands?: Commands;
  readonly loop: LoopStatus;
  readonly security: SecurityStatus;
  /** Whether the commands are in force. In shadow mode, and on a standby, they are advice. */
  readonly dispatched: boolean;
  /** Absent at a site with one controller. */
  readonly pair?: PairStatus;
  /** Most urgent first. The same array until something changes. */
  readonly alarms: readonly Alarm[];
  readonly overrides: readonly Override[];
  /** From measured currents, since midnight in the plant's zone. */
  readonly hydrogenTodayKg: number;
  readonly hydrogenTotalKg: number;
}

export interface ControllerView {
  readonly plant: Plant;
  /** Replays the latest to a new subscriber. */
  readonly cycles$: Observable<Cycle>;
  readonly plans$: Observable<AdoptedPlan>;
  readonly failedPlans$: Observable<FailedPlan>;
  readonly journal$: Observable<JournalEntry>;
  /** In a pair: how it stands at this very moment, which a cycle from before a freeze does not tell. */
  readonly pairStatus?: () => PairStatus;
  /** The caller has checked the actor's role. Resolves once the outcome is on disk. */
  act(action: Action, actor: Actor): Promise<ActionResult>;
}
