import { describe, expect, it } from "vitest";
import { StatusCode, UnitCode } from "../../src/plant/readings.ts";
import { warmState } from "../support/loop.ts";
import { examplePlant } from "../support/plants.ts";
import { bench } from "./bench.ts";

const ammonia = (edit = (_raw) => {}) => examplePlant("nine-bus-ammonia", edit);

/** The plant as on file, with a battery that can carry a unit by itself. */
function rig(edit = (_raw) => {}, state = {}) {
  const plant = ammonia((raw) => {
    Object.assign(raw.storages[0], {
      bus: "b7",
      converterMva: 12,
      maxChargeMw: 12,
      maxDischargeMw: 12,
      capacityMwh: 500,
    });
    edit(raw);
  });
  const made = bench({ plant, state: { ...warmState(plant), ...state }, settings: { parameterSpread: 0 } });
  const produce = (currentKa) => {
    made.set("elz1", "state", UnitCode.production);
    made.set("elz1", "currentKa", currentKa);
  };
  return { ...made, produce };
}

describe("an offtake", () => {
  it("follows its setpoint at its ramp, from the tank, and is paid for", () => {
    const { set, run, simulation } = rig();
    set("ammonia1", "kgPerH", 0);
    const { offtakes, tanks } = run(3600);
    expect(offtakes[0]).toMatchObject({ kgPerH: expect.closeTo(24, 6), pMw: expect.closeTo(0.12, 6) });
    expect(tanks[0].level).toBeCloseTo(0.5 - 48 / 4000, 4);
    expect(simulation.summary()).toMatchObject({
      deliveredKg: expect.closeTo(48, 1),
      shortfallKg: expect.closeTo(24, 1),
      profit: expect.closeTo(48 * (29 - 24) - 24 * 60, -1),
    });
  });

  it("trips at a level of 0.02, and falls short until it has restarted", () => {
    const { set, run, simulation, incidents } = rig((raw) => (raw.offtakes[0].restartHours = 0.5), {
      tanks: [{ level: 0.0203 }],
    });
    expect(run(58).offtakes[0].kgPerH).toBe(72);
    expect(run(4).offtakes[0]).toMatchObject({ status: StatusCode.tripped, kgPerH: 0, pMw: 0 });
    expect(incidents).toEqual(["protection: ammonia1 had emptied tank1"]);
    simulation.inject({ type: "level", device: "tank1", level: 0.5 });
    set("ammonia1", "kgPerH", 72);
    expect(run(1790).offtakes[0]).toMatchObject({ status: StatusCode.tripped, kgPerH: 0 });
    expect(simulation.summary()).toMatchObject({ protectionTrips: 1, shortfallKg: expect.closeTo(35.8, 1) });
    expect(run(85).offtakes[0]).toMatchObject({ status: StatusCode.ok, kgPerH: expect.closeTo(1, 1) });
  });

  it("stays down for its hours though an injected trip is cleared at once", () => {
    const { run, simulation } = rig();
    simulation.inject({ type: "trip", device: "ammonia1" });
    simulation.clear({ type: "trip", device: "ammonia1" });
    expect(run(600).offtakes[0].status).toBe(StatusCode.tripped);
  });

  it("is shed when the battery is empty, after the units", () => {
    const { run, simulation } = rig();
    simulation.inject({ type: "charge", device: "es1", soc: 0.01 });
    const { offtakes, electrolyzers } = run(2);
    expect(offtakes[0].status).toBe(StatusCode.tripped);
    expect(electrolyzers.map(({ state }) => state)).toEqual(Array(4).fill(UnitCode.idle));
  });
});

describe("the tank", () => {
  it("compresses what is made, and trips the units when it is full", () => {
    const { produce, run, incidents } = rig(undefined, { tanks: [{ level: 0.9995 }], offtakes: [{ kgPerH: 0 }] });
    produce(6);
    expect(run(100).tanks[0].pMw).toBeCloseTo(0.048569, 5);
    expect(run(100)).toMatchObject({ tanks: [{ level: expect.closeTo(1, 4), pMw: 0 }] });
    expect(incidents).toEqual(["protection: tank1 was full"]);
  });

  it("takes nothing while its compressor is tripped", () => {
    const { produce, run, simulation } = rig();
    produce(6);
    run(60);
    simulation.inject({ type: "trip", device: "tank1" });
    expect(run(1).electrolyzers[0].currentKa).toBe(0);
  });
});

