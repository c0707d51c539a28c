import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { formatPlanInput } from "../../src/planning/plan-input.ts";
import { createPlanner } from "../../src/planning/planner.ts";
import { scenarioOf, withSteps } from "../planning/scenarios.ts";
import { rep2h, scratchFile, scratchFolder } from "../support/cli.ts";
import { examplePlant, plantText } from "../support/plants.ts";

const WIND = [0.5, 0.6, 0.3, 0.2, 0.4];

function files() {
  const plant = plantText("nine-bus", (raw) => {
    raw.horizon.steps = 4;
    raw.electrolyzers[0].id = "__proto__";
  });
  const rows = WIND.map((wind, hour) => `2026-03-25T0${hour}:00:00+08:00,${wind},0`);
  return [
    "--plant",
    scratchFile("plant.yaml", plant),
    "--forecast",
    scratchFile("day.csv", ["time,wind_pu,pv_pu", ...rows].join("\n")),
  ];
}

async function json(...args) {
  const { code, stdout, stderr } = await rep2h(["plan", ...args, "--format", "json"]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  return JSON.parse(stdout);
}

test("prints a table, and writes the model and the report", async () => {
  const [model, report] = ["model.lp", "plan.html"].map((name) => join(scratchFolder(), name));
  const { code, stdout } = await rep2h(["plan", ...files(), "--bound", "--export", model, "--html", report]);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^2026-03-25 03:00 +5\.0 /m);
  expect(stdout).toMatch(/^Profit +[\d,]+ CNY; no plan earns over [\d,]+ /m);
  expect(readFileSync(model, "utf8")).toContain("Maximize");
  expect(readFileSync(report, "utf8")).toContain("<svg");
});

test("its JSON names every device in every step, and serves as the next plan's warm start", async () => {
  const first = await json(...files());
  expect(first).toMatchObject({
    formatVersion: 1,
    method: "coordinated",
    stepMinutes: 60,
    relaxed: [],
    solver: { bound: null },
  });
  expect(Object.keys(first.steps[3].setpoints).sort()).toEqual(
    "__proto__ cb1 elz2 elz3 elz4 es1 pv1 svc1 wt1 wt2 wt3 wt4".split(" "),
  );
  const next = await json(
    ...files(),
    "--start",
    "2026-03-25T01:00",
    "--previous",
    scratchFile("last.json", JSON.stringify(first)),
  );
  expect(next.steps.map(({ time }) => time.slice(11))).toEqual(
    ["01", "02", "03", "04"].map((hour) => `${hour}:00:00+08:00`),
  );
});

test("starts from a state file, whose keys are all optional", async () => {
  const state =
    "electrolyzers:\n  __proto__: { state: production, temperatureC: 83 }\nstorages:\n  es1: { soc: 0.06 }\n";
  const { relaxed } = await json(...files(), "--state", scratchFile("state.yaml", state));
  expect(relaxed.map(({ device }) => device)).toEqual(["es1", "__proto__"]);
});

test("lists every fault in a state file by line and key", async () => {
  const state =
    "electrolyzers:\n  elz22: {}\n  elz3: { temperature: 50 }\nstorages:\n  es1: { soc: 60 }\ncapacitorBanks:\n  cb1: { steps: 7 }\n";
  const { code, stderr } = await rep2h(["plan", ...files(), "--state", scratchFile("state.yaml", state)]);
  expect(code).toBe(2);
  expect(
    stderr
      .trim()
      .split("\n")
      .map((line) => line.replace(/.*state.yaml:/, "")),
  ).toEqual([
    '2: electrolyzers.elz22: the plant has no electrolyzer with this id; did you mean "elz2"?',
    '3: electrolyzers.elz3.temperature: unknown key; did you mean "temperatureC"?',
    "5: storages.es1.soc: expected a share from 0 to 1, found 60; for 60% write 0.6",
    "7: capacitorBanks.cb1.steps: expected at most 6, found 7",
  ]);
});

test.each([
  [
    "another plant's plan",
    { stepMinutes: 60, steps: [{ time: "2026-03-25T00:00", setpoints: { other: {} } }] },
    /no device with this id/,
  ],
  ["a newer format", { formatVersion: 2, stepMinutes: 60, steps: [] }, /reads format version 1, found 2/],
])("refuses %s as a warm start", async (_, plan, message) => {
  const { code, stderr } = await rep2h([
    "plan",
    ...files(),
    "--previous",
    scratchFile("last.json", JSON.stringify(plan)),
  ]);
  expect(code).toBe(2);
  expect(stderr).toMatch(message);
});

test("repeats a saved solve exactly, and refuses one that does not fit its plant", async () => {
  const terms = { voltageMarginPu: 0.005, restrictions: [{ kind: "svcs", index: 0, outOfService: true }] };
  const scenario = { ...withSteps(scenarioOf(examplePlant(), WIND), terms), maxCoolDownKPerHour: 10 };
  const planner = createPlanner();
  const request = {
    scenario,
    method: "coordinated",
    previous: (await planner({ scenario, method: "traditional" })).steps,
  };
  expect((await json("--input", scratchFile("input.json", formatPlanInput(request)))).totals).toEqual(
    (await planner(request)).totals,
  );

  scenario.state.storages = [];
  const { code, stderr } = await rep2h(["plan", "--input", scratchFile("input.json", formatPlanInput(request))]);
  expect(code).toBe(2);
  expect(stderr).toContain("scenario.state.storages: expected 1 entries");
});
