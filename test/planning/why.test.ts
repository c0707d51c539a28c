import { expect, test } from "vitest";
import { createPlanner } from "../../src/planning/planner.ts";
import { explain } from "../../src/planning/why.ts";
import { defaultState } from "../../src/plant/state.ts";
import { examplePlant } from "../support/plants.ts";

const planner = createPlanner();
const START = Date.parse("2026-03-25T00:00+08:00");
const model = (raw) => raw.electrolyzerModels["alkaline-5mw"];
const firm = (raw) => raw.network.lines.forEach((line) => Object.assign(line, { rOhm: 0.05, xOhm: 0.1, maxA: 2000 }));
const tinyStorage = (raw) => (raw.storages[0].capacityMwh = 0.01);
const GALE = [1, 1, 1];

/** Plans hours of the given wind from hot, running units, on nine-bus as `edits` leave it. */
async function why({ wind = GALE, name = "nine-bus", edits = [], unit = {}, step = {} }) {
  const plant = examplePlant(name, (raw) => edits.forEach((edit) => edit(raw)));
  const state = defaultState(plant);
  for (const each of state.electrolyzers)
    Object.assign(each, { state: "production", temperatureC: 80, idleMinutes: 0 }, unit);
  const steps = wind.map((pu, t) => ({
    startMs: START + t * 3_600_000,
    hours: 1,
    availableMw: { windTurbines: plant.windTurbines.map(({ ratedMw }) => pu * ratedMw), pvPlants: [0] },
    ...step,
  }));
  const scenario = { plant, state, steps };
  return explain(scenario, await planner({ scenario, method: "coordinated" }));
}

const COLD = { state: "idle", temperatureC: 25, idleMinutes: 1000 };
const out = (kind, index) => ({ restrictions: [{ kind, index, outOfService: true }] });

test.each([
  ["weather", { wind: [0.4, 0.4] }, /^All 10 MW of wind and sun is used\.$/],
  [
    "fullLoad",
    { edits: [firm, tinyStorage] },
    /^Wind is curtailed by 4\.\d MW because elz1, elz2, elz3 and elz4 are at full current\.$/,
  ],
  [
    "firingAngle",
    { edits: [firm, (raw) => (model(raw).rectifier.turnsRatio = 63)] },
    /curtailed .* smallest firing angle/,
  ],
  [
    "converter",
    { edits: [firm, (raw) => Object.assign(model(raw).rectifier, { type: "igbt", converterMva: 4 })] },
    /curtailed .* converter's rating/,
  ],
  ["cooling", { edits: [firm, (raw) => (model(raw).thermal.coolingKwPerK = 8)] }, /curtailed .* all cooling in use/],
  ["voltage", { name: "nine-bus-weak" }, /curtailed .* b9 (is|and \w+ are) at the lower limit of 0\.95 p\.u\./],
  [
    "line",
    { edits: [firm, (raw) => (raw.network.lines[5].maxA = 200)] },
    /curtailed .* line b6–b7 is at its limit of 200 A/,
  ],
  [
    "vars",
    {
      edits: [
        firm,
        (raw) =>
          raw.windTurbines.forEach((each) => (each.reactive = { idleShare: 0.1, supplySlope: 0, absorbSlope: 0 })),
      ],
    },
    /curtailed .* every var source is used up/,
  ],
  ["restriction", { step: out("electrolyzers", 1) }, /^elz2 is out of service/],
  [
    "restriction",
    { wind: [0.4, 0.4], step: out("windTurbines", 0) },
    /^wt1 is out of service or limited, which leaves 2\.5 MW unused/,
  ],
  ["rest", { unit: { ...COLD, idleMinutes: 10 } }, /^elz1, elz2, elz3 and elz4 are not ready/],
  [
    "minimumLoad",
    { wind: [0.02, 0.02], unit: COLD, edits: [tinyStorage] },
    /curtailed by 0\.\d+ MW because a unit needs at least 1\.\d MW/,
  ],
  [
    "startCost",
    { unit: COLD, edits: [(raw) => (raw.prices.startup = 1e6)] },
    /starting a unit would not repay its 1000000 CNY/,
  ],
  ["startCost", { wind: [0.8, 0.06, 0.8, 0.8], edits: [tinyStorage] }, /in standby to run at 02:00, since .* 1000 CNY/],
  ["evenShare", { name: "nine-bus-weak", wind: [0.7, 0.75, 0.8, 0.85, 0.9] }, /loaded unevenly, .* lower limit/],
  ["storage", { wind: [1, 1, 0.2, 0.2] }, /^es1 is full, at 90%, by the end of the step\.$/],
  [
    "reserve",
    { wind: [0.1, 0.1, 1, 1], step: { reserve: { powerMw: 0, energyMwh: 1.5, qMvar: 0 } } },
    /reserve of 1\.5 MWh/,
  ],
  [
    "weather",
    { wind: [0, 0], unit: COLD, edits: [(raw) => (raw.loads = [{ id: "camp", bus: "b7", pMw: 2, qMvar: 0 }])] },
    /% of the fixed load is shed/,
  ],
  // A stack makes 16 to 22 kg from a further MWh, at 29 CNY each.
  ["value", { wind: [0.4, 0.4] }, /^One more MW at b9 would earn (4[6-9]|5\d|6[0-4])\d CNY an hour\.$/],
  ["value", { name: "nine-bus-weak" }, /^One more Mvar at b9 would earn \d+ CNY an hour\.$/],
])("%s (%#)", async (cause, scenario, text) => {
  const texts = (await why(scenario))
    .flat()
    .filter(({ causes }) => causes.includes(cause))
    .map((reason) => reason.text);
  expect(texts).toContainEqual(expect.stringMatching(text));
});

test("a firm network is never blamed", async () => {
  const causes = (await why({ wind: [1, 0.5, 0.1, 1], edits: [firm] })).flat().flatMap((reason) => reason.causes);
  expect(causes.filter((cause) => ["voltage", "line", "vars", "none"].includes(cause))).toEqual([]);
});
