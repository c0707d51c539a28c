import { describe, expect, it } from "vitest";
import { Reversals } from "../../simulators/score.ts";
import { Simulation } from "../../simulators/simulation.ts";
import { UnitCode } from "../../src/plant/readings.ts";
import { labelOf, signalsOf } from "../../src/plant/signals.ts";
import { topologyOf } from "../../src/plant/topology.ts";
import { simulationSettingsSchema } from "../../src/site/simulation.ts";
import { START_MS, warmState, weatherOf } from "../support/loop.ts";
import { examplePlant } from "../support/plants.ts";

const plant = examplePlant();
const QUIET = { ratingShare: 0, voltagePu: 0, temperatureC: 0 };
const named = (role, label) => signalsOf(plant)[role].find((signal) => labelOf(signal) === label);
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Under remote control, with nothing told to run. */
function simulationOf(settings, weather = weatherOf([0.5], 0.6)) {
  const parsed = simulationSettingsSchema.parse({ noise: QUIET, watchdogSeconds: 1e9, ...settings });
  const simulation = new Simulation({ plant, weather, startMs: START_MS, settings: parsed, state: warmState(plant) });
  simulation.heartbeat(1, true);
  return Object.assign(simulation, {
    set: (label, value) => simulation.write(named("setpoints", label), value),
    read: (label) => simulation.measure()[named("measurements", label).index],
    each: (seconds, sample = () => 0) => Array.from({ length: seconds }, () => (simulation.tick(), sample())),
  });
}

describe("field conditions", () => {
  it("bring a command to its device, and the answer back, each as late as the settings say", () => {
    const simulation = simulationOf({ commandDelaySeconds: 2, measurementDelaySeconds: 3 });
    simulation.each(5);
    simulation.set("cb1.steps", 1);
    const seen = simulation.each(7, () => [simulation.truth().capacitorBanks[0].steps, simulation.read("cb1.steps")]);
    expect(seen.map(([truth]) => truth)).toEqual([0, 0, 1, 1, 1, 1, 1]);
    expect(seen.map(([, reading]) => reading)).toEqual([0, 0, 0, 0, 0, 1, 1]);
  });

  it("let a key of its own overrule what `conditions` sets", () => {
    const simulation = simulationOf({ conditions: "field", turbulence: 0 });
    expect(new Set(simulation.each(30, () => simulation.truth().windTurbines[0].availableMw))).toEqual(
      new Set([3.125]),
    );
  });

  it("move four turbines at 8 m/s by about 0.02 and 0.1 of their rating in 1 and 10 s, and keep each row's energy", () => {
    // (8³ − 3³) / (12³ − 3³)
    const simulation = simulationOf({ turbulence: 0.1 }, weatherOf([0.285]));
    const shares = simulation.each(
      4 * 3600,
      () => mean(simulation.truth().windTurbines.map((each) => each.availableMw)) / 6.25,
    );
    const move = (seconds) => {
      const moves = shares.slice(seconds).map((share, second) => Math.abs(share - shares[second]));
      return moves.sort((a, b) => a - b)[Math.floor(0.99 * moves.length)];
    };
    expect([move(1) / 0.02, move(10) / 0.11]).toEqual([expect.closeTo(1, 0.35), expect.closeTo(1, 0.35)]);
    // 10% of 8 m/s is 0.09 of a turbine, and half that of four. A minute apart, 99% of pairs lie within 3.6 times this.
    expect(move(60)).toBeCloseTo(0.164, 1.3);
    expect(mean(shares.slice(3599, 7199))).toBeCloseTo(0.285, 3);
  });

  it("add no turbulence to rows finer than a minute", () => {
    const timesMs = Float64Array.from({ length: 100 }, (_, row) => START_MS + 10_000 * row);
    const columns = new Map(["wind_pu", "pv_pu"].map((name) => [name, timesMs.map(() => 0.4)]));
    const simulation = simulationOf({ conditions: "field" }, { timesMs, endMs: START_MS + 1e6, columns });
    expect(new Set(simulation.each(200, () => simulation.truth().windTurbines[0].availableMw))).toEqual(new Set([2.5]));
  });

  it("shade a PV plant to 35% with edges of 20 s on a broken day, and keep the row's energy", () => {
    const simulation = simulationOf({ brokenDayShare: 1 });
    const mws = simulation.each(3599, () => simulation.truth().pvPlants[0].availableMw);
    const middle = mws.slice(60, -60);
    const [clearMw, steps] = [Math.max(...middle), middle.slice(1).map((mw, second) => Math.abs(mw - middle[second]))];
    expect(Math.min(...middle) / clearMw).toBeCloseTo(0.35, 2);
    expect(Math.max(...steps) / clearMw).toBeCloseTo(0.65 / 20, 3);
    expect(mean(mws)).toBeCloseTo(3, 2);
  });

  it("let a generator's estimate wander within 10%, and give each meter a fixed error", () => {
    const simulation = simulationOf({ conditions: "field", turbulence: 0 });
    const shares = simulation.each(3 * 3600, () => simulation.read("wt1.availableMw") / 3.125);
    expect(Math.min(...shares)).toBeGreaterThan(0.9);
    expect(Math.max(...shares)).toBeLessThan(1.1);
    expect(Math.max(...shares) - Math.min(...shares)).toBeGreaterThan(0.05);
    const off = Math.abs(
      simulation.read("b7.voltagePu") /
        simulation.truth().buses[topologyOf(simulation.plant).buses.indexOf("b7")].voltagePu -
        1,
    );
    expect(off).toBeGreaterThan(1e-5);
    expect(off).toBeLessThan(0.002);
  });

  it("lag a turbine's limit by a further 2 s", () => {
    const simulation = simulationOf({ turbineLagSeconds: 2 });
    simulation.set("wt1.limitMw", 0.5);
    expect(simulation.each(2, () => simulation.truth().windTurbines[0].pMw)[1]).toBeCloseTo(0.5 * (1 - 1 / Math.E), 6);
  });
});

describe("the score", () => {
  it("counts each second that a bus is out of limits", () => {
    const simulation = simulationOf({});
    simulation.set("es1.voltagePu", 1.05);
    simulation.each(20);
    expect(simulation.summary().voltageViolationSeconds).toBe(0);
    // Half a Mvar through 23 Ω at 35 kV lifts the other buses by 0.009 p.u.
    simulation.set("cb1.steps", 1);
    simulation.each(7);
    expect(simulation.summary().voltageViolationSeconds).toBe(7);
  });

  it.each([
    [2.7, 0],
    [3, 30],
  ])("with %d MW for 0.2 MW of standby and a converter of 2.5, counts %d s of overload in 30", (limitMw, seconds) => {
    const simulation = simulationOf({});
    simulation.set("wt1.limitMw", limitMw);
    simulation.each(10);
    const before = simulation.summary().overloadSeconds;
    simulation.each(30);
    expect(simulation.summary().overloadSeconds - before).toBe(seconds);
  });

  it("counts a unit's stop, and the turn of its current", () => {
    const simulation = simulationOf({});
    simulation.set("elz1.state", UnitCode.production);
    simulation.each(40);
    simulation.set("elz1.state", UnitCode.standby);
    simulation.each(5);
    expect(simulation.summary()).toMatchObject({ stops: 1, currentReversals: 1 });
  });

  it("counts only the turns that pass the threshold", () => {
    const reversals = new Reversals(1);
    for (const value of [0, 3, 2.1, 5, 3.9, 4.8, 2, 3.1]) reversals.see(value);
    expect(reversals.count).toBe(2);
  });
});
