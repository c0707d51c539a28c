// The loop under what a real site has. The numbered rows are those of docs/operate/faults.md.
import { describe, expect, it } from "vitest";
import { UnitCode } from "../../src/plant/readings.ts";
import { alarmsRaised, distanceFromPlan } from "../support/following.ts";
import { loopOf, OPERATOR, runningLoop, shortPlant, UNHARMED, warmState, withoutSignal } from "../support/loop.ts";

const TURBINES = ["wt1", "wt2", "wt3", "wt4"];
const weak = shortPlant(undefined, "nine-bus-weak");
const late = (seconds) => ({ measurementDelaySeconds: Math.ceil(seconds / 2), commandDelaySeconds: seconds >> 1 });
const pin = (loop, device, setpoint, value) =>
  loop.controller.act({ type: "pin", device, setpoint, value, until: "2026-03-03T10:00" }, OPERATOR);

/** What the score gains over some seconds. */
async function over(loop, seconds, eachSecond?) {
  const before = loop.summary();
  await loop.run(seconds, eachSecond);
  return Object.fromEntries(Object.entries(loop.summary()).map(([key, value]) => [key, value - before[key]]));
}

describe("when the forecast comes true", () => {
  it.each([
    ["nine-bus", 0.3],
    ["nine-bus", 0.95],
    ["nine-bus-weak", 0.4],
    ["nine-bus-weak", 0.55],
  ])("the commands of %s in a wind of %d are the plan's", async (name, wind) => {
    const loop = loopOf({ plant: shortPlant(undefined, name), wind: [wind], control: { cycleSeconds: 2 } });
    // With wind to spare, a battery fills before anything settles.
    if (wind > 0.9) loop.simulation.inject({ type: "charge", device: "es1", soc: 0.9 });
    await loop.run(3600 + 1800);
    const { totalCurrent, vars, voltagePu, steps } = distanceFromPlan(loop);
    // Where vars are short, several ways to share the load earn the same.
    expect([totalCurrent < 0.01, vars < 0.05, voltagePu < 0.005, steps]).toEqual([true, true, true, 0]);
    expect(loop.cycle.loop.departures).toEqual([]);
  });
});

