import { describe, expect, test } from "vitest";
import { InputError } from "../../src/base/errors.ts";
import { MINUTE_MS } from "../../src/base/numbers.ts";
import { replay, stateAfter } from "../../src/physics/replay.ts";
import { planByRule } from "../../src/planning/fallback.ts";
import { createPlanner } from "../../src/planning/planner.ts";
import { examplePlant } from "../support/plants.ts";
import { scenarioOf, steady, withSteps } from "./scenarios.ts";

const planner = createPlanner();
const [firm, weak] = [examplePlant("nine-bus"), examplePlant("nine-bus-weak")];
const GUSTY = [
  0.9, 0.8, 0.5, 0.3, 0.2, 0.1, 0.05, 0.1, 0.3, 0.5, 0.6, 0.7, 0.9, 1, 0.8, 0.6, 0.4, 0.3, 0.3, 0.2, 0.4, 0.5, 0.6, 0.5,
  0.4,
];

/** Every plan in this file comes from the solver, and passes a replay of its own. */
async function plan(scenario, extra = {}) {
  const result = await planner({ scenario, method: "coordinated", ...extra });
  expect(result.solver.status).toBe("solved");
  expect(
    replay(
      scenario,
      result.steps.map(({ setpoints }) => setpoints),
    ).violations,
  ).toEqual([]);
  return result;
}
const statesOf = ({ steps }, unit) => steps.map(({ setpoints }) => setpoints.electrolyzers[unit].state);
const kinds = ({ relaxed }) => [...new Set(relaxed.map(({ kind }) => kind))];
function running(scenario, temperatureC = 80) {
  for (const unit of scenario.state.electrolyzers)
    Object.assign(unit, { state: "production", temperatureC, idleMinutes: 0 });
  scenario.state.capacitorBanks[0].steps = 6;
  return scenario;
}

describe("what the physics leads one to expect", () => {
  test("full wind on a firm network runs every unit at its most", async () => {
    const { totals, relaxed } = await plan(running(scenarioOf(firm, steady(0.95))));
    // 12 kA gives 97.595 kg/h.
    expect(totals.hydrogenKg).toBeCloseTo(8 * 4 * 97.595, 0);
    expect(relaxed).toEqual([]);
  });

  test("half the power is shared evenly", async () => {
    const { steps } = await plan(running(scenarioOf(firm, steady(0.4))));
    const currents = steps[3].setpoints.electrolyzers.map(({ currentKa }) => currentKa);
    expect(Math.max(...currents) - Math.min(...currents)).toBeLessThan(0.3);
    // An extra MWh makes about 18 kg, at 29 a kg.
    expect(steps[3].marginal.perMwh.at(-1) / 29).toBeCloseTo(18, 0);
  });

  test("a calm starts nothing, and a short lull is spent in standby", async () => {
    expect((await plan(scenarioOf(firm, steady(0)))).totals.profit).toBe(0);
    const lull = await plan(running(scenarioOf(firm, [0.9, 0.9, 0, 0, 0.9, 0.9, 0.9])));
    for (const unit of [0, 1, 2, 3]) expect(statesOf(lull, unit)).not.toContain("idle");
  });

  test("surplus power does not cycle the battery", async () => {
    const { steps } = await plan(running(scenarioOf(firm, steady(0.95))));
    for (const { setpoints } of steps) expect(Math.abs(setpoints.storages[0].pMw)).toBeLessThan(0.05);
  });

  test("on a weak network coordination beats the traditional method, and IGBT rectifiers beat both", async () => {
    const igbt = examplePlant("nine-bus-weak", (raw) =>
      Object.assign(raw.electrolyzerModels["alkaline-5mw"].rectifier, { type: "igbt", converterMva: 6 }),
    );
    const traditional = await plan(scenarioOf(weak, steady(0.9)), { method: "traditional" });
    const coordinated = await plan(scenarioOf(weak, steady(0.9)));
    expect(coordinated.totals.hydrogenKg).toBeGreaterThan(1.1 * traditional.totals.hydrogenKg);
    expect((await plan(scenarioOf(igbt, steady(0.9)))).totals.hydrogenKg).toBeGreaterThan(
      1.1 * coordinated.totals.hydrogenKg,
    );
    for (const { setpoints, outcome } of traditional.steps) {
      setpoints.electrolyzers.forEach(
        ({ coolingMw }, unit) => coolingMw > 0 && expect(outcome.temperaturesC[unit]).toBeCloseTo(80, 2),
      );
    }
  });

  test("a limit on cooling down stops the swings in temperature", async () => {
    const { steps } = await plan({ ...running(scenarioOf(weak, steady(0.9))), maxCoolDownKPerHour: 10 });
    const drops = steps
      .slice(1)
      .flatMap(({ outcome }, t) =>
        outcome.temperaturesC.map((celsius, unit) => steps[t].outcome.temperaturesC[unit] - celsius),
      );
    expect(Math.max(...drops)).toBeLessThan(10.1);
  });

  test("quarter-hour steps make about what hourly steps do", async () => {
    const quarterly = examplePlant("nine-bus", (raw) => (raw.horizon.stepMinutes = 15));
    const wind = GUSTY.slice(0, 8);
    const hourly = await plan(running(scenarioOf(firm, wind)));
    const fine = await plan(
      running(
        scenarioOf(
          quarterly,
          wind.flatMap((pu) => steady(pu, 4)),
        ),
      ),
    );
    expect(fine.totals.hydrogenKg / hourly.totals.hydrogenKg).toBeCloseTo(1, 2);
  });
});

