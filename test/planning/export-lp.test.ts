import loadHighs from "highs";
import { expect, test } from "vitest";
import { formatLp } from "../../src/planning/export-lp.ts";
import { createPlanner } from "../../src/planning/planner.ts";
import { examplePlant } from "../support/plants.ts";
import { scenarioOf } from "./scenarios.ts";

const plant = examplePlant("nine-bus", (raw) => {
  raw.electrolyzers = [{ ...raw.electrolyzers[0], id: "电解槽\nEnd" }];
});
const scenario = scenarioOf(plant, [0.1, 0.15, 0.02]);
const text = formatLp(scenario);

test("has a rotated cone for every line and a circle for the converter, in every step", () => {
  expect(text.match(/^ line\d+: \[ \w+ \^2 \+ \w+ \^2 - \w+ \* \w+ \] <= 0$/gm)).toHaveLength(8 * 3);
  expect(text.match(/^ circle\d+: \[ \w+ \^2 \+ \w+ \^2 - \w+ \^2 \] <= 0$/gm)).toHaveLength(3);
});

test("is plain ASCII in short lines, with every variable named once, whatever the ids", () => {
  expect(text).toMatch(/^[ -~\n]*$/);
  expect(text.match(/^End$/gm)).toHaveLength(1);
  expect(Math.max(...text.split("\n").map((line) => line.length))).toBeLessThan(255);
  const names = [...text.matchAll(/^ \S+ <= (\w+) <= \S+$/gm)].map(([, name]) => name);
  expect(new Set(names).size).toBe(names.length);
});

test("without its cones, and so without losses, earns a little more than the plan", async () => {
  const { ObjectiveValue } = (await loadHighs()).solve(text.replace(/^ (line|circle)\d+:.*\n/gm, ""), {
    output_flag: false,
  });
  const { totals } = await createPlanner()({ scenario, method: "coordinated" });
  expect(ObjectiveValue).toBeGreaterThan(totals.profit);
  expect(ObjectiveValue).toBeLessThan(1.02 * totals.profit);
});
