import loadRaw from "highs";
import { expect, test } from "vitest";
import { stateAfter } from "../../src/physics/replay.ts";
import { basisFrom, patternsOf } from "../../src/planning/basis.ts";
import { Deadline } from "../../src/planning/deadline.ts";
import { Solver } from "../../src/planning/highs.ts";
import { formatPlanInput, loadPlanInput } from "../../src/planning/plan-input.ts";
import { createPlanner } from "../../src/planning/planner.ts";
import { Program } from "../../src/planning/program.ts";
import { scratchFile } from "../support/cli.ts";
import { examplePlant } from "../support/plants.ts";
import { scenarioOf } from "./scenarios.ts";

const highs = await loadRaw();

/** In each step, the most of 3x + 2y with x + y ≤ 4 and x + 3y ≥ 6: x = 3 and y = 1, for 11. */
function programOf(steps, withSpareRowIn = -1) {
  const program = new Program();
  for (let t = 0; t < steps; t++) {
    program.begin("pair", t);
    const [x, y] = [program.variable("x", 0, 10, 3), program.variable("y", 0, 10, 2)];
    program.atMost(x.plus(y), 4);
    program.atLeast(x.plus(y, 3), 6);
    if (t !== withSpareRowIn) continue;
    program.begin("spare", t);
    program.atMost(x, 9);
  }
  return program;
}

function solve(program, prepare = () => {}) {
  const model = highs.createModel();
  const solver = new Solver(highs, model, program);
  prepare(solver, model);
  const solution = solver.solve(new Deadline());
  const iterations = model.info.get("simplex_iteration_count");
  model.dispose();
  return { ...solution, iterations };
}

test("a basis fits a program with more steps and another row, which then needs no iteration", () => {
  const [first, next] = [programOf(2), programOf(3, 1)];
  const patterns = patternsOf(first, solve(first).basis);
  const warm = solve(next, (solver) => solver.startFrom(basisFrom(next, patterns)));
  expect(warm.objective).toBeCloseTo(33);
  expect(warm.iterations).toBe(0);
  expect(solve(next).iterations).toBeGreaterThan(0);
});

test("a simplex that stalls starts again, with perturbed costs", () => {
  const stallUnlessPerturbed = (_, { raw, options }) => {
    const run = raw.run.bind(raw);
    raw.run = () => {
      if (options.get("dual_simplex_cost_perturbation_multiplier") === 0) options.set("simplex_iteration_limit", 1);
      return run();
    };
  };
  expect(solve(programOf(3), stallUnlessPerturbed).objective).toBeCloseTo(33);
});

test("a re-plan's saved input holds the last plan's bases, and repeats it exactly", async () => {
  const planner = createPlanner();
  const whole = scenarioOf(examplePlant("nine-bus-weak"), [0.9, 0.95, 0.6, 0.3, 0.8, 0.9, 1]);
  const last = await planner({ scenario: { ...whole, steps: whole.steps.slice(0, -1) }, method: "coordinated" });
  const scenario = { ...whole, state: stateAfter(whole.state, last.steps[0]), steps: whole.steps.slice(1) };
  const request = { scenario, method: "coordinated", previous: last.steps };
  const saved = loadPlanInput(scratchFile("input.json", formatPlanInput(request)));
  expect(Object.keys(saved.previous[1].bases)).toContain("setpoints");
  expect((await planner(saved)).steps).toEqual((await planner(request)).steps);
});
