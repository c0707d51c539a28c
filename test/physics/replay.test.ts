import { describe, expect, test } from "vitest";
import { replay } from "../../src/physics/replay.ts";
import { scenarioOf, steady, withSteps } from "../planning/scenarios.ts";
import { examplePlant } from "../support/plants.ts";

/** One unit, one turbine and the battery on a single bus, so that every figure can be worked by hand. */
const plantOf = (edit = (_raw) => {}) =>
  examplePlant("nine-bus", (raw) => {
    raw.network.lines = [];
    raw.windTurbines = [{ id: "wt", bus: "b8", ratedMw: 10 }];
    raw.capacitorBanks[0].bus = "b8";
    raw.electrolyzers = [{ id: "elz", bus: "b8", model: "alkaline-5mw" }];
    Object.assign(raw, { pvPlants: [], svcs: [] });
    edit(raw);
  });

function setpoints({ unit = {}, wind = {}, storage = {}, steps = 0, loadShare = 1 } = {}) {
  return {
    electrolyzers: [{ state: "idle", currentKa: 0, coolingMw: 0, ...unit }],
    windTurbines: [{ pMw: 0, qMvar: 0, ...wind }],
    pvPlants: [],
    storages: [{ pMw: 0, qMvar: 0, voltagePu: 1, ...storage }],
    capacitorBanks: [{ steps }],
    svcs: [],
    offtakes: [],
    tapChangers: [],
    loadShare,
  };
}

// At 6 kA and 25 °C: j = 2000 A/m², a cell takes 1.229 + 0.1485 + 0.185 log10(1265.88) = 1.95144 V, the stack 431.27 V.
// AC power is 2587.6 + 48.4 kW; cos = 0.88375, so Q = 2.6360 / 0.88375 x sqrt(0.21899 + 0.00583) = 1.4143 Mvar.
const RUNNING = { unit: { state: "production", currentKa: 6 }, wind: { pMw: 2.636, qMvar: 1.4143 } };
const STANDBY = { unit: { state: "standby" }, wind: { pMw: 0.05 } };
const broken = (scenario, ...schedule) =>
  replay(scenario, schedule.map(setpoints)).violations.map(({ quantity }) => quantity);

describe("a step worked by hand", () => {
  test("gives its hydrogen, profit, vars and temperature", () => {
    const { totals, outcomes, violations } = replay(scenarioOf(plantOf(), [1]), [setpoints(RUNNING)]);
    expect(violations).toEqual([]);
    // Faraday efficiency 0.97391 of 221 x 6000 / (2 x 96485.33) mol/s.
    expect(totals.hydrogenKg).toBeCloseTo(48.57, 2);
    expect(totals.profit).toBeCloseTo(29 * 48.57 - 1000, 0);
    expect(outcomes[0].unitsMvar[0]).toBeCloseTo(1.4143, 3);
    // 6 kA x (431.27 - 327.52) V into 116 MJ/K.
    expect(outcomes[0].temperaturesC[0]).toBeCloseTo(44.32, 1);
  });

  test("counts a short step for its length", () => {
    const { totals, outcomes } = replay(withSteps(scenarioOf(plantOf(), [1]), { hours: 0.25 }), [setpoints(RUNNING)]);
    expect(totals.hydrogenKg).toBeCloseTo(48.57 / 4, 2);
    expect(outcomes[0].temperaturesC[0]).toBeCloseTo(25 + 19.32 / 4, 1);
  });

  test("takes any imbalance from the grid-forming storage", () => {
    const step = setpoints({ ...RUNNING, wind: { pMw: 1.686, qMvar: 1.4143 }, storage: { pMw: 0.95 } });
    const { outcomes, violations, shortfalls } = replay(scenarioOf(plantOf(), [1]), [step]);
    expect(outcomes[0].socs[0]).toBeCloseTo(0.5 - 1 / 5, 4);
    expect(violations).toEqual([]);
    expect(shortfalls).toMatchObject([{ relaxation: "finalCharge", subject: "es1" }]);
  });
});

