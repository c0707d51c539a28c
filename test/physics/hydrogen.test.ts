// Expected values are those published with the model, or arithmetic by hand.
import { describe, expect, it } from "vitest";
import { operatingPoint, stackVoltageV } from "../../src/devices/electrolyzer/equations.ts";
import { motorPower } from "../../src/physics/hydrogen.ts";
import { flowsByRuleKgPerH } from "../../src/devices/offtake/rule.ts";
import { htoAfterPercent, htoSeconds, safeCurrentKa, steadyHtoPercent } from "../../src/devices/electrolyzer/purity.ts";
import { replay } from "../../src/physics/replay.ts";
import { scenarioOf, steady } from "../planning/scenarios.ts";
import { examplePlant } from "../support/plants.ts";

const plant = examplePlant("nine-bus-ammonia");
const alkaline = plant.electrolyzerModels["alkaline-5mw"];

describe("hydrogen in oxygen, for the alkaline stack at 80 °C", () => {
  const afterStep = (toKa, seconds) => htoAfterPercent(alkaline, steadyHtoPercent(alkaline, 12), toKa, 80, seconds);

  it("has a time constant of 158.6 s at 12 kA, and 634.4 s at 3 kA", () => {
    expect(htoSeconds(alkaline, 12, 80)).toBeCloseTo(158.6, 1);
    expect(htoSeconds(alkaline, 3, 80)).toBeCloseTo(634.4, 1);
  });

  it("is 1.0631% ten minutes after a step from 12 kA to 3", () => expect(afterStep(3, 600)).toBeCloseTo(1.0631, 4));

  it("reaches 2% 1224.5 s after a step to 1.5 kA", () => {
    expect(afterStep(1.5, 1224.4)).toBeLessThan(2);
    expect(afterStep(1.5, 1224.6)).toBeGreaterThan(2);
  });

  it("holds with no current", () => expect(afterStep(0, 1e4)).toBe(0.375));
  it("settles at 2% at 2.25 kA", () => expect(safeCurrentKa(alkaline, 2)).toBe(2.25));
});

it("the PEM stack has 1.90045 V a cell and 51.0 kWh/kg at full current", () => {
  const pem = examplePlant("nine-bus-mixed").electrolyzerModels["pem-1mw"];
  const { stackV, hydrogenKgPerH } = operatingPoint(pem, 3.898, 80, 1);
  expect(Math.abs(stackV / 135 - 1.90045)).toBeLessThan(1e-4);
  expect((stackV * 3.898) / hydrogenKgPerH).toBeCloseTo(51.0, 1);
  expect(stackVoltageV(pem, 3.898, 60)).toBe(stackV);
});

it("an offtake and a compressor draw by the kg, at their power factor", () => {
  expect(motorPower(plant.offtakes[0], 240)).toEqual({ pMw: 1.2, qMvar: expect.closeTo(0.39442, 5) });
  expect(motorPower({ ...plant.tanks[0], powerFactor: 1 }, 300)).toEqual({ pMw: 0.3, qMvar: 0 });
});

