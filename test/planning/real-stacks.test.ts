import { expect, it } from "vitest";
import { horizonOf } from "../../src/forecast/horizon.ts";
import { planner, START_MS, warmState, weatherOf } from "../support/loop.ts";
import { examplePlant } from "../support/plants.ts";

it("stacks judged at their mean temperature are not swung hot and cold in a steady gale, as the paper's are", async () => {
  const plant = examplePlant("nine-bus-weak");
  const scenario = { plant, state: warmState(plant), steps: horizonOf(plant, weatherOf([0.95]), "gale", START_MS, 12) };
  const swingK = async (more) => {
    const { steps } = await planner({ scenario: { ...scenario, ...more }, method: "coordinated" });
    const changes = steps
      .slice(3, -1)
      .flatMap(({ outcome }, t) =>
        outcome.temperaturesC.map((celsius, unit) => Math.abs(celsius - steps[t + 2].outcome.temperaturesC[unit])),
      );
    return Math.max(...changes);
  };
  expect(await swingK({})).toBeGreaterThan(20);
  expect(await swingK({ realStacks: true })).toBeLessThan(10.1);
});
