import { asyncScheduler } from "rxjs";
import type { Clock } from "../base/clock.ts";

/** Real time. RxJS's own `now` is the time of day, which jumps; Node's timers and `performance.now` do not. */
export const systemClock: Clock = {
  scheduler: { now: () => performance.now(), schedule: asyncScheduler.schedule.bind(asyncScheduler) },
  epochMs: () => Date.now(),
};
