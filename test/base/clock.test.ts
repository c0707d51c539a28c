import { interval, timer } from "rxjs";
import { expect, it } from "vitest";
import { SteppedClock } from "../../src/base/clock.ts";

it("runs what falls due in order, at its own time, until unsubscribed", () => {
  const clock = new SteppedClock(1000);
  const seen = [];
  const ticks = interval(10, clock.scheduler).subscribe(() => seen.push(`tick ${clock.epochMs()}`));
  timer(15, clock.scheduler).subscribe(() => seen.push(`timer ${clock.epochMs()}`));
  clock.advance(25);
  ticks.unsubscribe();
  clock.advance(100);
  expect(seen).toEqual(["tick 1010", "timer 1015", "tick 1020"]);
});

it("jumps the time of day without moving monotonic time", () => {
  const clock = new SteppedClock(1000);
  clock.jump(-500);
  expect([clock.epochMs(), clock.scheduler.now()]).toEqual([500, 0]);
});
