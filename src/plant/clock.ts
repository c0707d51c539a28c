import { type SchedulerLike, VirtualTimeScheduler } from "rxjs";

/** The one source of time, so that the same controller runs live, accelerated and in virtual time. */
export interface Clock {
  /** Monotonic. Ages, timeouts and watchdogs run on it. */
  readonly scheduler: SchedulerLike;
  /** The time of day, which may jump. Plans and timestamps use it. */
  epochMs(): number;
}

/** A clock that moves only when told to. */
export class SteppedClock implements Clock {
  readonly scheduler = new VirtualTimeScheduler();

  constructor(private originMs: number) {}

  epochMs(): number {
    return this.originMs + this.scheduler.now();
  }

  /** Runs whatever falls due, in order. */
  advance(ms: number): void {
    const untilMs = this.scheduler.now() + ms;
    this.scheduler.maxFrames = untilMs;
    this.scheduler.flush();
    this.scheduler.frame = untilMs;
  }

  /** Sets the time of day without any time passing, as a corrected system clock does. */
  jump(ms: number): void {
    this.originMs += ms;
  }
}
