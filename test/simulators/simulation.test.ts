import { describe, expect, it } from "vitest";
import { interpolation, syntheticWeather } from "../../simulators/weather.ts";
import { HOUR_MS } from "../../src/base/numbers.ts";
import { UnitCode } from "../../src/plant/readings.ts";
import { signalsOf } from "../../src/plant/signals.ts";
import { defaultState } from "../../src/plant/state.ts";
import { topologyOf } from "../../src/plant/topology.ts";
import { START_MS, weatherOf } from "../support/loop.ts";
import { examplePlant } from "../support/plants.ts";
import { bench } from "./bench.ts";

describe("devices", () => {
  it("take 20 minutes from idle, and count the start", () => {
    const { set, run, simulation } = bench({ state: defaultState(examplePlant()) });
    set("elz1", "state", UnitCode.production);
    expect(run(1200).electrolyzers[0].state).toBe(UnitCode.starting);
    expect(run(1).electrolyzers[0].state).toBe(UnitCode.production);
    expect(simulation.summary()).toMatchObject({ startups: 1, profit: expect.closeTo(-1000, 0) });
  });

  it("take 30 s from standby, then ramp up at 5% and down at 20% a second", () => {
    const { set, run } = bench();
    set("elz1", "state", UnitCode.production);
    set("elz1", "currentKa", 4.8);
    expect(run(29).electrolyzers[0].currentKa).toBe(0);
    expect(run(3).electrolyzers[0].currentKa).toBeCloseTo(1.8, 9);
    run(5);
    set("elz1", "state", UnitCode.standby);
    expect(run(1).electrolyzers[0].currentKa).toBeCloseTo(2.4, 9);
  });

  it("ramp a power limit at 10% a second, and lag vars by a second", () => {
    const { set, run } = bench();
    set("wt1", "limitMw", 2);
    set("svc1", "qMvar", 1);
    const { windTurbines, svcs } = run(1);
    expect(windTurbines[0].pMw).toBeCloseTo(0.625, 9);
    expect(svcs[0].qMvar).toBeCloseTo(0.632, 3);
  });

  it("lock a bank out for five minutes after a step out", () => {
    const { set, run } = bench();
    for (const steps of [2, 1, 2]) {
      set("cb1", "steps", steps);
      run(1);
    }
    expect(run(298).capacitorBanks[0].steps).toBe(1);
    expect(run(1).capacitorBanks[0].steps).toBe(2);
  });
});

describe("protections", () => {
  it("bear 120% of the converter for 10 s, then shed a generator", () => {
    const { set, run, incidents, simulation } = bench();
    set("wt1", "limitMw", 3.6);
    run(14);
    expect(incidents).toEqual([]);
    expect(run(2).windTurbines[0]).toMatchObject({ status: 2, pMw: 0 });
    expect(incidents).toEqual(["protection: es1 was overloaded"]);
    expect(simulation.summary().protectionTrips).toBe(1);
  });

  it("black out when the battery runs empty under a fixed load, and start again when the wind returns", () => {
    const plant = examplePlant("nine-bus", (raw) => (raw.loads = [{ id: "camp", bus: "b7", pMw: 1, qMvar: 0 }]));
    const { run, incidents, simulation } = bench({ plant, state: defaultState(plant), wind: [0, 0, 0, 0, 0.5] });
    // 2.5 MWh x 0.95 carries 1 MW and its losses for 2.37 h.
    run(2.3 * 3600);
    expect(simulation.summary().blackouts).toBe(0);
    expect(run(360).buses[0].voltagePu).toBe(0);
    expect(run(1.5 * 3600).buses[topologyOf(simulation.plant).busOf.storages[0]].voltagePu).toBeCloseTo(1, 6);
    expect(incidents).toEqual(["blackout: es1 ran empty", "black start: wind or sun has returned"]);
  });

  it("trip a stack 5 °C above its maximum, and excuse that right after an injected fault", () => {
    const { set, run, incidents, simulation } = bench();
    set("elz1", "state", UnitCode.production);
    run(40);
    simulation.inject({ type: "temperature", device: "elz1", temperatureC: 86 });
    expect(run(1).electrolyzers[0]).toMatchObject({ status: 2, currentKa: 0 });
    expect(incidents).toEqual(["protection: elz1 overheated"]);
    expect(simulation.summary().protectionTrips).toBe(0);
  });
});

describe("without a controller", () => {
  it("the local rule runs the plant; once remote, two silent minutes bring the units to standby", () => {
    const { run, simulation } = bench({ wind: [0.5] });
    const producing = (truth) => truth.electrolyzers.filter(({ state }) => state === UnitCode.production).length;
    expect(producing(run(600, false))).toBe(4);
    run(1);
    expect(producing(run(115, false))).toBe(4);
    const truth = run(60, false);
    expect(producing(truth)).toBe(0);
    expect(Math.abs(truth.storages[0].pMw)).toBeLessThan(0.8);
    expect(simulation.summary()).toMatchObject({ protectionTrips: 0, blackouts: 0 });
  });
});

describe("meters and true parameters", () => {
  it("have the stated noise", () => {
    const { simulation } = bench();
    const { index } = signalsOf(simulation.plant).measurements.find(({ name }) => name === "availableMw");
    const errors = Array.from({ length: 4000 }, () => simulation.measure()[index] - 5);
    expect(Math.sqrt(errors.reduce((sum, error) => sum + error ** 2, 0) / errors.length) / (0.003 * 6.25)).toBeCloseTo(
      1,
      1,
    );
  });

  it("differ from the plant file's by up to 3%, by seed", () => {
    const ratios = (seed) => {
      const { plant, truePlant } = bench({ settings: { seed } }).simulation;
      return truePlant.network.lines.map(({ xOhm }, line) => Math.abs(xOhm / plant.network.lines[line].xOhm - 1));
    };
    expect(Math.max(...ratios(1))).toBeGreaterThan(0.01);
    expect(Math.max(...ratios(1))).toBeLessThan(0.03);
    expect(ratios(1)).toEqual(ratios(1));
    expect(ratios(1)).not.toEqual(ratios(2));
  });
});

describe("weather", () => {
  it("passes through each row's value at the row's middle", () => {
    const series = weatherOf([0.2, 0.6]);
    const windAt = (hours) => interpolation(series, START_MS + hours * HOUR_MS)(series.columns.get("wind_pu"));
    expect([0, 0.5, 1, 1.5].map(windAt)).toEqual([0.2, 0.2, 0.4, 0.6].map((pu) => expect.closeTo(pu, 9)));
  });

  it("when synthetic, is dark at midnight and imperfectly forecast", () => {
    const { actual, forecast } = syntheticWeather(1, START_MS, 30, "Asia/Shanghai");
    expect(actual.columns.get("pv_pu")[14 * 12]).toBe(0);
    const errors = actual.columns.get("wind_pu").map((pu, row) => Math.abs(pu - forecast.columns.get("wind_pu")[row]));
    const meanError = errors.reduce((sum, error) => sum + error) / errors.length;
    expect(meanError).toBeGreaterThan(0.03);
    expect(meanError).toBeLessThan(0.2);
  });
});
