import { describe, expect, it } from "vitest";
import { newOffer, share } from "../../src/control/regulating/share.ts";
import { UnitCode } from "../../src/plant/readings.ts";
import { defaultState } from "../../src/plant/state.ts";
import { topologyOf } from "../../src/plant/topology.ts";
import { loopOf, runningLoop, shortPlant, UNHARMED, warmState, weatherOf } from "../support/loop.ts";

it("shares a total by weight, and passes on what a full sharer cannot take", () => {
  const sharers = [
    [1, 1],
    [1, 10],
    [2, 10],
  ].map(([weight, high]) => ({ ...newOffer(), weight, high }));
  expect(share(7, sharers)).toBe(0);
  expect(sharers.map(({ value }) => value)).toEqual([1, 2, 4]);
  expect(share(25, sharers)).toBe(4);
});

describe("between plans", () => {
  it.each([1, 5, 10])("follows full wind that halves within a minute, on a cycle of %d s", async (cycleSeconds) => {
    const loop = await runningLoop({ wind: [1], control: { cycleSeconds } });
    await loop.run(300);
    expect(loop.loadMw()).toBeGreaterThan(19.5);
    loop.simulation.inject({ type: "wind", share: 0.5, rampSeconds: 60 });
    await loop.run(120);
    expect(loop.loadMw()).toBeGreaterThan(10);
    expect(loop.loadMw()).toBeLessThan(14);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("loads a weak network to within 3% of the planner's figure, inside its voltage limits", async () => {
    const loop = await runningLoop({
      plant: shortPlant(undefined, "nine-bus-weak"),
      wind: [0.95],
      simulation: { parameterSpread: 0 },
    });
    await loop.run(3600);
    const before = loop.summary();
    await loop.run(1800);
    const after = loop.summary();
    expect(2 * (after.hydrogenKg - before.hydrogenKg)).toBeGreaterThan(
      0.97 * loop.plans.at(-1).plan.steps[0].outcome.hydrogenKg,
    );
    expect(after).toMatchObject({ ...UNHARMED, voltageViolationSeconds: before.voltageViolationSeconds });
  });

  it.each([
    ["a turbine's", 0, (raw) => (raw.network.lines[0].maxA = 30)],
    [
      "a unit's",
      8,
      (raw) => {
        raw.network.lines.push({ from: "b7", to: "annex", rOhm: 0.05, xOhm: 0.1, maxA: 50 });
        raw.electrolyzers[0].bus = "annex";
      },
    ],
  ])("fills %s thin feeder, and holds nothing else back for it", async (_, line, edit) => {
    const plant = shortPlant(edit);
    const loop = await runningLoop({ plant, wind: [0.7], simulation: { parameterSpread: 0 } });
    await loop.run(1200);
    const { bus } = line === 0 ? plant.windTurbines[0] : plant.electrolyzers[0];
    const { pMw, qMvar } = line === 0 ? loop.simulation.truth().windTurbines[0] : loop.units()[0];
    const { voltagePu } = loop.simulation.truth().buses[topologyOf(plant).buses.indexOf(bus)];
    const loading = (1e3 * Math.hypot(pMw, qMvar)) / (Math.sqrt(3) * 35 * voltagePu) / plant.network.lines[line].maxA;
    expect(loading).toBeGreaterThan(0.96);
    expect(loading).toBeLessThan(1.005);
    // 70% of 6.25 MW.
    expect(loop.simulation.truth().windTurbines[1].pMw).toBeCloseTo(4.375, 1);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("starts standby units, and then cold ones, on a surplus that was not forecast", async () => {
    const plant = shortPlant();
    const state = {
      ...defaultState(plant),
      electrolyzers: [warmState(plant).electrolyzers[0], ...defaultState(plant).electrolyzers.slice(1)],
    };
    const loop = loopOf({ plant, state, wind: [0.8], forecast: weatherOf([0]), control: { correction: false } });
    await loop.run(300);
    expect(loop.units().map(({ state }) => state)).toEqual([
      UnitCode.production,
      UnitCode.starting,
      UnitCode.starting,
      UnitCode.starting,
    ]);
  });

  it("starts a cold unit ahead of the step that the plan wants it in", async () => {
    const plant = shortPlant();
    const loop = loopOf({
      plant,
      state: defaultState(plant),
      wind: [0],
      forecast: weatherOf([0, 0.7]),
      control: { correction: false },
    });
    await loop.run(38 * 60);
    expect(loop.summary().startups).toBe(0);
    await loop.run(22 * 60 - 1);
    expect(loop.units().map(({ state }) => state)).toEqual(Array(4).fill(UnitCode.standby));
  });

  it("asks for one plan, not a burst, when the wind leaves the forecast", async () => {
    const loop = await runningLoop({ wind: [0.8] });
    loop.simulation.inject({ type: "wind", share: 0.3, rampSeconds: 120 });
    await loop.run(40 * 60);
    expect(loop.plans.map(({ reason }) => reason)).toEqual([
      "the controller started",
      "there is far less wind and sun than forecast",
    ]);
  });

  it("runs IGBT and thyristor units, a second battery and a fixed load on 15-minute steps", async () => {
    const plant = shortPlant((raw) => {
      raw.horizon = { steps: 8, stepMinutes: 15 };
      const model = raw.electrolyzerModels["alkaline-5mw"];
      raw.electrolyzerModels.igbt = { ...model, rectifier: { type: "igbt", converterMva: 6, lossKw: [10, 4, 0.4] } };
      raw.electrolyzers[0].model = raw.electrolyzers[1].model = "igbt";
      raw.storages.push({ ...raw.storages[0], id: "es2", bus: "b7", gridForming: false });
      raw.loads = [{ id: "camp", bus: "b6", pMw: 0.3, qMvar: 0.1 }];
    }, "nine-bus-weak");
    const loop = await runningLoop({ plant, wind: [0.95, 0.95, 0.1] });
    await loop.run(900);
    expect(loop.loadMw()).toBeGreaterThan(18);
    expect(loop.units()[0].qMvar).toBeLessThan(-0.5);
    await loop.run(2 * 3600);
    // On the long line at full load, more impedance means less drop. The true lines are within 3% of the file's.
    const { lines } = loop.controller.estimator.calibration.plant.network;
    lines.forEach(({ xOhm }, line) => expect(xOhm / plant.network.lines[line].xOhm).toBeCloseTo(1, 1));
    expect(loop.cycle.alarms).toEqual([]);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });
});

it("keeps more in reserve after gusty hours than after steady ones", async () => {
  const reserveAfter = async (share) => {
    const loop = loopOf({ control: { cycleSeconds: 5 } });
    for (let swing = 0; swing < 31; swing++) {
      loop.simulation.inject({ type: "wind", share: swing % 2 ? 1 : share, rampSeconds: 100 });
      await loop.run(120);
    }
    return loop.plans.at(-1).request.scenario.steps[0].reserve;
  };
  const [steady, gusty] = [await reserveAfter(1), await reserveAfter(0.7)];
  expect(gusty.powerMw).toBeGreaterThan(5 * steady.powerMw);
  expect(gusty.energyMwh).toBeGreaterThan(steady.energyMwh);
});
