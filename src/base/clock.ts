import { type SchedulerAction, type SchedulerLike, Subscription } from "rxjs";

/** The one source of time, so that the same controller runs live, accelerated and in virtual time. */
export interface Clock {
  /** Monotonic. Ages, timeouts and watchdogs run on it. */
  readonly scheduler: SchedulerLike;
  /** The time of day, which may jump. Plans and timestamps use it. */
  epochMs(): number;
}

interface Timer {
  atMs: number;
  readonly run: () => void;
}

/**
 * A clock that moves only when told to. RxJS's VirtualTimeScheduler will not do: it keeps every repeat of an interval
 * in memory, and a simulated week has 604,800.
 */
export class SteppedClock implements Clock {
  private elapsedMs = 0;
  private readonly timers: Timer[] = [];

  readonly scheduler: SchedulerLike = {
    now: () => this.elapsedMs,
    schedule: <T>(work: (this: SchedulerAction<T>, state: T) => void, delayMs?: number, first?: T) => {
      let next: T | undefined;
      const timer: Timer = { atMs: Infinity, run: () => work.call(action, next as T) };
      const action: SchedulerAction<T> = Object.assign(new Subscription(() => this.drop(timer)), {
        schedule: (state?: T, afterMs = 0) => {
          if (action.closed) return action;
          next = state;
          timer.atMs = this.elapsedMs + afterMs;
          if (!this.timers.includes(timer)) this.timers.push(timer);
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
      let next: Timer | undefined;
      for (const timer of this.timers) if (timer.atMs <= untilMs && (!next || timer.atMs < next.atMs)) next = timer;
      if (!next) break;
      this.drop(next);
      this.elapsedMs = next.atMs;
      next.run();
    }
    this.elapsedMs = untilMs;
  }

  /** Sets the time of day without any time passing, as a corrected system clock does. */
  jump(ms: number): void {
    this.originMs += ms;
  }

  private drop(timer: Timer): void {
    const at = this.timers.indexOf(timer);
    if (at >= 0) this.timers.splice(at, 1);
  }
}
