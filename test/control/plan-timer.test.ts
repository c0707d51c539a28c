import { expect, test } from "vitest";
import { PlanTimer } from "../../src/control/scheduling/plan-timer.ts";
import { examplePlant } from "../support/plants.ts";

// On 5 April 2026 at 15:00 UTC the day before, Lord Howe's 02:00 became 01:30.
test.each([
  ["2026-04-04T14:40Z", "2026-04-04T15:00Z"],
  ["2026-04-04T15:00Z", "2026-04-04T15:30Z"],
  ["2026-04-04T15:10Z", "2026-04-04T15:30Z"],
  ["2026-10-03T15:40Z", "2026-10-03T16:00Z"],
])("row 19: at Lord Howe's half-hour changes, a plan of %s is followed by one at %s", (made, next) => {
  const timer = new PlanTimer({ ...examplePlant(), timezone: "Australia/Lord_Howe" }, 900_000);
  timer.started(0, Date.parse(made));
  expect(timer.due(1, Date.parse(next) - 1, undefined)).toBeUndefined();
  expect(timer.due(1, Date.parse(next), undefined)).toBe("the hour began");
});
