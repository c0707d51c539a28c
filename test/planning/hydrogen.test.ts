import { describe, expect, it } from "vitest";
import { formatLp } from "../../src/planning/export-lp.ts";
import { planByRule } from "../../src/planning/fallback.ts";
import { formatPlanInput, loadPlanInput } from "../../src/planning/plan-input.ts";
import { createPlanner } from "../../src/planning/planner.ts";
import { explain } from "../../src/planning/why.ts";
import { parsePlanSteps, planToJson } from "../../src/plant/plan-file.ts";
import { scratchFile } from "../support/cli.ts";
import { examplePlant } from "../support/plants.ts";
import { scenarioOf, steady, withSteps } from "./scenarios.ts";

const planner = createPlanner();
const plant = examplePlant("nine-bus-ammonia");
const plan = (scenario, more = {}) => planner({ scenario, method: "coordinated", ...more });
const from = (scenario, state) => ({ ...scenario, state: { ...scenario.state, ...state } });
const flows = ({ steps }, offtake = 0) => steps.map(({ setpoints }) => Math.round(setpoints.offtakes[offtake].kgPerH));
const levels = ({ steps }) => steps.map(({ outcome }) => outcome.levels[0]);
const reasons = (scenario, made, t) =>
  explain(scenario, made)
    .at(t)
    .map(({ text }) => text)
    .join(" ");
const running = (scenario) =>
  from(scenario, {
    electrolyzers: scenario.state.electrolyzers.map((unit) => ({
      ...unit,
      state: "production",
      temperatureC: 80,
      idleMinutes: 0,
    })),
  });

