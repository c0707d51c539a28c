import fc from "fast-check";
import { expect, test } from "vitest";
import { replay } from "../../src/physics/replay.ts";
import { planByRule } from "../../src/planning/fallback.ts";
import { createPlanner } from "../../src/planning/planner.ts";
import { randomScenario, withSteps } from "./scenarios.ts";

const planner = createPlanner();
const anyScenario = fc.tuple(fc.noBias(fc.nat(1e6)), fc.boolean());
const forAll = (seed, numRuns, check) =>
  fc.assert(
    fc.asyncProperty(anyScenario, ([which, measured]) => check(randomScenario(which, measured))),
    { seed, numRuns, endOnFailure: true },
  );

test("both methods pass the replay, and coordinated never earns less", () =>
  forAll(1, 40, async (scenario) => {
    const plans = [
      await planner({ scenario, method: "coordinated" }),
      await planner({ scenario, method: "traditional" }),
    ];
    for (const { steps, totals, solver, relaxed } of plans) {
      const replayed = replay(
        scenario,
        steps.map(({ setpoints }) => setpoints),
      );
      expect(solver.status).toBe("solved");
      expect(replayed.totals).toEqual(totals);
      for (const { subject } of replayed.violations) {
        expect(relaxed).toContainEqual({
          kind: "state",
          device: subject,
          message: expect.stringContaining("pinned values"),
        });
      }
      for (const { relaxation } of replayed.shortfalls) expect(relaxed.map(({ kind }) => kind)).toContain(relaxation);
    }
    // Profit is only comparable where neither plan had to buy it by giving something up.
    if (plans.every(({ relaxed }) => relaxed.length === 0))
      expect(plans[0].totals.profit).toBeGreaterThanOrEqual(plans[1].totals.profit);
  }));

test("no bound is under a valid plan's profit", () =>
  forAll(2, 15, async (scenario) => {
    const { solver, totals } = await planner({ scenario, method: "coordinated", bound: true });
    expect(solver.bound).toBeGreaterThanOrEqual(totals.profit);
  }));

test("the plan by rule keeps out capacitors that could not come out again before a calm", () => {
  // Its converter takes 2.5 Mvar, and its banks fall from 4.8 Mvar to no less than 3.2 in the step that the sun goes.
  const scenario = withSteps(randomScenario(561, true), { restrictions: undefined });
  expect(replay(scenario, planByRule(scenario).schedule).violations).toEqual([]);
});

test("the plan by rule is valid wherever nothing is pinned", () =>
  forAll(3, 150, async (scenario) => {
    const free = {
      ...scenario,
      steps: scenario.steps.map((step) => ({
        ...step,
        restrictions: step.restrictions?.filter(({ pinned }) => !pinned),
      })),
    };
    expect(replay(free, planByRule(free).schedule).violations).toEqual([]);
  }));
