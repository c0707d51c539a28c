import { HOUR_MS, SECOND_MS } from "../base/numbers.ts";
import { balancingGroupOf, type Member } from "../physics/balancing-group.ts";
import { entryOf } from "../physics/devices.ts";
import type { Plan } from "../plant/plan.ts";
import type { Plant } from "../plant/plant.ts";
import { type Readings, StatusCode, UnitCode } from "../plant/readings.ts";
import type { Condition } from "./alarms/alarms.ts";
import type { Dwell } from "./estimating/dwell.ts";
import type { Trouble, Troubles } from "./estimating/troubles.ts";
import type { WiredDevice } from "./estimating/wired-devices.ts";
import { PATIENCE_SECONDS, SETTLE_SECONDS } from "./tuning.ts";
import type { Mode } from "./view.ts";

/** What an operator can choose. Fallback is the controller's own doing. */
export const SELECTABLE_MODES = ["shadow", "automatic", "manual"] as const;

export interface Selection {
  readonly mode: (typeof SELECTABLE_MODES)[number];
  readonly reason: string;
}

/** Why the island cannot be balanced on these readings, if it cannot. */
export function blindness(plant: Plant, readings: Readings): string | undefined {
  const { members, lead } = balancingGroupOf(plant);
  const isUp = (member: Member): boolean => entryOf(readings, member).status !== StatusCode.tripped;
  if (!members.some(isUp)) return `${lead.id}, which forms the grid, has tripped`;
  const unseen = members.find((member) => {
    const { pMw, qMvar, soc } = entryOf(readings, member);
    return isUp(member) && Number.isNaN(pMw + qMvar + soc);
  });
  if (unseen) return `the readings of ${unseen.id} are lost`;
  if (readings.buses.every(({ voltagePu }) => Number.isNaN(voltagePu))) return "the voltage readings are lost";
  return undefined;
}

/**
 * Whether the controller can take load and generation down together. If it could move only one of them, the battery
 * would be left with the other. A device that is seen but does not obey is balanced by the rest, which no watchdog does.
 */
export function canStandDown(readings: Readings, dwell: Dwell, troubles: Troubles): boolean {
  const producing = dwell.electrolyzers.flatMap(({ state }, unit) => (state === UnitCode.production ? unit : []));
  const isStuck = ([{ kind, index }, { cause }]: [WiredDevice, Trouble]): boolean =>
    cause === "unreachable" &&
    (kind === "electrolyzers" ? producing.includes(index) : kind === "windTurbines" || kind === "pvPlants");
  const isUnseen = (unit: number): boolean => Number.isNaN(readings.electrolyzers[unit].state);
  return producing.length === 0 || !(producing.some(isUnseen) || [...troubles].some(isStuck));
}

export function covers(plan: Plan, timeMs: number): boolean {
  const last = plan.steps[plan.steps.length - 1];
  return plan.steps[0].startMs <= timeMs && timeMs < last.startMs + last.hours * HOUR_MS;
}

/** A reason for fallback, which stands until its cause has been gone for a while, so that a flickering link flips no mode. */
export class Lasting {
  reason?: string;
  private lastMs = -Infinity;

  update(cause: string | undefined, monotonicMs: number): string | undefined {
    if (cause !== undefined) this.lastMs = monotonicMs;
    const hasPassed = monotonicMs - this.lastMs >= SETTLE_SECONDS * SECOND_MS;
    this.reason = cause ?? (hasPassed ? undefined : this.reason);
    return this.reason;
  }
}

export function modeConditions(mode: Mode, reason: string): Condition[] {
  if (mode !== "fallback") return [];
  const action = "Deal with the cause. Automatic mode returns by itself.";
  return [
    { id: "fallback", priority: "high", message: `In fallback: ${reason}`, action, delaySeconds: PATIENCE_SECONDS },
  ];
}