describe("from a measured state", () => {
  test("a battery at 6% and stacks at 83 and 4 °C work back into range, and the plan says so", async () => {
    const scenario = running(scenarioOf(firm, steady(0.6)));
    scenario.state.storages[0].soc = 0.06;
    scenario.state.electrolyzers[0].temperatureC = 83;
    scenario.state.electrolyzers[1].temperatureC = 4;
    const { steps, relaxed } = await plan(scenario);
    expect(relaxed.map(({ kind, device }) => `${kind} ${device}`)).toEqual(["state es1", "state elz1", "state elz2"]);
    expect(steps[0].outcome.socs[0]).toBeGreaterThan(0.099);
    expect(steps[0].outcome.temperaturesC[0]).toBeLessThan(80.05);
    expect(steps[2].outcome.temperaturesC[1]).toBeGreaterThan(25);
  });

  test("a re-plan at 14:37 carries over idle time, readiness, capacitor steps and the lockout", async () => {
    const scenario = withSteps(scenarioOf(firm, steady(0.9, 5)), {});
    Object.assign(scenario.steps[0], { startMs: scenario.steps[0].startMs + 37 * MINUTE_MS, hours: 23 / 60 });
    scenario.state.electrolyzers[0].idleMinutes = 40;
    scenario.state.electrolyzers[1].readyInMinutes = 20;
    scenario.state.capacitorBanks[0] = { steps: 1, lockoutLeftMinutes: 4 };
    const result = await plan(scenario);
    expect(statesOf(result, 0)).toEqual(["idle", "idle", "production", "production", "production"]);
    expect(statesOf(result, 1).indexOf("production")).toBe(1);
    expect(result.steps[0].setpoints.capacitorBanks[0].steps).toBeLessThanOrEqual(1);
  });

  test("reserves give way first, then the final charge, and fixed load last", async () => {
    const calm = async (pMw, steps) => {
      const plant = examplePlant("nine-bus", (raw) => (raw.loads = [{ id: "site", bus: "b9", pMw, qMvar: 0 }]));
      return plan(
        withSteps(running(scenarioOf(plant, steady(0, steps))), { reserve: { powerMw: 0, energyMwh: 2.2, qMvar: 0 } }),
      );
    };
    expect(kinds(await calm(0, 4))).toEqual(["reserve"]);
    expect(kinds(await calm(0.1, 4))).toEqual(["reserve", "finalCharge"]);
    // 2 MWh above the floor deliver 1.9: nineteen hours of 0.1 MW.
    const long = await calm(0.1, 48);
    expect(kinds(long)).toEqual(["reserve", "finalCharge", "load"]);
    expect(long.steps.findIndex(({ setpoints }) => setpoints.loadShare < 0.9)).toBe(19);
    expect(statesOf(long, 0)).toEqual(new Array(48).fill("idle"));
  });

  test("reserves and a voltage margin that can be kept are", async () => {
    const terms = { reserve: { powerMw: 2, energyMwh: 1.5, qMvar: 1 }, voltageMarginPu: 0.01 };
    const { steps, relaxed } = await plan(withSteps(running(scenarioOf(firm, GUSTY.slice(0, 12))), terms));
    expect(relaxed).toEqual([]);
    for (const { setpoints, outcome } of steps) {
      const { pMw, qMvar } = setpoints.storages[0];
      expect(pMw).toBeLessThan(0.51);
      expect(Math.hypot(pMw, Math.abs(qMvar) + 1)).toBeLessThan(2.51);
      expect(outcome.socs[0]).toBeGreaterThan(0.398);
      expect(Math.max(...outcome.voltagesPu.map((pu) => Math.abs(pu - 1)))).toBeLessThan(0.0403);
    }
  });

  test("it works round devices that are out of service or pinned", async () => {
    const restrictions = [
      { kind: "electrolyzers", index: 0, outOfService: true },
      { kind: "electrolyzers", index: 1, pinned: { state: "production", currentKa: 5 } },
      { kind: "windTurbines", index: 2, outOfService: true },
      { kind: "svcs", index: 0, pinned: { qMvar: -0.5 } },
    ];
    const { steps } = await plan(withSteps(running(scenarioOf(firm, steady(0.9, 4))), { restrictions }));
    expect(steps[2].setpoints).toMatchObject({
      electrolyzers: [{ state: "idle" }, { currentKa: 5 }, { currentKa: 12 }, { currentKa: 12 }],
      windTurbines: [{}, {}, { pMw: 0, qMvar: 0 }, {}],
      svcs: [{ qMvar: -0.5 }],
    });
  });

  test("a pin that no power can serve is set free, and named", async () => {
    const restrictions = [{ kind: "electrolyzers", index: 0, pinned: { state: "production", currentKa: 12 } }];
    const { relaxed } = await planner({
      scenario: withSteps(scenarioOf(firm, steady(0, 4)), { restrictions }),
      method: "coordinated",
    });
    expect(relaxed).toMatchObject([{ kind: "state", device: "elz1" }]);
  });

  test("among equal units the least used starts", async () => {
    const scenario = scenarioOf(firm, steady(0.1));
    [500, 300, 20, 400].forEach((hours, unit) => (scenario.state.electrolyzers[unit].runHours = hours));
    const result = await plan(scenario);
    expect([0, 1, 2, 3].filter((unit) => statesOf(result, unit).includes("production"))).toEqual([2]);
  });
});

