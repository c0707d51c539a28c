// The daemon on a plant with a tank. The numbered rows are those of docs/operate/faults.md.
import { describe, expect, it } from "vitest";
import { holdHours } from "../../src/devices/offtake/control/flows.ts";
import { memorySchema } from "../../src/control/memory.ts";
import { UnitCode } from "../../src/plant/readings.ts";
import { alarmsRaised } from "../support/following.ts";
import { loopOf, OPERATOR, runningLoop, shortPlant, UNHARMED, warmState, weatherOf } from "../support/loop.ts";

const plant = shortPlant(undefined, "nine-bus-ammonia");
const FIELD = { conditions: "field" };
const stateWith = (level, kgPerH, soc = 0.5) => ({
  ...warmState(plant),
  tanks: [{ level }],
  offtakes: [{ kgPerH }],
  storages: [{ soc }],
});
const truth = (loop) => loop.simulation.truth();

describe("a tank", () => {
  it.each([
    ["the dispatch", {}],
    ["no solver", { dispatcher: () => Promise.reject(new Error("injected")) }],
  ])("row 49: with %s, production comes down before it is full when the offtake trips", async (_, controllerParts) => {
    const loop = await runningLoop({
      plant,
      state: stateWith(0.93, 200, 0.9),
      wind: [0.8],
      simulation: FIELD,
      control: { cycleSeconds: 2 },
      controllerParts,
    });
    expect(loop.loadMw()).toBeGreaterThan(8);
    loop.simulation.inject({ type: "trip", device: "ammonia1" });
    await loop.run(3000);
    expect(truth(loop).tanks[0].level).toBeGreaterThan(0.945);
    expect(truth(loop).tanks[0].level).toBeLessThan(0.97);
    expect(loop.units().filter(({ state }) => state === UnitCode.production)).toEqual([]);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("row 50: brings the offtake down within its ramp in a calm that was not forecast, and says how long it lasts", async () => {
    const control = { cycleSeconds: 10, correction: false };
    const loop = loopOf({ plant, state: stateWith(0.5, 200, 0.7), wind: [0], forecast: weatherOf([0.8]), control });
    await loop.run(3 * 3600);
    expect(loop.cycle.alarms.find(({ id }) => id === "offtake-endurance").message).toMatch(
      /hold ammonia1 .* about \d h more/,
    );
    await loop.run(5 * 3600);
    expect(truth(loop).offtakes[0].status).toBe(0);
    expect(truth(loop).offtakes[0].kgPerH).toBeLessThan(20);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("is not sold off at the horizon, and is planned with a lower and a higher future unless told otherwise", async () => {
    const planOf = async (control) => {
      const loop = loopOf({ plant, state: stateWith(0.3, 72), wind: [0.15], control });
      await loop.run(2);
      return loop.plans[0];
    };
    const [hedged, single, bare] = [
      await planOf({}),
      await planOf({ futures: false }),
      await planOf({ reserves: false }),
    ];
    const lastFlow = ({ plan }) => plan.steps.at(-1).setpoints.offtakes[0].kgPerH;
    expect(lastFlow(hedged)).toBeCloseTo(72, 3);
    expect(lastFlow(bare)).toBeGreaterThan(200);
    const [lowMw, highMw] = hedged.request.scenario.steps.at(-1).futuresMw;
    expect(lowMw).toBeLessThan(0.15 * 25);
    expect(highMw).toBeGreaterThan(0.15 * 25);
    expect(single.request.scenario.futureChances).toBeUndefined();
  });

  it("holds an offtake for as long as the scarcer of stock and charge lasts", () => {
    // From 120 to 72 kg/h at 48 an hour draws 24 kg, and 0.12 MWh, beyond the least flow's 72 kg/h and 0.36 MW.
    expect(holdHours(plant, stateWith(0.2, 120, 0.9))).toBeCloseTo((400 - 24) / 72, 9);
    expect(holdHours(plant, stateWith(0.9, 120, 0.5))).toBeCloseTo((2 * 0.95 - 0.12) / 0.36, 9);
  });

  it("takes an operator's flow, at the offtake's ramp", async () => {
    const loop = await runningLoop({ plant, state: stateWith(0.5, 100, 0.9), control: { cycleSeconds: 5 } });
    const { kgPerH } = truth(loop).offtakes[0];
    await loop.controller.act(
      { type: "pin", device: "ammonia1", setpoint: "kgPerH", value: 80, until: "2026-03-03T10:00" },
      OPERATOR,
    );
    await loop.run(600);
    expect(truth(loop).offtakes[0].kgPerH).toBeCloseTo(kgPerH - 8, 0);
    expect(alarmsRaised(loop)).toEqual({});
  });
});

describe("gas purity", () => {
  /** Wind for the least current of all four units, and little more. */
  function nearLeastCurrent(more = {}) {
    const state = stateWith(0.5, 72);
    for (const unit of state.electrolyzers) unit.state = "production";
    return runningLoop({
      plant,
      state,
      wind: [0.25],
      simulation: { ...FIELD, turbulence: 0.03 },
      control: { planner: false, cycleSeconds: 2 },
      ...more,
    });
  }

  it("row 51: raises the current of a unit whose diaphragm ages before it trips, names it, and remembers", async () => {
    const loop = await nearLeastCurrent();
    await loop.run(3000);
    expect(alarmsRaised(loop)).toEqual({});
    loop.simulation.inject({ type: "diaphragm", device: "elz2", htoPercentAtMinCurrent: 2.4 });
    await loop.run(3600);
    expect(loop.activeAlarms()).toEqual(["purity:elz2"]);
    // 2.4% at 3 kA is 1.8% at 4 kA.
    const { leastCurrentKa, htoPercentAtMinCurrent, runHours } = loop.cycle.loop.stacks[1];
    expect([leastCurrentKa, htoPercentAtMinCurrent]).toEqual([expect.closeTo(4, 0.3), expect.closeTo(2.4, 0.5)]);
    expect(loop.summary()).toMatchObject(UNHARMED);
    expect(loop.units()[1].state).toBe(UnitCode.production);

    const memory = memorySchema.parse(JSON.parse(JSON.stringify(loop.controller.memory())));
    const restarted = loopOf({ plant, controllerParts: { memory } });
    await restarted.run(1);
    expect(restarted.cycle.loop.stacks[1]).toMatchObject({
      leastCurrentKa: expect.closeTo(4, 0.3),
      runHours: expect.closeTo(runHours, 1),
    });
    expect(restarted.plans[0].request.scenario.leastCurrentsKa[1]).toBeCloseTo(4, 0.3);
  });

  it("row 51: keeps a unit safe whose analyser has failed, though its diaphragm ages unseen", async () => {
    const loop = await nearLeastCurrent();
    loop.simulation.inject({ type: "meter", owner: "elz3", signal: "htoPercent", how: "silent" });
    loop.simulation.inject({ type: "diaphragm", device: "elz3", htoPercentAtMinCurrent: 2.4 });
    await loop.run(2400);
    expect(loop.cycle.alarms.find(({ id }) => id === "purity:elz3").message).toContain("gives no reading");
    expect(loop.cycle.loop.stacks[2].leastCurrentKa).toBeGreaterThan(3.9);
    expect(truth(loop).electrolyzers[2].htoPercent).toBeLessThan(1.9);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });
});

it("keeps the drift of each stack's voltage from its model in the ledger", async () => {
  const aged = shortPlant((raw) => (raw.electrolyzerModels["alkaline-5mw"].stack.cells = 230));
  const loop = loopOf({
    plant: aged,
    simulation: { parameterSpread: 0 },
    controllerParts: { plant: shortPlant() },
    control: { cycleSeconds: 2 },
  });
  await loop.run(1500);
  // 230 cells for 221.
  for (const { voltageDriftPercent } of loop.cycle.loop.stacks) expect(voltageDriftPercent).toBeCloseTo(4.07, 0.5);
});