describe("a plan with a tank", () => {
  it("sells as fast as the ramp allows, and says so", async () => {
    const scenario = scenarioOf(plant, steady(0.5, 5));
    const made = await plan(scenario, { bound: true });
    expect(flows(made)).toEqual([120, 168, 216, 240, 240]);
    expect(made.solver.bound / made.totals.profit).toBeGreaterThanOrEqual(1);
    expect(made.solver.bound / made.totals.profit).toBeLessThan(1.01);
    // Neither limit of the tank is met, so a kg in it is worth just what it is at the end.
    for (const { marginal } of made.steps) expect(marginal.perKg).toBeCloseTo(24, 6);
    expect(reasons(scenario, made, 0)).toContain("ammonia1 takes 120 kg/h, rising as fast as it may.");
    expect(reasons(scenario, made, 4)).toContain("ammonia1 takes 240 kg/h, its most.");
  });

  it("makes only what a full tank has room for", async () => {
    const scenario = running(
      from(scenarioOf(plant, steady(0.9, 3)), { tanks: [{ level: 0.95 }], offtakes: [{ kgPerH: 240 }] }),
    );
    const made = await plan(scenario);
    expect(Math.abs(made.totals.hydrogenKg - 720)).toBeLessThan(2);
    expect(reasons(scenario, made, 2)).toMatch(/curtailed by .* because tank1 is full/);
  });

  it("gives scarce hydrogen first to the least flow, then to whoever pays most", async () => {
    const two = examplePlant("nine-bus-ammonia", (raw) => {
      Object.assign(raw.offtakes[0], { kwhPerKg: 0 });
      raw.offtakes.push({ ...raw.offtakes[0], id: "dear", minKgPerH: 0, pricePerKg: 50, rampKgPerHPerHour: 240 });
    });
    const made = await plan(from(scenarioOf(two, [0]), { tanks: [{ level: 0.125 }] }));
    expect([flows(made, 0), flows(made, 1)]).toEqual([[72], [28]]);
    expect(made.totals.profit).toBeCloseTo(72 * 29 + 28 * 50 - 100 * 24, 2);
    expect(made.steps[0].marginal.perKg).toBeCloseTo(50, 6);
  });

  it("keeps the final charge and a reserve, though the offtake would earn more from them than a unit", async () => {
    const thrifty = examplePlant("nine-bus-ammonia", (raw) => Object.assign(raw.offtakes[0], { kwhPerKg: 0.5 }));
    const calm = from(scenarioOf(thrifty, steady(0, 2)), { offtakes: [{ kgPerH: 0 }] });
    expect(await plan(calm)).toMatchObject({
      relaxed: [],
      totals: { deliveredKg: expect.closeTo(0, 3), shortfallKg: expect.closeTo(144, 3) },
    });
    const charged = from(
      { ...calm, plant: { ...thrifty, reserve: { powerMw: 0, energyMwh: 4, qMvar: 0 } } },
      { storages: [{ soc: 0.9 }] },
    );
    expect(await plan(charged)).toMatchObject({ relaxed: [], totals: { deliveredKg: expect.closeTo(0, 3) } });
  });

  it("dips under the tank's limit to ramp down, and drops the offtake only when nothing is left", async () => {
    const calm = from(scenarioOf(plant, steady(0, 3)), { storages: [{ soc: 0.9 }], offtakes: [{ kgPerH: 144 }] });
    const dipping = await plan(from(calm, { tanks: [{ level: 0.11 }] }));
    expect(flows(dipping)).toEqual([96, 48, 0]);
    expect(dipping.relaxed).toEqual([
      { kind: "state", device: "tank1", message: expect.stringContaining("level is 0.074") },
    ]);
    const dropping = await plan(from(calm, { storages: [{ soc: 0.1 }] }));
    expect(flows(dropping)).toEqual([0, 0, 0]);
    expect(dropping.relaxed).toContainEqual({
      kind: "state",
      device: "ammonia1",
      message: expect.stringContaining("fall of flow"),
    });
  });

  it("ramps to a pin, ahead of an outage, and makes nothing for a tank that is out", async () => {
    const scenario = scenarioOf(plant, steady(0.5, 4));
    const under = (restriction, first = 0) =>
      plan(withSteps(scenario, (t) => ({ restrictions: t >= first ? [{ index: 0, ...restriction }] : [] })));
    expect(flows(await under({ kind: "offtakes", pinned: { kgPerH: 200 } }))).toEqual([120, 168, 200, 200]);
    expect(flows(await under({ kind: "offtakes", outOfService: true }, 3))).toEqual([120, 96, 48, 0]);
    expect((await under({ kind: "tanks", outOfService: true })).totals.hydrogenKg).toBe(0);
  });

  it("is written with the offtake's setpoint and none for the tank, and read back", async () => {
    const made = await plan(scenarioOf(plant, [0.5]));
    const json = planToJson(plant, made);
    expect(json.steps[0].setpoints.ammonia1).toEqual({ kgPerH: 120 });
    expect(json.steps[0].setpoints).not.toHaveProperty("tank1");
    expect(json.steps[0].outcome.level.tank1).toBeCloseTo(0.5 + (made.totals.hydrogenKg - 120) / 4000, 4);
    expect(parsePlanSteps(JSON.stringify(json), "plan.json", plant)[0].setpoints).toEqual(made.steps[0].setpoints);
  });

  it("is exported with its stock, its flows and its wear", () => {
    const lp = formatLp(scenarioOf(plant, steady(0.5, 2)));
    expect(lp).toContain(" 400 <= stock_0_1 <= 3800");
    expect(lp).toContain(" 0 <= offtake_0_0 <= 240");
    expect(lp).toContain("- 700 leaving_0_1");
  });

  it("can be made by rule, through a calm and up to a full tank", () => {
    const scenario = from(scenarioOf(plant, [...steady(0.9, 6), ...steady(0, 6)]), { tanks: [{ level: 0.85 }] });
    const { violations, shortfalls, totals } = planByRule(scenario).replayed;
    expect([...violations, ...shortfalls.filter(({ relaxation }) => relaxation !== "finalCharge")]).toEqual([]);
    expect(totals.deliveredKg).toBeGreaterThan(900);
  });
});