describe("a re-plan from the last plan", () => {
  test.each([
    ["as foreseen", 1],
    ["with less wind", 0.9],
    ["with more wind", 1.1],
  ])("%s earns what a cold solve does, and keeps the units' roles", async (_, scale) => {
    const before = scenarioOf(firm, GUSTY.slice(0, 24));
    const last = await plan(before);
    const later = scenarioOf(
      firm,
      GUSTY.map((pu) => Math.min(1, pu * scale)),
    );
    const scenario = { plant: firm, state: stateAfter(before.state, last.steps[0]), steps: later.steps.slice(1) };
    const warm = await plan(scenario, { previous: last.steps });
    expect(warm.totals.profit / (await plan(scenario)).totals.profit).toBeGreaterThan(0.999);
    const producing = (result, unit) => statesOf(result, unit).filter((state) => state === "production").length;
    const order = (result) => [0, 1, 2, 3].sort((a, b) => producing(result, b) - producing(result, a));
    expect(order(warm)).toEqual(order(last));
  });

  test("a traditional last plan does not hold a coordinated one back", async () => {
    const scenario = scenarioOf(weak, steady(0.9, 22));
    const traditional = await plan(scenario, { method: "traditional" });
    expect((await plan(scenario, { previous: traditional.steps })).totals.profit).toBeGreaterThan(
      1.15 * traditional.totals.profit,
    );
  });

  test("a last plan that is nonsense does no harm", async () => {
    const scenario = scenarioOf(firm, GUSTY.slice(0, 20));
    const cold = await plan(scenario);
    const previous = structuredClone(cold.steps);
    for (const { setpoints } of previous) {
      setpoints.capacitorBanks[0].steps = 50;
      setpoints.windTurbines[0].qMvar = 400;
    }
    expect((await plan(scenario, { previous })).totals.profit / cold.totals.profit).toBeGreaterThan(0.999);
  });
});