describe("violations", () => {
  const scenario = scenarioOf(plantOf(), steady(0.5, 3));

  test.each([
    ["voltage (p.u.)", { storage: { voltagePu: 1.051 } }],
    ["power (MW)", { wind: { pMw: 5.1 } }],
    ["vars (Mvar)", { wind: { pMw: 1, qMvar: 8.6 } }],
    ["current (kA)", { unit: { state: "production", currentKa: 2.9 } }],
    ["current (kA)", { unit: { state: "standby", currentKa: 1 } }],
    ["cosine of the firing angle", { unit: { state: "production", currentKa: 12 }, storage: { voltagePu: 0.97 } }],
    ["cooling (MW)", { unit: { coolingMw: 0.01 } }],
    ["temperature (°C)", { unit: { state: "standby", coolingMw: 0.1 } }],
    ["steps switched in", { steps: 3 }],
    ["steps", { steps: 0.5 }],
    ["apparent power (MVA)", { wind: { qMvar: 2.6 }, storage: { qMvar: -2.6 } }],
    ["state of charge", { wind: { pMw: 2.4 }, storage: { pMw: -2.4 } }],
    ["gap between planned and replayed power (MVA)", { wind: { pMw: 1 } }],
  ])("%s", (quantity, step) => {
    expect(broken(scenario, step)).toContain(quantity);
  });

  test("a unit must stay idle for two steps", () => {
    expect(broken(scenario, STANDBY, {}, STANDBY)).toEqual(["state"]);
    expect(broken(scenarioOf(plantOf(), steady(0.5, 4)), STANDBY, {}, {}, STANDBY)).toEqual([]);
  });

  test("a unit that is not ready may wait in standby, but not produce", () => {
    const cold = structuredClone(scenario);
    cold.state.electrolyzers[0].readyInMinutes = 20;
    expect(broken(cold, RUNNING)).toEqual(["state"]);
    expect(broken(cold, STANDBY)).toEqual([]);
  });

  test("a bank that is locked out takes no step in", () => {
    const locked = structuredClone(scenario);
    locked.state.capacitorBanks[0].lockoutLeftMinutes = 4;
    expect(broken(locked, { steps: 1, storage: { qMvar: -0.5 } })).toEqual(["steps switched in"]);
  });

  test("a turbine that is out of service gives nothing", () => {
    const tripped = withSteps(scenario, { restrictions: [{ kind: "windTurbines", index: 0, outOfService: true }] });
    expect(broken(tripped, STANDBY)).toEqual(["power (MW)"]);
  });

  test("an IGBT rectifier's vars are its setpoint, inside its circle", () => {
    const igbt = scenarioOf(
      plantOf((raw) =>
        Object.assign(raw.electrolyzerModels["alkaline-5mw"].rectifier, { type: "igbt", converterMva: 5 }),
      ),
      [1],
    );
    const supplying = (qMvar) => ({ unit: { ...RUNNING.unit, qMvar }, wind: { pMw: 2.636, qMvar: -qMvar } });
    expect(broken(igbt, supplying(4.2))).toEqual([]);
    expect(broken(igbt, supplying(4.3))).toEqual(["apparent power (MVA)"]);
  });

  test("a line is held to its rating, and a load past the network's means has no solution", () => {
    const far = (xOhm) =>
      scenarioOf(
        plantOf((raw) => {
          raw.network.lines = [{ from: "far", to: "b8", rOhm: 0, xOhm, maxA: 30 }];
          raw.loads = [{ id: "load", bus: "far", pMw: 2, qMvar: 0 }];
        }),
        [1],
      );
    // 2 MW at 35 kV is 33 A.
    expect(broken(far(0.001), { wind: { pMw: 2 } })).toEqual(["current (A)"]);
    expect(broken(far(400), { wind: { pMw: 2 } })).toEqual(["power flow"]);
  });
});

test("reserves, a state found out of range and shed load are shortfalls, not violations", () => {
  const plant = plantOf((raw) => (raw.loads = [{ id: "load", bus: "b8", pMw: 1, qMvar: 0 }]));
  const scenario = withSteps(scenarioOf(plant, [0]), { reserve: { powerMw: 3, energyMwh: 0, qMvar: 0 } });
  scenario.state.storages[0].soc = 0.06;
  const { violations, shortfalls } = replay(scenario, [setpoints({ loadShare: 0 })]);
  expect(violations).toEqual([]);
  expect(shortfalls.map(({ relaxation }) => relaxation).sort()).toEqual(["finalCharge", "load", "reserve", "state"]);
});
