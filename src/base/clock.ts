import { type SchedulerAction, type SchedulerLike, Subscription } from "rxjs";

/** The one source of time, so that the same controller runs live, accelerated and in virtual time. */
export interface Clock {
  /** Monotonic. Ages, timeouts and watchdogs run on it. */
  readonly scheduler: SchedulerLike;
  /** The time of day, which may jump. Plans and timestamps use it. */
  epochMs(): number;
}

/**
 * A clock that moves only when told to. RxJS's VirtualTimeScheduler will not do: it keeps every repeat of an interval
 * in memory, and a simulated week has 604,800.
 */
export class SteppedClock implements Clock {
  private elapsedMs = 0;
  private readonly due = new Map<Subscription, { atMs: number; run: () => void }>();

  readonly scheduler: SchedulerLike = {
    now: () => this.elapsedMs,
    schedule: <T>(work: (this: SchedulerAction<T>, state: T) => void, delayMs?: number, first?: T) => {
      const action: SchedulerAction<T> = Object.assign(new Subscription(() => this.due.delete(action)), {
        schedule: (state?: T, afterMs = 0) => {
          if (!action.closed)
            this.due.set(action, { atMs: this.elapsedMs + afterMs, run: () => work.call(action, state as T) });
          return action;
        },
      });
      return action.schedule(first, delayMs);
    },
  };

  constructor(private originMs: number) {}

  epochMs(): number {
    return this.originMs + this.elapsedMs;
  }

  /** Runs whatever falls due, in order. */
  advance(ms: number): void {
    const untilMs = this.elapsedMs + ms;
    for (;;) {
      let next: [Subscription, { atMs: number; run: () => void }] | undefined;
      for (const entry of this.due)
        if (entry[1].atMs <= untilMs && (!next || entry[1].atMs < next[1].atMs)) next = entry;
      if (!next) break;
      this.due.delete(next[0]);
      this.elapsedMs = next[1].atMs;
      next[1].run();
    }
    this.elapsedMs = untilMs;
  }

  /** Sets the time of day without any time passing, as a corrected system clock does. */
  jump(ms: number): void {
    this.originMs += ms;
  }
}