describe("a scenario's own terms", () => {
  const scenario = scenarioOf(plant, steady(0.1, 4));

  it("make stock worth keeping beyond the horizon, as far as it pays more than the offtake", async () => {
    const stockWorth = [
      { upToKg: 1700, perKg: 60 },
      { upToKg: 4000, perKg: 10 },
    ];
    const made = await plan({ ...scenario, stockWorth });
    expect(levels(made).at(-1)).toBeCloseTo(1700 / 4000, 3);
    expect(levels(await plan(scenario)).at(-1)).toBeLessThan(0.41);
  });

  describe("let other futures move the first flow", () => {
    const firstFlow = async (base, futureMw, perKg) => {
      const other =
        futureMw === undefined ? base : { ...withSteps(base, { futuresMw: [futureMw] }), futureChances: [0.3] };
      return flows(await plan({ ...other, stockWorth: [{ upToKg: 4000, perKg }] }))[0];
    };

    it("down, where a calm would run the tank dry", async () => {
      // Four hours of the least flow take 288 of the 300 kg above the floor. Each kg sold now for 5 CNY over its worth
      // in the tank would be one short in the calm, for 89.
      const low = from(scenarioOf(plant, steady(0.5, 4)), { tanks: [{ level: 0.175 }], offtakes: [{ kgPerH: 72 }] });
      expect(await firstFlow(running(low), undefined, 24)).toBeCloseTo(120, 3);
      expect(await firstFlow(running(low), 0, 24)).toBeCloseTo(84, 3);
    });

    it("up, where a gale would fill it", async () => {
      const high = from(scenarioOf(plant, steady(0.1, 4)), { tanks: [{ level: 0.9 }], offtakes: [{ kgPerH: 72 }] });
      expect(await firstFlow(high, undefined, 31)).toBeCloseTo(72, 3);
      expect(await firstFlow(high, 30, 31)).toBeCloseTo(120, 3);
    });
  });

  it("keep the charge and the stock to ramp the offtake down on, but never hold back its least flow", async () => {
    const rampDown = { leastKg: 240, leastMwh: 0.3 };
    const fast = from(scenarioOf(plant, steady(0.1, 6)), {
      offtakes: [{ kgPerH: 192 }],
      storages: [{ soc: 0.9 }],
      tanks: [{ level: 0.3 }],
    });
    const spare = ({ steps }) =>
      steps.flatMap(({ setpoints, outcome }) => {
        const neededKg = setpoints.offtakes[0].kgPerH ** 2 / 96;
        return [
          (outcome.levels[0] * 4000 - 240 - neededKg) / 100,
          outcome.socs[0] * 5 - 0.3 - (neededKg * 0.005) / 0.95,
        ];
      });
    expect(Math.min(...spare(await plan(fast)))).toBeLessThan(-0.3);
    expect(Math.min(...spare(await plan({ ...fast, rampDown })))).toBeGreaterThan(-0.1);
    const low = from(scenario, { tanks: [{ level: 0.16 }] });
    expect(flows(await plan({ ...low, rampDown: { leastKg: 3000, leastMwh: 5 } }))).toSatisfy(
      (all) => Math.min(...all) >= 72,
    );
  });

  it("raise a unit's least current", async () => {
    const low = running(scenarioOf(plant, steady(0.3, 2)));
    const currentOf = ({ steps }) => steps[0].setpoints.electrolyzers[0].currentKa;
    expect(currentOf(await plan(low))).toBeLessThan(4.6);
    expect(currentOf(await plan({ ...low, leastCurrentsKa: [5, 3, 3, 3] }))).toBeCloseTo(5, 3);
  });

  it("survive being saved", () => {
    const whole = {
      ...withSteps(scenario, {
        futuresMw: [1, 2],
        restrictions: [{ kind: "offtakes", index: 0, pinned: { kgPerH: 9 } }],
      }),
      stockWorth: [{ upToKg: 4000, perKg: 30 }],
      futureChances: [0.3, 0.2],
      rampDown: { leastKg: 240, leastMwh: 0.3 },
      leastCurrentsKa: [4, 3, 3, 3],
    };
    const file = scratchFile("input.json", formatPlanInput({ scenario: whole, method: "coordinated" }));
    expect(loadPlanInput(file).scenario).toEqual(whole);
  });
});

describe("wear", () => {
  const lull = (wear) =>
    running(
      scenarioOf(
        examplePlant("nine-bus", (raw) => {
          raw.electrolyzers.length = 1;
          raw.electrolyzerModels["alkaline-5mw"].wear = wear;
        }),
        [0.1, 0, 0.1, 0.1],
      ),
    );
  const states = ({ steps }) => steps.map(({ setpoints }) => setpoints.electrolyzers[0].state);

  it("rides a lull through on the battery where a stop costs more, and stops where running does", async () => {
    const dearStop = lull({ costPerHour: 200, costPerStop: 700 });
    const riding = await plan(dearStop);
    expect(states(riding)).toEqual(Array(4).fill("production"));
    expect(riding.totals.wearCost).toBe(800);
    const stopping = await plan(lull({ costPerHour: 200, costPerStop: 10 }));
    expect(states(stopping)).toEqual(["production", "standby", "production", "production"]);
    expect(stopping.totals.wearCost).toBe(610);
  });

  it("is absent from the totals of a plant without it", async () => {
    expect((await plan(lull(undefined))).totals).not.toHaveProperty("wearCost");
  });
});
