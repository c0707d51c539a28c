import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { packageFile } from "../../src/base/package.ts";
import { dwellFor } from "../../src/control/estimating/dwell.ts";
import { loadPlanInput } from "../../src/planning/plan-input.ts";
import { loadSite } from "../../src/site/site.ts";
import { keepSaved } from "../../src/store/keep-saved.ts";
import { SavedState } from "../../src/store/saved-state.ts";
import { scratchFolder } from "../support/cli.ts";
import { until } from "../support/daemon.ts";
import { loopOf, OPERATOR, shortPlant } from "../support/loop.ts";

/** A copy of what release 0.1 wrote. Later releases must open it whole; never write these files again. */
function released() {
  const folder = scratchFolder();
  cpSync(packageFile("test", "fixtures", "release-0.1"), folder, { recursive: true });
  return { folder, site: loadSite(join(folder, "site.yaml")) };
}

it("opens the plant, site, state, plan and solve input of release 0.1", () => {
  const { folder, site } = released();
  const state = new SavedState(folder, site.plant);
  expect(state.loadMemory().memory).toMatchObject({
    selection: { mode: "automatic" },
    overrides: [{ device: "elz1", pin: { setpoint: "currentKa", value: 5 } }, { device: "wt4" }],
    alarms: [{ id: "tripped:svc1", acknowledged: true }],
  });
  expect(state.loadPlan().plan.steps).toHaveLength(24);
  expect(loadPlanInput(join(folder, "failed-plan-input.json")).scenario.steps).toHaveLength(24);
});

it("keeps each unit's dwell by id when the plant file changes, and passes the old plan over", () => {
  const { folder, site } = released();
  const plant = {
    ...site.plant,
    electrolyzers: [{ ...site.plant.electrolyzers[0], id: "new" }, ...site.plant.electrolyzers],
  };
  const state = new SavedState(folder, plant);
  const { dwell } = state.loadMemory().memory;
  expect(dwellFor(plant, dwell).electrolyzers).toEqual([
    expect.objectContaining({ id: "new", runHours: 0 }),
    ...dwell.electrolyzers,
  ]);
  expect(state.loadPlan()).toBeUndefined();
});

it("refuses a state from a later release, and leaves it as it is", () => {
  const { folder, site } = released();
  writeFileSync(join(folder, "state.json"), '{"formatVersion":2}');
  expect(() => new SavedState(folder, site.plant).loadMemory()).toThrow(/from a later release/);
  expect(readFileSync(join(folder, "state.json"), "utf8")).toBe('{"formatVersion":2}');
});

it("row 18: saves the input of a failed solve, in a form that `plan --input` reads", async () => {
  const folder = scratchFolder();
  const loop = loopOf({ planner: () => Promise.reject(new Error("infeasible")) });
  const saved = keepSaved(loop.controller, new SavedState(folder, shortPlant()), folder);
  await loop.run(1);
  const input = await until("the input is saved", () => {
    try {
      return loadPlanInput(join(folder, "failed-plan-input.json"));
    } catch {
      return undefined;
    }
  });
  expect(input.scenario.state.storages[0].soc).toBeCloseTo(0.5, 3);
  saved.stop();
  await saved.save();
});

it("row 24: controls on, with an alarm, while state cannot be written", async () => {
  const folder = join(scratchFolder(), "not there");
  const loop = loopOf({ controllerParts: { commit: () => saved.save() } });
  const saved = keepSaved(loop.controller, new SavedState(folder, shortPlant()), folder);
  const { accepted, message } = await loop.controller.act({ type: "replan" }, OPERATOR);
  await loop.run(300);
  saved.stop();
  expect([accepted, message]).toEqual([true, expect.stringContaining("could not be saved")]);
  expect(loop.activeAlarms()).toEqual(["state-file"]);
  expect(loop.loadMw()).toBeGreaterThan(10);
});