describe("the replay", () => {
  /** Each step is the first unit's state and the offtake's flow. The battery takes up what the wind does not give. */
  function replayed(steps, edit = (scenario) => scenario) {
    const scenario = edit(scenarioOf(plant, steady(0.5, steps.length)));
    const schedule = steps.map(([state, kgPerH]) => ({
      electrolyzers: [state, "idle", "idle", "idle"].map((each) => ({
        state: each,
        currentKa: each === "production" ? 6 : 0,
        coolingMw: 0,
      })),
      windTurbines: plant.windTurbines.map(() => ({
        pMw: (state === "production" ? 0.7 : 0) + kgPerH / 800,
        qMvar: 0,
      })),
      pvPlants: [{ pMw: 0, qMvar: 0 }],
      storages: [{ pMw: 0, qMvar: 0, voltagePu: 1.02 }],
      capacitorBanks: [{ steps: 0 }],
      svcs: [{ qMvar: 0 }],
      offtakes: [{ kgPerH }],
      tapChangers: [],
      loadShare: 1,
    }));
    const result = replay(scenario, schedule);
    const ofHydrogen = (found) => found.map(({ message }) => message).filter((text) => /^(tank|ammonia)/.test(text));
    return { ...result, broken: ofHydrogen(result.violations), gaveWay: ofHydrogen(result.shortfalls) };
  }
  const from = (state) => (scenario) => ({ ...scenario, state: { ...scenario.state, ...state } });

  it("counts sales, stock, shortfall and wear", () => {
    // 6 kA makes 0.98 / (1 + 25000 / 2000²) x 221 x 6000 / (2 F) x 2.016 x 3.6 = 48.569 kg an hour.
    const { totals, outcomes, broken } = replayed([
      ["production", 100],
      ["production", 60],
      ["standby", 72],
    ]);
    const stockedKg = 2 * 48.569 - 232;
    expect(broken).toEqual([]);
    expect(totals).toMatchObject({ deliveredKg: 232, shortfallKg: 12, wearCost: 2 * 90 + 700 });
    expect(totals.profit).toBeCloseTo(29 * 232 + 24 * stockedKg - 60 * 12 - 880 - 1000, 1);
    expect(outcomes[2].levels[0]).toBeCloseTo(0.5 + stockedKg / 4000, 5);
  });

  it("draws the offtake's and the compressor's power from the network", () => {
    const [{ slack, lossMw, unitsMw }] = replayed([["production", 100]]).flows;
    expect(slack.pMw + 4 * 0.825 - lossMw - unitsMw[0]).toBeCloseTo(0.5 + 0.048569, 5);
  });

  it("refuses a flow that rises too fast, and a tank that is drawn too low or filled too high", () => {
    expect(replayed([["idle", 121]]).broken).toEqual(["ammonia1: rise of flow (kg/h) is 49, over 48"]);
    const stopped = { offtakes: [{ kgPerH: 0 }] };
    expect(replayed([["idle", 48]], from({ ...stopped, tanks: [{ level: 0.11 }] })).broken).toEqual([
      "tank1: level is 0.098, under 0.1",
    ]);
    expect(replayed([["production", 0]], from({ ...stopped, tanks: [{ level: 0.945 }] })).broken).toEqual([
      "tank1: level is 0.95714, over 0.95",
    ]);
  });

  it("lets an offtake drop, or draw the tank under its limit, only while it cannot yet have ramped down", () => {
    expect(replayed([["idle", 0]])).toMatchObject({
      broken: [],
      gaveWay: ["ammonia1: fall of flow (kg/h) is 72, over 48"],
    });
    expect(
      replayed([
        ["idle", 72],
        ["idle", 0],
      ]).broken,
    ).toEqual(["ammonia1: fall of flow (kg/h) is 72, over 48"]);
    const low = from({ tanks: [{ level: 0.1 }] });
    expect(replayed([["idle", 24]], low)).toMatchObject({ broken: [], gaveWay: ["tank1: level is 0.094, under 0.1"] });
    expect(replayed([["idle", 72]], low).broken).toEqual(["tank1: level is 0.082, under 0.094"]);
  });

  it("keeps a scenario's own prices on the stock out of the profit", () => {
    const stockWorth = [
      { upToKg: 1950, perKg: 50 },
      { upToKg: 4000, perKg: 20 },
    ];
    const { totals, worth } = replayed([["idle", 100]], (scenario) => ({ ...scenario, stockWorth }));
    expect(totals.profit).toBeCloseTo(100 * (29 - 24), 6);
    expect(worth).toBeCloseTo(100 * 29 - 50 * 20 - 50 * 50, 6);
  });
});

describe("the rule for offtakes", () => {
  const flow = (level, soc, availableMw) => flowsByRuleKgPerH(plant, level, soc, availableMw, 0)[0];

  it("holds the least flow on a low tank, and more on a fuller one", () => {
    expect(flow(0.3, 0.9, 10)).toBe(72);
    expect(flow(0.5675, 0.9, 10)).toBeCloseTo(156, 6);
  });

  it("asks no more than can be ramped down", () => {
    // From f, a ramp down takes f² / 96 kg, at 5 kWh each. Four fifths of what is spare are counted on.
    expect(flow(0.11, 0.9, 10)).toBeCloseTo(Math.sqrt(96 * 0.8 * 40), 6);
    expect(flow(0.9, 0.2, 0)).toBeCloseTo(Math.sqrt((96 * 0.8 * 0.5 * 0.95) / 0.005), 6);
    expect([flow(0.9, 0.1, 0), flow(0.9, 0.1, 5)]).toEqual([0, 72]);
  });
});
