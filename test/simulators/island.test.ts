import { describe, expect, it } from "vitest";
import { UnitCode } from "../../src/plant/readings.ts";
import { signalsOf } from "../../src/plant/signals.ts";
import { defaultState } from "../../src/plant/state.ts";
import { examplePlant } from "../support/plants.ts";
import { bench } from "./bench.ts";

const secure = examplePlant("nine-bus-secure");
const SLOW = { protection: { shedSeconds: 0.3 } };
/** At the battery's own bus, so that no line's loss is added. */
const loadOf = (pMw) => ({ type: "load", bus: "b8", pMw }) as const;
const atRest = (plant, settings = {}) => bench({ plant, state: defaultState(plant), settings });

describe("droop", () => {
  it("lowers the frequency by 2% of 50 Hz for a converter's whole rating, until P0 follows the load", () => {
    const { simulation, run, set } = atRest(secure);
    simulation.inject(loadOf(1.25));
    expect(run(2).storages[0].frequencyHz).toBeCloseTo(49.5, 6);
    set("es1", "pMw", 1.25);
    expect(run(20).storages[0].frequencyHz).toBeCloseTo(50, 6);
    expect(simulation.summary().minFrequencyHz).toBeCloseTo(49.5, 6);
  });

  it("shares a step between two converters as 6 / 2% to 4 / 3%, and leaves it all to the one that stays", () => {
    const { simulation, run } = atRest(examplePlant("two-batteries"));
    simulation.inject({ type: "load", bus: "main", pMw: 2 });
    const [first, second] = run(2).storages;
    expect(first.pMw / second.pMw).toBeCloseTo(2.25, 3);
    simulation.inject({ type: "trip", device: "es1" });
    expect(run(2).storages[1].pMw).toBeCloseTo(first.pMw + second.pMw, 1);
    expect(simulation.summary().blackouts).toBe(0);
  });
});

describe("frequency response", () => {
  it("settles where a turbine's and the converter's lines cross, with no swing", () => {
    const { run, set } = atRest(examplePlant("nine-bus-secure", (raw) => (raw.windTurbines[0].bus = "b8")));
    set("wt1", "limitMw", 2);
    // 2 MW = 2.5 MW/Hz x d + 6.25 MW / 2 Hz x (d - 0.15)
    expect(run(20).storages[0].frequencyHz).toBeCloseTo(50 + 2.46875 / 5.625, 3);
    expect(run(1).storages[0].frequencyHz).toBeCloseTo(50 + 2.46875 / 5.625, 3);
  });

  it("lowers a unit's current when the frequency is low, as far as its least", () => {
    const { simulation, run, set } = bench({ plant: secure });
    set("elz1", "state", UnitCode.production);
    set("elz1", "currentKa", 6);
    const { electrolyzers, storages } = run(60);
    expect(electrolyzers[0].currentKa).toBeCloseTo(6 - (12 * (49.9 - storages[0].frequencyHz)) / 2, 2);
    simulation.inject(loadOf(1));
    expect(run(5).electrolyzers[0].currentKa).toBe(3);
  });
});

describe("overload stages", () => {
  it.each([
    [2.9, []],
    [3.5, ["blackout: es1 was overloaded, with nothing left to shed"]],
    [4, ["protection: es1 tripped at 160% of its current", "blackout: es1 tripped"]],
  ])("answer a step of %d MW on 2.5 MVA with %j", (pMw, expected) => {
    const { simulation, run, incidents } = atRest(secure, SLOW);
    simulation.inject(loadOf(pMw));
    run(12);
    expect(incidents).toEqual(expected);
  });

  it("are moved by the site's keys", () => {
    const { simulation, run, incidents } = atRest(secure, {
      protection: { shedSeconds: 0.3, overloadShare: 1.7, instantShare: 1.8 },
    });
    simulation.inject(loadOf(4));
    run(12);
    expect(incidents).toEqual([]);
  });

  it.each([
    [0, 0],
    [0.3, 1],
  ])(
    "with shedding that takes %d s, give %d blackouts when a loaded unit is lost, and count the cascade",
    (shedSeconds, blackouts) => {
      const { simulation, run } = bench({ plant: secure, wind: [0.95], settings: { protection: { shedSeconds } } });
      run(400, false);
      simulation.inject({ type: "trip", device: "elz1" });
      run(2);
      expect(simulation.summary()).toMatchObject({ blackouts, cascadeTrips: 1, protectionTrips: 0 });
    },
  );
});

describe("the score", () => {
  it("counts the seconds over a battery's MW limit and over a line's current", () => {
    const plant = examplePlant("nine-bus", (raw) => {
      raw.storages[0].maxDischargeMw = 1;
      // 1.2 MW at 35 kV is 20 A.
      raw.network.lines[6].maxA = 18;
    });
    const { simulation, run } = atRest(plant);
    simulation.inject({ type: "load", bus: "b7", pMw: 1.2 });
    run(30);
    expect(simulation.summary()).toMatchObject({
      powerLimitSeconds: 30,
      branchOverloadSeconds: 30,
      overloadSeconds: 0,
    });
  });

  it("values the charge that a unit has used at what its hydrogen earned", () => {
    const { simulation, run, set } = bench({ settings: { parameterSpread: 0 } });
    set("elz1", "state", UnitCode.production);
    run(600);
    const { chargeValue, revenue, productionMwh } = simulation.summary();
    const usedMwh = (0.5 - simulation.truth().storages[0].soc) * 5;
    expect(chargeValue).toBeCloseTo((-usedMwh * revenue) / productionMwh, 6);
    expect(chargeValue).toBeLessThan(-revenue);
  });
});

describe("field conditions", () => {
  it.each([0, 0.3, 1])("give two turbines' gusts a correlation near a coherence of %d", (gustCoherence) => {
    const { run } = bench({ wind: [0.3], settings: { turbulence: 0.1, gustCoherence } });
    const series = Array.from({ length: 1500 }, () => run(2).windTurbines.map(({ availableMw }) => availableMw));
    const moves = series.slice(1).map((now, at) => [now[0] - series[at][0], now[1] - series[at][1]]);
    const product = (a, b) => moves.reduce((sum, move) => sum + move[a] * move[b], 0);
    expect(Math.abs(product(0, 1) / Math.sqrt(product(0, 0) * product(1, 1)) - gustCoherence)).toBeLessThan(0.1);
  });

  it("misread the charge by up to 0.02, and build capacitors and batteries up to 3% off their nameplates", () => {
    const { simulation } = atRest(secure, { conditions: "field" });
    const { index } = signalsOf(secure).measurements.find(({ name }) => name === "soc");
    const { capacitorBanks, storages } = simulation.truePlant;
    const errors = [
      (simulation.measure()[index] - 0.5) / 0.02,
      (capacitorBanks[0].mvarPerStep / 0.5 - 1) / 0.03,
      (storages[0].capacityMwh / 5 - 1) / 0.03,
    ];
    for (const error of errors) expect(Math.abs(error)).toSatisfy((share) => share > 0 && share < 1);
  });
});
