import { describe, expect, it } from "vitest";
import { marginalValues } from "../../src/control/dispatching/marginal-values.ts";
import { meritOrderOf } from "../../src/control/dispatching/merit-order.ts";
import { storeTargets } from "../../src/control/dispatching/store-targets.ts";
import { Trials } from "../../src/control/dispatching/trials.ts";
import { offtakeFlows } from "../../src/devices/offtake/control/flows.ts";
import { estimateOf, NOW_MS, producing } from "../support/estimate.ts";
import { examplePlant } from "../support/plants.ts";

const plant = examplePlant("nine-bus");
const NO_MARGINS = { gustMw: 0, varsMvar: 0, voltagePu: 0, voltageLean: 0 };

describe("the marginal values", () => {
  const valuesAt = (...duals) => {
    const ahead = duals.map((dual, hour) => ({
      startMs: NOW_MS + hour * 3_600_000,
      marginal: { perStoredMwh: [dual], perKelvin: [0, -3, 0, 0] },
    }));
    return marginalValues(estimateOf(plant), { step: ahead[0], ahead });
  };

  it("give charge the plan's worth, through the battery's efficiency of 0.95 each way", () => {
    expect(valuesAt(200, 200).perMwhGained).toBeCloseTo(190, 6);
    expect(valuesAt(950, 950).perMwhSpent).toBeCloseTo(1000, 6);
    expect(valuesAt(200).perKelvin).toEqual([0, -3, 0, 0]);
  });

  it("give no worth to charge that the plan will have no room for in an hour", () => {
    expect(valuesAt(400, 0).perMwhGained).toBe(0);
  });

  it("never make it pay to store what a unit could use, or to spend charge on one", () => {
    for (const dual of [0, 300, 1e6]) {
      const order = meritOrderOf(valuesAt(dual)).map(({ role, upTo }) => `${role} to ${upTo}`);
      expect(order).toEqual(["sources to limit", "stores to target", "loads to limit", "stores to limit"]);
    }
  });
});

describe("a battery's target", () => {
  const targetOf = (storage, soc, trajectory, margins = NO_MARGINS) => {
    const limited = examplePlant("nine-bus", (raw) => Object.assign(raw.storages[0], storage));
    const estimate = estimateOf(limited, (readings) => (readings.storages[0].soc = soc));
    return storeTargets({ ...estimate, margins }, trajectory)[0];
  };
  const planned = (pMw, soc) => ({ step: { setpoints: { storages: [{ pMw, qMvar: 0 }] } }, socs: [soc], expected: {} });

  it("is the plan's power, and what steers its charge back within an hour", () => {
    // 0.04 of 5 MWh.
    expect(targetOf({}, 0.54, planned(-1, 0.5)).targetMw).toBeCloseTo(-0.8, 6);
  });

  it("keeps to the cells' limits where they are under the converter's, with room for a gust", () => {
    const cells = { maxChargeMw: 1, maxDischargeMw: 1.25 };
    const target = targetOf(cells, 0.5, planned(2, 0.5), { ...NO_MARGINS, gustMw: 0.25 });
    expect(target).toMatchObject({ lowMw: -0.75, highMw: 1, targetMw: 1 });
  });

  it("tapers off before the battery is full", () => {
    // 0.005 of 5 MWh in three minutes.
    expect(targetOf({}, 0.895, planned(-2, 0.9)).lowMw).toBeCloseTo(-0.5, 6);
  });

  it("is shared by capacity between grid-forming batteries, so that their charges stay together", () => {
    const estimate = estimateOf(examplePlant("two-batteries"));
    const storages = [3, 0].map((pMw) => ({ pMw, qMvar: 0 }));
    const trajectory = { step: { setpoints: { storages } }, socs: [0.5, 0.5], expected: {} };
    const targets = storeTargets({ ...estimate, margins: NO_MARGINS }, trajectory);
    expect(targets.map(({ targetMw }) => targetMw)).toEqual([2, 1]);
  });
});

it("gives an offtake no more flow than the tank could ramp down", () => {
  const estimate = estimateOf(examplePlant("nine-bus-ammonia"), (readings) => {
    readings.tanks[0].level = 0.084;
    readings.storages[0].soc = 0.9;
    readings.offtakes[0].kgPerH = 100;
  });
  const trajectory = { step: { setpoints: { offtakes: [{ kgPerH: 200 }] } } };
  // 336 kg, of which 240 must stay. From 96 kg/h, at 48 an hour, takes 2 h and the other 96 kg.
  expect(offtakeFlows({ ...estimate, cycleSeconds: 3600 }, trajectory).offtakes[0].kgPerH).toBeCloseTo(96, 6);
});

describe("the states that the dispatch compares, with three units on, a fourth ready and vars short", () => {
  const statesAt = (likelyMw) => {
    const on = [true, true, true, false];
    const estimate = { ...estimateOf(plant, producing([12, 12, 6])), likelyMw };
    const setpoints = {
      electrolyzers: on.map((produces) => ({ state: produces ? "production" : "standby" })),
      windTurbines: [{ pMw: 13 }],
      pvPlants: [],
      capacitorBanks: [{ steps: 0 }],
    };
    const trajectory = {
      step: { setpoints, outcome: { hydrogenKg: 230 } },
      expected: { availableMw: { windTurbines: [13], pvPlants: [] } },
    };
    const now = {
      estimate,
      trajectory,
      targets: { base: { isShortOfVars: true } },
      lineup: { joinable: [3], goals: [0], positions: [0] },
      expectation: { point: setpoints },
    };
    return new Trials().options(now, on, true).states.map((option) => option.producing.filter(Boolean).length);
  };

  it("are only the plan's, when its weather has come", () => expect(statesAt(13)).toEqual([3]));
  it("are also one more and one fewer, when it has not", () => expect(statesAt(20)).toEqual([3, 4, 2]));
});
