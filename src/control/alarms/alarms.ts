// The life of an alarm, after ISA-18.2: raised after a delay, acknowledged, shelved for a time, cleared.
import { SECOND_MS } from "../../base/numbers.ts";
import { SETTLE_SECONDS } from "../tuning.ts";
import { type Alarm, PRIORITIES } from "../view.ts";

/** A cause that flickers is one alarm, not many. */
const CLEAR_DELAY_MS = SETTLE_SECONDS * SECOND_MS;

/** Something abnormal that is true now. */
export interface Condition extends Pick<Alarm, "id" | "priority" | "message" | "action"> {
  /** How long it must last before it is an alarm. */
  readonly delaySeconds?: number;
}

/** Standing before shelved, active before cleared, then by priority, unacknowledged first, and by age. */
function byUrgency(a: Alarm, b: Alarm): number {
  const isShelved = (alarm: Alarm): number => Number(alarm.shelvedUntilMs !== undefined);
  return (
    isShelved(a) - isShelved(b) ||
    Number(b.active) - Number(a.active) ||
    PRIORITIES.indexOf(a.priority) - PRIORITIES.indexOf(b.priority) ||
    Number(a.acknowledged) - Number(b.acknowledged) ||
    b.raisedMs - a.raisedMs
  );
}

export class AlarmList {
  /** Most urgent first. A new array on every change. */
  listed: readonly Alarm[] = [];

  private readonly alarms = new Map<string, Alarm>();
  /** Monotonic times at which each cause was first and last seen. */
  private readonly seen = new Map<string, { firstMs: number; lastMs: number }>();

  constructor(
    saved: readonly Alarm[],
    private readonly announce: (event: "raised" | "cleared" | "back from the shelf", alarm: Alarm) => void,
  ) {
    for (const alarm of saved) this.put(alarm);
  }

  update(conditions: readonly Condition[], monotonicMs: number, timeMs: number): void {
    for (const condition of conditions) this.observe(condition, monotonicMs, timeMs);
    for (const [id, { lastMs }] of this.seen) {
      if (lastMs < monotonicMs && !this.alarms.get(id)?.active) this.seen.delete(id);
    }
    for (let alarm of this.listed) {
      if (alarm.shelvedUntilMs !== undefined && alarm.shelvedUntilMs <= timeMs) {
        alarm = this.put({ ...alarm, shelvedUntilMs: undefined });
        if (alarm.active) this.announce("back from the shelf", alarm);
      }
      if (!alarm.active) continue;
      // One restored from before a restart gets the usual time to show itself again.
      if (!this.seen.has(alarm.id)) this.seen.set(alarm.id, { firstMs: monotonicMs, lastMs: monotonicMs });
      if (monotonicMs - (this.seen.get(alarm.id)?.lastMs ?? 0) >= CLEAR_DELAY_MS) {
        this.announce("cleared", this.put({ ...alarm, active: false }));
      }
    }
  }

  /** False if no such alarm is listed. */
  amend(id: string, change: Partial<Pick<Alarm, "acknowledged" | "shelvedUntilMs">>): boolean {
    const alarm = this.alarms.get(id);
    if (alarm) this.put({ ...alarm, ...change });
    return alarm !== undefined;
  }

  private observe(
    { id, priority, message, action, delaySeconds = 0 }: Condition,
    monotonicMs: number,
    timeMs: number,
  ): void {
    const firstMs = this.seen.get(id)?.firstMs ?? monotonicMs;
    this.seen.set(id, { firstMs, lastMs: monotonicMs });
    const known = this.alarms.get(id);
    if (known?.active) {
      if (known.message !== message) this.put({ ...known, message, action });
    } else if (monotonicMs - firstMs >= delaySeconds * SECOND_MS) {
      const { shelvedUntilMs } = known ?? {};
      const alarm = {
        id,
        priority,
        message,
        action,
        raisedMs: timeMs,
        active: true,
        acknowledged: false,
        shelvedUntilMs,
      };
      this.announce("raised", this.put(alarm));
    }
  }

  private put(alarm: Alarm): Alarm {
    if (!alarm.active && alarm.acknowledged && alarm.shelvedUntilMs === undefined) this.alarms.delete(alarm.id);
    else this.alarms.set(alarm.id, alarm);
    this.listed = [...this.alarms.values()].sort(byUrgency);
    return alarm;
  }
}
