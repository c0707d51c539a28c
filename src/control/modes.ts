import { HOUR_MS, SECOND_MS } from "../base/numbers.ts";
import { balancingGroupOf } from "../physics/balancing-group.ts";
import type { Plan } from "../plant/plan.ts";
import type { Plant } from "../plant/plant.ts";
import { type Readings, StatusCode, UnitCode } from "../plant/readings.ts";
import type { Condition } from "./alarms/alarms.ts";
import type { WiredDevice } from "./sensing/devices.ts";
import type { Dwell } from "./sensing/dwell.ts";
import type { Trouble, Troubles } from "./sensing/troubles.ts";
import type { Mode } from "./view.ts";

/** What an operator can choose. Fallback is the controller's own doing. */
export const SELECTABLE_MODES = ["shadow", "automatic", "manual"] as const;

export interface Selection {
  readonly mode: (typeof SELECTABLE_MODES)[number];
  readonly reason: string;
}

/** Readings must stay back this long before fallback ends, so that a flickering link does not flip the mode. */
const RECOVERY_MS = 10 * SECOND_MS;

/** Why the island cannot be balanced on these readings, if it cannot. */
export function blindness(plant: Plant, readings: Readings): string | undefined {
  const { id } = plant.storages[balancingGroupOf(plant).lead.index];
  const { status, pMw, qMvar, soc } = readings.storages[balancingGroupOf(plant).lead.index];
  if (status === StatusCode.tripped) return `${id}, which forms the grid, has tripped`;
  if (Number.isNaN(pMw + qMvar + soc)) return `the readings of ${id} are lost`;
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

/** A reason for fallback, which stands until its cause has been gone for a while. */
export class Lasting {
  reason?: string;
  private lastMs = -Infinity;

  update(cause: string | undefined, monotonicMs: number): string | undefined {
    if (cause !== undefined) [this.reason, this.lastMs] = [cause, monotonicMs];
    else if (monotonicMs - this.lastMs >= RECOVERY_MS) this.reason = undefined;
    return this.reason;
  }
}

export function modeConditions(mode: Mode, reason: string): Condition[] {
  if (mode !== "fallback") return [];
  const action = "Deal with the cause. Automatic mode returns by itself.";
  return [{ id: "fallback", priority: "high", message: `In fallback: ${reason}`, action, delaySeconds: 30 }];
}
