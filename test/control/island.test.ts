import { describe, expect, it } from "vitest";
import { securityJson } from "../../src/console/live.ts";
import { SecurityRoom } from "../../src/control/securing/security-room.ts";
import { defaultState } from "../../src/plant/state.ts";
import { alarmsRaised } from "../support/following.ts";
import { loopOf, OPERATOR, runningLoop, shortPlant, UNHARMED, weatherOf } from "../support/loop.ts";

const secure = shortPlant(undefined, "nine-bus-secure");
/** Late signals and protections that take their time, in a steady wind. */
const LATE = { measurementDelaySeconds: 1, commandDelaySeconds: 1, protection: { shedSeconds: 0.3 } };
const SURVIVED = { ...UNHARMED, cascadeTrips: 0 };
const rowOf = (loop, id) =>
  securityJson(loop.controller.plant, loop.cycle.security).losses.find(({ device }) => device === id);
const frequencyHz = (loop) => loop.battery().frequencyHz;

describe("the loss of one device", () => {
  // Three units take 15.4 MW at most, and three turbines give 16.9 MW in this wind.
  it.each([
    ["elz2", /^wt/, 14.5],
    ["wt3", /^elz/, 15],
  ])(
    "row 56: at full load, %s takes one intertrip, and the plant is loaded again in three minutes",
    async (device, stopped, loadMw) => {
      const loop = await runningLoop({ plant: secure, wind: [0.9], simulation: LATE });
      expect(loop.loadMw()).toBeGreaterThan(18);
      expect(loop.cycle.security.secure).toBe(true);
      expect(rowOf(loop, device)).toMatchObject({ secure: true, intertrips: [expect.stringMatching(stopped)] });

      loop.simulation.inject({ type: "trip", device });
      await loop.run(180);
      expect(loop.summary()).toMatchObject({ ...SURVIVED, intertrips: 1 });
      expect(loop.loadMw()).toBeGreaterThan(loadMw);
      expect(frequencyHz(loop)).toBeCloseTo(50, 1);
      expect(loop.cycle.security.secure).toBe(true);
      expect(alarmsRaised(loop)).toEqual({ [`tripped:${device}`]: 1 });
    },
  );

  it("row 56: one of two grid-forming batteries leaves the island to the other", async () => {
    const loop = await runningLoop({ plant: shortPlant(undefined, "two-batteries"), wind: [0.9], simulation: LATE });
    loop.simulation.inject({ type: "trip", device: "es1" });
    await loop.run(180);
    expect(loop.summary()).toMatchObject(SURVIVED);
    expect(loop.loadMw()).toBeGreaterThan(24);
    expect(loop.simulation.truth().storages[1].frequencyHz).toBeCloseTo(50, 1);
  });

  it("row 57: a table that the protection cannot be given expires there, and the plant is not secure until it has one", async () => {
    const loop = await runningLoop({ plant: secure, wind: [0.9], simulation: LATE });
    const write = loop.simulation.write.bind(loop.simulation);
    // Its checksum never arrives, so no new table is whole.
    loop.simulation.write = (signal, value) => signal.name === "checksum" || write(signal, value);
    await loop.run(40);
    expect(loop.simulation.truth().protection[0].sequence).toBe(0);
    expect(loop.cycle.security.secure).toBe(false);
    expect([rowOf(loop, "elz1").secure, rowOf(loop, "pv1").secure]).toEqual([false, true]);
    expect(loop.activeAlarms()).toEqual(["intertrip-table"]);

    loop.simulation.write = write;
    await loop.run(15);
    expect(loop.cycle.security.secure).toBe(true);
  });

  it("row 57: in shadow mode nothing is written, and a stale table is not acted on", async () => {
    const loop = await runningLoop({ plant: secure, wind: [0.9], simulation: LATE });
    await loop.controller.act({ type: "setMode", mode: "shadow" }, OPERATOR);
    await loop.run(30);
    expect(loop.activeAlarms()).toEqual([]);
    loop.simulation.inject({ type: "trip", device: "elz1" });
    await loop.run(1);
    expect(loop.summary()).toMatchObject({ intertrips: 0, blackouts: 1 });
  });

  it("keeps the converters freer while a loss is not covered, and gives that up if it does not help", () => {
    const room = new SecurityRoom();
    room.update(false, 10);
    room.update(true, 60);
    expect(room.share).toBeCloseTo(0.095, 3);
    for (let seconds = 0; seconds < 120; seconds++) room.update(false, 1);
    expect(room.share).toBe(0);
  });
});