describe("late and wrong signals", () => {
  it.each([2, 5])("row 30: does not ring on a loop of %d s, and measures it", async (seconds) => {
    const loop = await runningLoop({ plant: weak, wind: [0.8], simulation: late(seconds) });
    await loop.run(300);
    const run = await over(loop, 900);
    expect(run).toMatchObject({ voltageViolationSeconds: 0, overloadSeconds: 0 });
    expect(run.currentReversals).toBeLessThanOrEqual(3);
    expect(loop.loadMw()).toBeGreaterThan(12.5);
    expect(loop.cycle.loop.delaySeconds).toBe(seconds);
    expect(alarmsRaised(loop)).toEqual({});
  });

  it("row 30: on a loop of 9 s, says so and keeps the plant up", async () => {
    const loop = await runningLoop({ simulation: late(9) });
    await loop.run(300);
    expect(loop.activeAlarms()).toEqual(["loop-delay"]);
    expect(loop.loadMw()).toBeGreaterThan(12);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("row 30: finds the wind on a slow loop that it has not yet measured", async () => {
    const loop = loopOf({ simulation: late(7) });
    await loop.run(55);
    expect(loop.controller.estimator.latest.likelyMw).toBeCloseTo(15, 0);
  });

  it("keeps battery and voltages through gusts, with margins that grow with them", async () => {
    const [steady, gusty] = [await runningLoop(), await runningLoop({ simulation: { conditions: "field" } })];
    await steady.run(1800);
    const run = await over(gusty, 2400);
    expect(run).toMatchObject(UNHARMED);
    // This wind is at the steepest part of the power curve, where gusts are at their worst.
    expect((run.overloadSeconds + run.voltageViolationSeconds) / 2400).toBeLessThan(0.01);
    // With no frequency response, some wind is kept in hand against a lull that would trip the battery.
    expect(run.curtailedMwh / run.availableMwh).toBeLessThan(0.12);
    for (const margin of ["gustMw", "varsMvar", "voltagePu"])
      expect(gusty.controller.estimator.latest.margins[margin]).toBeGreaterThan(
        2 * steady.controller.estimator.latest.margins[margin],
      );
    expect(alarmsRaised(gusty)).toEqual({});
  });

  it("keeps the weak network's voltages through lulls, which only ever lift them", async () => {
    const loop = await runningLoop({ plant: weak, wind: [0.7], simulation: { conditions: "field" } });
    await loop.run(900);
    expect((await over(loop, 2400)).voltageViolationSeconds / 2400).toBeLessThan(0.01);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("brings in units four times its battery's size while that charges, on a loop that it has not yet measured", async () => {
    const plant = shortPlant((raw) => {
      Object.assign(raw.storages[0], { converterMva: 1.2, maxChargeMw: 1.2, maxDischargeMw: 1.2 });
    });
    const state = warmState(plant);
    state.storages[0].soc = 0.2;
    const loop = await runningLoop({ plant, state, wind: [0.8] });
    expect(loop.loadMw()).toBeGreaterThan(12);
    expect(loop.summary()).toMatchObject(UNHARMED);
    expect(loop.summary().overloadSeconds).toBeLessThan(5);
  });

  it("leaves the generators no room that only a second battery, told a cycle later, could take", async () => {
    const plant = shortPlant((raw) =>
      raw.storages.push({ ...raw.storages[0], id: "es2", bus: "b7", gridForming: false }),
    );
    const loop = await runningLoop({ plant, control: { cycleSeconds: 5 } });
    expect(loop.loadMw()).toBeGreaterThan(12);
    expect(loop.summary()).toMatchObject(UNHARMED);
    expect(loop.summary().overloadSeconds).toBeLessThan(5);
  });

  it.each([
    ["10% low", 0.9],
    ["10% high", 1.1],
    ["absent", undefined],
  ])("row 31: takes all of the wind, with no alarm, while available power is %s", async (_, factor) => {
    const loop = loopOf({ wind: [0.75], simulation: late(2), wire: factor ? undefined : withoutSignal("availableMw") });
    for (const owner of factor ? TURBINES : [])
      loop.simulation.inject({ type: "meter", owner, signal: "availableMw", how: "scaled", factor });
    await loop.run(600);
    const run = await over(loop, 600);
    expect(run.curtailedMwh / run.availableMwh).toBeLessThan(0.002);
    expect([alarmsRaised(loop), loop.plans.length]).toEqual([{}, 1]);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("row 32: does not cut load into the battery when the turbines are local and vars run short", async () => {
    const loop = await runningLoop({ plant: weak, wind: [0.8], simulation: late(2) });
    await loop.run(300);
    for (const device of TURBINES) loop.simulation.inject({ type: "local", device });
    await loop.run(20);
    loop.simulation.inject({ type: "trip", device: "svc1" });
    let mostChargeMw = 0;
    await loop.run(600, () => (mostChargeMw = Math.max(mostChargeMw, -loop.battery().pMw)));
    expect(mostChargeMw).toBeLessThan(1.5);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it.each(["b8", "b9"])("row 33: outvotes the voltage meter of %s, which reads high by 0.003", async (owner) => {
    const loop = loopOf({ plant: weak, wind: [0.9] });
    loop.simulation.inject({ type: "meter", owner, signal: "voltagePu", how: "scaled", factor: 1.003 });
    await loop.run(900);
    expect(await over(loop, 900)).toMatchObject({ voltageViolationSeconds: 0 });
    expect(Math.min(...loop.simulation.truth().buses.map(({ voltagePu }) => voltagePu))).toBeLessThan(0.954);
  });

  it("learns lines that are 15% longer than on file, and a load that the file lacks", async () => {
    const built = shortPlant((raw) => {
      for (const line of raw.network.lines) line.xOhm *= 1.15;
      raw.loads = [{ id: "pumps", bus: "b9", pMw: 0.5, qMvar: 0.2 }];
    }, "nine-bus-weak");
    const loop = loopOf({
      plant: built,
      wind: [0.9],
      simulation: { parameterSpread: 0 },
      controllerParts: { plant: weak },
    });
    await loop.run(1200);
    expect(await over(loop, 300)).toMatchObject({ voltageViolationSeconds: 0, overloadSeconds: 0 });
    expect(loop.controller.estimator.residuals.unexplained.pMw).toBeCloseTo(-0.5, 0.7);
  });
});

describe("the regulator", () => {
  it("alone keeps the plant safe while no dispatch answers, and says so", async () => {
    const dispatcher = () => Promise.reject(new Error("injected"));
    const loop = await runningLoop({ plant: weak, wind: [0.9], simulation: late(2), controllerParts: { dispatcher } });
    expect(loop.loadMw()).toBeGreaterThan(7);
    loop.simulation.inject({ type: "wind", share: 0.1, rampSeconds: 90 });
    await loop.run(600);
    expect(loop.activeAlarms()).toContain("dispatch-failed");
    expect(loop.units().filter(({ state }) => state === UnitCode.production).length).toBeLessThan(3);
    expect(loop.summary()).toMatchObject(UNHARMED);
    expect(loop.summary().voltageViolationSeconds).toBeLessThan(15);
  });

  it.each([
    [0.3, -1],
    [0.7, 1],
  ])("steers a battery at %d back to its target, at an hour's pace", async (soc, dischargeMw) => {
    const loop = await runningLoop({ control: { planner: false } });
    loop.simulation.inject({ type: "charge", device: "es1", soc });
    await loop.run(120);
    // 0.2 of 5 MWh, in an hour.
    expect(loop.battery().pMw).toBeCloseTo(dischargeMw, 0.6);
    expect([loop.cycle.mode, loop.plans.length]).toEqual(["automatic", 0]);
  });

  it("says whether the battery would bear the loss of the largest unit", async () => {
    // A unit of 3.6 MW and 2.2 Mvar, against twice a converter of 2.5 MVA and against 1.1 times.
    const loops = [await runningLoop(), await runningLoop({ control: { shortTimeShare: 1.1 } })];
    expect(loops.map(({ cycle }) => cycle.loop.coversLargestUnit)).toEqual([true, false]);
  });

  it("says why it leaves the plan", async () => {
    const loop = await runningLoop();
    loop.simulation.inject({ type: "wind", share: 0.8, rampSeconds: 30 });
    await pin(loop, "svc1", "qMvar", 0.2);
    await loop.run(200);
    expect(loop.cycle.loop.departures).toEqual([
      { device: "svc1", reason: "It is pinned, or cannot be commanded" },
      { reason: "Wind and sun give 12.0 MW, where 15.0 MW were forecast" },
    ]);
  });
});

describe("wear", () => {
  it("is shared: each of four lulls stops another unit, and it waits warm", async () => {
    const loop = await runningLoop({ wind: [0.25], control: { cycleSeconds: 2, replanGapMinutes: 600 } });
    for (let lull = 0; lull < 4; lull++) {
      loop.simulation.inject({ type: "wind", share: 0.7, rampSeconds: 20 });
      while (loop.units().every(({ state }) => state === UnitCode.production)) await loop.run(10);
      await loop.run(60);
      expect(loop.cycle.commands.electrolyzers.find(({ state }) => state === UnitCode.standby).temperatureC).toBe(80);
      loop.simulation.inject({ type: "wind", share: 2, rampSeconds: 20 });
      await loop.run(400);
    }
    expect(loop.cycle.loop.stacks.map(({ stops }) => stops)).toEqual([1, 1, 1, 1]);
  });

  it.each([
    [0, 1],
    [700, 0],
  ])("at %d a stop, a lull of ten minutes stops %d of the units", async (costPerStop, stops) => {
    const plant = shortPlant((raw) => (raw.electrolyzerModels["alkaline-5mw"].wear = { costPerHour: 0, costPerStop }));
    const state = warmState(plant);
    for (const unit of state.electrolyzers) unit.state = "production";
    const loop = await runningLoop({ plant, state, wind: [0.4], control: { planner: false } });
    // 3.9 MW, for four units that need 4.7.
    loop.simulation.inject({ type: "wind", share: 0.39, rampSeconds: 20 });
    expect(await over(loop, 600)).toMatchObject({ stops });
  });
});

it("passes an operator's jump in manual mode through the guard's ramps", async () => {
  const loop = await runningLoop({ wind: [0.25] });
  await loop.controller.act({ type: "setMode", mode: "manual" }, OPERATOR);
  const [{ currentKa }, { voltagePu }] = [loop.cycle.commands.electrolyzers[0], loop.cycle.commands.storages[0]];
  await pin(loop, "elz1", "currentKa", 6);
  await pin(loop, "es1", "voltagePu", 0.96);
  await loop.run(1);
  expect(loop.cycle.commands.electrolyzers[0].currentKa).toBeCloseTo(currentKa + 0.6, 9);
  expect(loop.cycle.commands.storages[0].voltagePu).toBeCloseTo(voltagePu - 0.02, 9);
});
