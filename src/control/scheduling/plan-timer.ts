import { DateTime } from "luxon";
import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../../base/numbers.ts";
import type { Plant } from "../../plant/plant.ts";
import { PATIENCE_SECONDS } from "../tuning.ts";

/** The least time since the last solve began: none for an operator's order, a little for an event such as a trip. */
const GAP_MS = { order: 0, event: PATIENCE_SECONDS * SECOND_MS, retry: MINUTE_MS };

/** Decides when the next plan is made, and why: at the start, on the hour, and on events at a limited rate. */
export class PlanTimer {
  private wanted?: { reason: string; gapMs: number } = { reason: "the controller started", gapMs: 0 };
  private lastSolveMs = -Infinity;
  private nextRoutineMs = Infinity;

  constructor(
    private readonly plant: Plant,
    private readonly driftGapMs: number,
  ) {}

  want(reason: string, urgency: keyof typeof GAP_MS): void {
    const gapMs = GAP_MS[urgency];
    if (!this.wanted || gapMs < this.wanted.gapMs) this.wanted = { reason, gapMs };
  }

  /** A drift of the weather or the battery is not remembered: if it has passed by the time that a plan is allowed, none is needed. */
  due(monotonicMs: number, timeMs: number, drift: string | undefined): string | undefined {
    const sinceMs = monotonicMs - this.lastSolveMs;
    if (this.wanted && sinceMs >= this.wanted.gapMs) return this.wanted.reason;
    if (timeMs >= this.nextRoutineMs) return "the hour began";
    // The hourly plan will see to a drift that is found just before it.
    const soon = this.nextRoutineMs - timeMs < this.driftGapMs / 3;
    return sinceMs >= this.driftGapMs && !soon ? drift : undefined;
  }

  started(monotonicMs: number, timeMs: number): void {
    const { timezone, horizon } = this.plant;
    // By the present offset: where clocks change by half an hour, the start of this hour may be 90 minutes ago.
    const localMs = timeMs + DateTime.fromMillis(timeMs, { zone: timezone }).offset * MINUTE_MS;
    const nextHourMs = timeMs + HOUR_MS - (localMs % HOUR_MS);
    // A horizon of a step or two would run out before the hour.
    const halfHorizonMs = (horizon.steps * horizon.stepMinutes * MINUTE_MS) / 2;
    this.nextRoutineMs = Math.min(nextHourMs, timeMs + halfHorizonMs);
    this.lastSolveMs = monotonicMs;
    this.wanted = undefined;
  }
}