describe("unusual plants", () => {
  test("a fleet in which every stack has its own model makes what a uniform one does", async () => {
    const fleet = (spread) =>
      examplePlant("nine-bus", (raw) => {
        const model = raw.electrolyzerModels["alkaline-5mw"];
        raw.electrolyzers = Array.from({ length: 10 }, (_, unit) => {
          raw.electrolyzerModels[`m${unit}`] = {
            ...model,
            stack: { ...model.stack, r1: model.stack.r1 * (1 + spread * (unit - 4.5)) },
          };
          return { id: `elz${unit}`, bus: unit % 2 ? "b9" : "b7", model: `m${spread ? unit : 0}` };
        });
      });
    const [mixed, uniform] = [
      await plan(scenarioOf(fleet(0.005), GUSTY.slice(0, 12))),
      await plan(scenarioOf(fleet(0), GUSTY.slice(0, 12))),
    ];
    expect(mixed.totals.profit / uniform.totals.profit).toBeCloseTo(1, 2);
  });

  test("a stack with no cooler stops when it is hot", async () => {
    const plant = examplePlant("nine-bus", (raw) => (raw.electrolyzerModels["alkaline-5mw"].thermal.coolingKwPerK = 0));
    const result = await plan(running(scenarioOf(plant, steady(0.5, 20)), 60));
    expect(statesOf(result, 0)).toContain("production");
    expect(statesOf(result, 0).filter((state) => state === "production").length).toBeLessThan(20);
  });
});

describe("limits", () => {
  test("the same request gives the same plan", async () => {
    const scenario = scenarioOf(weak, GUSTY.slice(0, 8));
    expect((await plan(scenario)).steps).toEqual((await plan(scenario)).steps);
  });

  test("with no time to solve, the plan is made by rule and is still valid", async () => {
    const scenario = scenarioOf(weak, GUSTY.slice(0, 24));
    const hasty = await planner({ scenario, method: "coordinated", timeLimitSeconds: 1e-6, bound: true });
    expect(hasty.solver).toMatchObject({ status: "timeLimit", bound: null });
    expect(hasty.steps.map(({ setpoints }) => setpoints)).toEqual(planByRule(scenario).schedule);
    expect(hasty.relaxed).toEqual([]);
    expect(hasty.totals.profit).toBeGreaterThan(0.6 * (await plan(scenario)).totals.profit);
  });

  test("the bound is close on a firm network", async () => {
    const { solver, totals } = await plan(scenarioOf(firm, GUSTY.slice(0, 10)), { bound: true });
    expect(solver.bound).toBeGreaterThanOrEqual(totals.profit);
    expect(solver.bound).toBeLessThan(1.005 * totals.profit);
  });

  test("a problem past the size limit is refused, with the limit named", async () => {
    const refused = planner({
      scenario: scenarioOf(examplePlant("gigawatt"), steady(0.5, 672)),
      method: "coordinated",
    });
    await expect(refused).rejects.toThrow(InputError);
    await expect(refused).rejects.toThrow(/the limit is 200000/);
  });
});