it("wear is counted by the hour and by the stop", () => {
  const { produce, set, run, simulation } = rig();
  produce(6);
  run(30 + 400);
  set("elz1", "state", UnitCode.standby);
  run(10);
  expect(simulation.summary()).toMatchObject({ stops: 1, wearCost: expect.closeTo(700 + 10, 0) });
});

describe("hydrogen in oxygen", () => {
  const hot = { electrolyzers: warmState(ammonia()).electrolyzers.map((unit) => ({ ...unit, temperatureC: 80 })) };

  it("drifts up at low current, is read a minute late, holds in standby and is purged by a start from idle", () => {
    const { produce, set, run } = rig((raw) => (raw.electrolyzerModels["alkaline-5mw"].coldStartMinutes = 1), hot);
    const read = (seconds) => run(seconds).electrolyzers[0].htoPercent;
    produce(12);
    expect(read(1800)).toBeCloseTo(0.375, 3);
    produce(3);
    expect(read(60)).toBeCloseTo(0.375, 3);
    expect(read(600)).toBeCloseTo(1.0631, 2);
    set("elz1", "state", UnitCode.standby);
    const held = read(70);
    expect(read(600)).toBe(held);
    set("elz1", "state", UnitCode.idle);
    expect(read(70)).toBe(held);
    set("elz1", "state", UnitCode.standby);
    expect(read(70)).toBe(0);
  });

  it("trips a unit whose diaphragm has aged", () => {
    const { produce, run, simulation, incidents } = rig(undefined, hot);
    simulation.inject({ type: "diaphragm", device: "elz1", htoPercentAtMinCurrent: 2.4 });
    produce(3);
    // From nothing, 2% of 2.4% takes ln 6 time constants of 634 s, after the 30 s of a warm start.
    expect(run(1160).electrolyzers[0].status).toBe(StatusCode.ok);
    expect(run(20).electrolyzers[0]).toMatchObject({ status: StatusCode.tripped, state: UnitCode.idle });
    expect(incidents).toEqual(["protection: elz1 had 2.0% hydrogen in its oxygen"]);
  });

  it("truly crosses within 20% of what the plant file says", () => {
    const shares = [1, 2, 3, 4, 5].flatMap((seed) =>
      Object.values(bench({ plant: ammonia(), settings: { seed } }).simulation.truePlant.electrolyzerModels).map(
        ({ purity }) => Math.abs(purity.htoPercentAtMinCurrent / 1.5 - 1),
      ),
    );
    expect(Math.max(...shares)).toBeLessThanOrEqual(0.2);
    expect(Math.max(...shares)).toBeGreaterThan(0.1);
  });

  it("cannot age in a model without purity", () => {
    const fault = { type: "diaphragm", device: "elz1", htoPercentAtMinCurrent: 2.4 };
    expect(() => bench().simulation.inject(fault)).toThrow("its model has no purity");
  });
});

it("the local rule stays under a full tank, and ramps the offtake down into a calm", () => {
  const plant = ammonia();
  const state = { ...warmState(plant), tanks: [{ level: 0.92 }], storages: [{ soc: 0.8 }] };
  const { simulation, incidents } = bench({ plant, state, wind: [0.8, 0.8, 0.8, 0] });
  const hours = (count) => {
    for (let second = 0; second < 3600 * count; second++) simulation.tick();
    return simulation.truth();
  };
  expect(hours(2)).toMatchObject({
    tanks: [{ level: expect.closeTo(0.93, 1) }],
    offtakes: [{ kgPerH: expect.closeTo(168, 0) }],
  });
  expect(hours(6).offtakes[0].kgPerH).toBeLessThan(48);
  expect(incidents).toEqual([]);
});