describe("frequency", () => {
  it("returns to nominal after a step of load that no meter shows, and no unit that answered it is blamed", async () => {
    const loop = await runningLoop({ plant: secure, simulation: LATE });
    loop.simulation.inject({ type: "load", bus: "b7", pMw: 0.8 });
    await loop.run(2);
    expect(frequencyHz(loop)).toBeLessThan(49.9);
    await loop.run(40);
    expect(Math.abs(frequencyHz(loop) - 50)).toBeLessThan(0.02);
    expect(alarmsRaised(loop)).toEqual({});
  });

  it("is an alarm while it stays off in manual mode, where the devices that answer it are not called disobedient", async () => {
    const loop = await runningLoop({ plant: secure, simulation: LATE });
    await loop.controller.act({ type: "setMode", mode: "manual" }, OPERATOR);
    // A load like the units' own comes in gently, until it has taken the place of 6 MW of them.
    for (let pMw = 0.5; pMw <= 6; pMw += 0.5) {
      loop.simulation.inject({ type: "load", bus: "b9", pMw, qMvar: 0.4 * pMw });
      await loop.run(2);
    }
    await loop.run(50);
    expect(loop.units()[0].currentKa).toBeLessThan(loop.cycle.commands.electrolyzers[0].currentKa - 2);
    expect(Object.keys(alarmsRaised(loop)).filter((id) => /^(frequency|ignoring)/.test(id))).toEqual(["frequency"]);
  });
});

describe("limits", () => {
  it("row 59: a battery's MW and a branch's current each have an alarm", async () => {
    const plant = shortPlant((raw) => {
      raw.storages[0].maxDischargeMw = 1;
      raw.network.lines[6].maxA = 25;
      // 1.8 MW at 35 kV is 30 A.
      raw.loads = [{ id: "camp", bus: "b7", pMw: 1.8, qMvar: 0 }];
    });
    const loop = loopOf({ plant, wind: [0] });
    await loop.run(40);
    expect(loop.activeAlarms()).toEqual(expect.arrayContaining(["power-limit:es1", "branch-overload"]));
  });

  it("rows 58 and 59: keeps a battery of 1 MW up through gusts that strike all turbines together", async () => {
    const plant = shortPlant((raw) =>
      Object.assign(raw.storages[0], { converterMva: 1, maxChargeMw: 1, maxDischargeMw: 1 }),
    );
    const loop = loopOf({ plant, wind: [0.75], simulation: { conditions: "field", gustCoherence: 1 } });
    await loop.run(900);
    expect(loop.summary()).toMatchObject(UNHARMED);
    expect(loop.summary().overloadSeconds / 900).toBeLessThan(0.02);
    expect(loop.summary().hydrogenKg).toBeGreaterThan(20);
  });
});

describe("the power balance", () => {
  const blamed = (loop) => Object.keys(alarmsRaised(loop)).filter((id) => /^(implausible|fallback)/.test(id));
  const gusty = () => runningLoop({ plant: secure, simulation: { conditions: "field" } });

  it("row 60: blames no meter for a fixed load that is 1 MW over the plant file's", async () => {
    const loop = await gusty();
    loop.simulation.inject({ type: "load", bus: "b7", pMw: 1 });
    await loop.run(240);
    expect(blamed(loop)).toEqual([]);
    expect(loop.activeAlarms()).toContain("power-balance");
    expect(loop.loadMw()).toBeGreaterThan(8);
  });

  it.each(["wt1", "es1"])("row 60: names the frozen power meter of %s, and goes on producing", async (owner) => {
    const loop = await gusty();
    loop.simulation.inject({ type: "meter", owner, signal: "pMw", how: "frozen" });
    await loop.run(420);
    expect(blamed(loop)).toEqual([`implausible:${owner}.pMw`]);
    expect(loop.summary()).toMatchObject(SURVIVED);
    expect(loop.loadMw()).toBeGreaterThan(8);
  });
});

it("row 61: takes no trip while the link to battery and units is lost in gusts, nor when it returns", async () => {
  const loop = await runningLoop({ plant: secure, simulation: { conditions: "field" } });
  const setLinks = (live) =>
    ["electrolyzers", "storages", "buses", "capacitorBanks", "svcs"].map((link) => loop.field.setLink(link, live));
  setLinks(false);
  await loop.run(170);
  setLinks(true);
  await loop.run(240);
  expect(loop.summary()).toMatchObject(SURVIVED);
  expect(loop.loadMw()).toBeGreaterThan(6);
});

it("row 62: stops counting on a turbine that gives nothing", async () => {
  const loop = loopOf({
    wind: [0.8],
    simulation: LATE,
    events: [{ atSeconds: 0, inject: { type: "noOutput", device: "wt1" } }],
  });
  await loop.run(600);
  expect(loop.summary()).toMatchObject(SURVIVED);
  expect(loop.summary().overloadSeconds).toBeLessThan(5);
  expect(loop.activeAlarms()).toEqual(["ignoring:wt1"]);
  expect(loop.loadMw()).toBeGreaterThan(13);
});

it("row 63: starts no unit for wind that was forecast and has not come", async () => {
  const plant = shortPlant();
  const loop = loopOf({
    plant,
    state: defaultState(plant),
    weather: weatherOf([0]),
    forecast: weatherOf([0.8]),
    control: { cycleSeconds: 5 },
  });
  await loop.run(3900);
  expect(loop.summary()).toMatchObject({ ...UNHARMED, startups: 0 });
});
