import { expect, it } from "vitest";
import { horizonOf } from "../../src/forecast/horizon.ts";
import { replay } from "../../src/physics/replay.ts";
import { planner, START_MS, warmState, weatherOf } from "../support/loop.ts";
import { examplePlant } from "../support/plants.ts";

it("a stack that warms for an hour draws what it does in sixty steps of a minute, if judged at its mean", async () => {
  const plant = examplePlant("nine-bus");
  const state = warmState(plant);
  const steps = horizonOf(plant, weatherOf([0.6]), "steady", START_MS, 1);
  const { setpoints } = (await planner({ scenario: { plant, state, steps }, method: "coordinated" })).steps[0];
  const uncooled = { ...setpoints, electrolyzers: setpoints.electrolyzers.map((unit) => ({ ...unit, coolingMw: 0 })) };
  const cool = { ...state, electrolyzers: state.electrolyzers.map((unit) => ({ ...unit, temperatureC: 40 })) };
  const slackMw = (count, realStacks) => {
    const parts = Array.from({ length: count }, () => ({ ...steps[0], hours: 1 / count }));
    const { flows } = replay({ plant, state: cool, steps: parts, realStacks }, Array(count).fill(uncooled));
    return flows.reduce((sum, flow) => sum + flow.slack.pMw, 0) / count;
  };
  const finelyMw = slackMw(60, false);
  expect(slackMw(1, false) - finelyMw).toBeGreaterThan(0.2);
  expect(Math.abs(slackMw(1, true) - finelyMw)).toBeLessThan(0.05);
});
