// The numbered rows are those of docs/operate/faults.md. Each test injects its fault into the real closed loop.
import { firstValueFrom, of } from "rxjs";
import { describe, expect, it } from "vitest";
import { HOUR_MS, MINUTE_MS } from "../../src/base/numbers.ts";
import { Controller } from "../../src/control/controller.ts";
import { controlSettingsSchema } from "../../src/control/settings.ts";
import { dispatch } from "../../src/planning/present.ts";
import { UnitCode } from "../../src/plant/readings.ts";
import {
  loopOf,
  OPERATOR,
  planner,
  runningLoop,
  shortPlant,
  START_MS,
  UNHARMED,
  warmState,
  weatherOf,
} from "../support/loop.ts";

const writesTo = (loop, owner, name) =>
  loop.dispatches.flatMap(({ writes }) =>
    writes.filter(({ signal }) => signal.owner === owner && signal.name === name),
  );

describe("the plant's state", () => {
  it("row 1: plans from a battery and stacks that are out of range, says so, and works back into range", async () => {
    const plant = shortPlant();
    const state = warmState(plant);
    state.storages[0].soc = 0.06;
    state.electrolyzers[0].temperatureC = 83;
    state.electrolyzers[1].temperatureC = 4;
    const loop = loopOf({ plant, state, simulation: { parameterSpread: 0 } });
    await loop.run(3000);
    const { request, plan } = loop.plans[0];
    expect(request.scenario.state.storages[0].soc).toBeCloseTo(0.06, 2);
    expect(request.scenario.state.electrolyzers[1].temperatureC).toBeCloseTo(4, 0);
    expect(plan.relaxed.filter(({ kind }) => kind === "state").map(({ device }) => device)).toEqual(
      expect.arrayContaining(["es1", "elz1"]),
    );
    expect(loop.battery().soc).toBeGreaterThan(0.1);
    expect(loop.units()[0].temperatureC).toBeLessThan(80.3);
    expect(loop.units()[1].temperatureC).toBeGreaterThan(10);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("row 2: in a long calm, idles the units, keeps the battery for the fixed load, and says how long it lasts", async () => {
    const plant = shortPlant((raw) => {
      raw.horizon.steps = 24;
      raw.loads = [{ id: "camp", bus: "b7", pMw: 0.1, qMvar: 0.02 }];
    });
    const loop = loopOf({ plant, wind: [0], control: { cycleSeconds: 5 } });
    await loop.run(1800);
    expect(loop.units().map(({ state }) => state)).toEqual([0, 0, 0, 0]);
    expect(loop.summary().hydrogenKg).toBe(0);
    // (0.5 - 0.1) x 5 MWh x 0.95 lasts 19 h at 0.1 MW, less the half hour gone.
    expect(loop.cycle.alarms.find(({ id }) => id === "endurance").message).toMatch(/about 18 h/);
  });

  it("row 3: a re-plan at 10:37 starts with the 23 minutes left, and remembers idle time and lockouts", async () => {
    const loop = await runningLoop();
    const until = "2026-03-02T10:36:00";
    await loop.run(27 * 60);
    const { steps } = loop.simulation.truth().capacitorBanks[0];
    await loop.controller.act({ type: "takeOutOfService", device: "elz4", until }, OPERATOR);
    await loop.controller.act({ type: "pin", device: "cb1", setpoint: "steps", value: steps - 2, until }, OPERATOR);
    await loop.run(3 * 60 - 1);
    await loop.controller.act({ type: "replan" }, OPERATOR);
    await loop.run(1);
    const { steps: horizon, state } = loop.plans.at(-1).request.scenario;
    expect(horizon.slice(0, 2).map(({ hours }) => hours * 60)).toEqual([expect.closeTo(23, 6), 60]);
    expect(state.electrolyzers[3]).toMatchObject({ state: "idle", idleMinutes: expect.closeTo(2.9, 0) });
    expect(state.capacitorBanks[0]).toEqual({ steps: steps - 2, lockoutLeftMinutes: expect.closeTo(2, 0) });
    expect(loop.units()[3].state).toBe(UnitCode.idle);
  });

  it.each(["elz2", "wt3", "svc1"])("row 4: covers a trip of %s at once, and plans round it", async (device) => {
    const loop = await runningLoop({ wind: [0.5] });
    loop.simulation.inject({ type: "trip", device });
    await loop.run(10);
    expect(Math.hypot(loop.battery().pMw, loop.battery().qMvar)).toBeLessThan(2.5);
    await loop.run(60);
    expect(loop.activeAlarms()).toEqual([`tripped:${device}`]);
    const { reason, request } = loop.plans.at(-1);
    expect(reason).toBe(`${device} has tripped`);
    expect(request.scenario.steps.every(({ restrictions }) => restrictions[0].outOfService)).toBe(true);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("row 4: writes nothing to a unit in local control, and balances the rest round it", async () => {
    const loop = await runningLoop();
    loop.simulation.inject({ type: "local", device: "elz1" });
    await loop.run(5);
    const [heldKa, written] = [loop.units()[0].currentKa, writesTo(loop, "elz1", "currentKa").length];
    loop.simulation.inject({ type: "wind", share: 0.6, rampSeconds: 60 });
    await loop.run(180);
    expect(writesTo(loop, "elz1", "currentKa")).toHaveLength(written);
    expect(loop.units()[1].currentKa).toBeLessThan(heldKa - 2);
    expect(loop.plans[1].reason).toBe("elz1 is in local control");
    expect(loop.summary()).toMatchObject(UNHARMED);
  });
});

describe("telemetry", () => {
  it("row 5: a meter that stops is stale, with one alarm for all its tags", async () => {
    const loop = await runningLoop();
    loop.simulation.inject({ type: "meter", owner: "wt1", how: "silent" });
    await loop.run(20);
    expect(loop.cycle.snapshot.readings.windTurbines[0].pMw).toBeNaN();
    expect(loop.cycle.snapshot.qualities.filter((quality) => quality === "stale")).toHaveLength(4);
    expect(loop.activeAlarms()).toEqual(["stale:wt1"]);
    expect(loop.cycle.mode).toBe("automatic");
  });

  it("row 6: drops and counts garbage", async () => {
    const loop = await runningLoop();
    loop.simulation.inject({ type: "meter", owner: "elz1", signal: "temperatureC", how: "garbage" });
    await loop.run(30);
    expect(loop.cycle.snapshot.dropped).toBe(30);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("row 7: catches kW sent as MW, and names the tag", async () => {
    const loop = await runningLoop();
    loop.simulation.inject({ type: "meter", owner: "wt2", signal: "availableMw", how: "kilo" });
    await loop.run(120);
    expect(loop.activeAlarms()).toEqual(["implausible:wt2.availableMw"]);
    expect(loop.loadMw()).toBeGreaterThan(13);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("row 7: catches a battery meter whose sign is reversed before it runs the island off", async () => {
    const loop = await runningLoop();
    const fault = { type: "meter", owner: "es1", signal: "pMw", how: "reversed" };
    loop.simulation.inject(fault);
    await loop.run(60);
    expect(loop.cycle.alarms.find(({ id }) => id === "implausible:es1.pMw").message).toMatch(
      /contradicts the power balance/,
    );
    loop.simulation.clear(fault);
    await loop.run(300);
    expect(loop.cycle.mode).toBe("automatic");
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it.each(["storages", "buses"])(
    "row 8: takes the load down while the %s are unseen, and back up after",
    async (link) => {
      const loop = await runningLoop();
      loop.field.setLink(link, false);
      await loop.run(120);
      expect(loop.cycle).toMatchObject({ mode: "fallback", modeReason: expect.stringMatching(/readings .*are lost/) });
      expect(loop.loadMw()).toBeCloseTo(4 * 0.05, 1);
      expect(Math.abs(loop.battery().pMw)).toBeLessThan(0.2);
      expect(loop.activeAlarms().sort()).toEqual(["fallback", `link:${link}`]);
      loop.field.setLink(link, true);
      await loop.run(400);
      expect(loop.cycle.mode).toBe("automatic");
      expect(loop.loadMw()).toBeGreaterThan(13);
      expect(loop.summary()).toMatchObject(UNHARMED);
    },
  );
});

it.each([
  ["electrolyzers", 30, 14.5],
  ["electrolyzers", 300, 0.2],
  ["windTurbines", 100, 14.5],
])(
  "row 8: with the battery and the %s lost for %d s, holds still and lets the watchdog act",
  async (other, seconds, loadMw) => {
    const loop = await runningLoop();
    const setLinks = (live) => ["storages", other].forEach((link) => loop.field.setLink(link, live));
    setLinks(false);
    await loop.run(seconds);
    expect(Math.abs(loop.loadMw() - loadMw)).toBeLessThan(1);
    setLinks(true);
    await loop.run(400);
    expect(loop.cycle.mode).toBe("automatic");
    expect(loop.loadMw()).toBeGreaterThan(13);
    expect(loop.summary()).toMatchObject(UNHARMED);
  },
);

it.each([
  ["windTurbines", 30],
  ["electrolyzers", 30],
  ["windTurbines", 300],
  ["electrolyzers", 300],
])("row 8: after all links were lost, waits for the %s, which return %d s after the rest", async (last, seconds) => {
  const loop = await runningLoop();
  for (const link of loop.field.links) loop.field.setLink(link, false);
  await loop.run(30);
  for (const link of loop.field.links) loop.field.setLink(link, link !== last);
  await loop.run(30);
  expect([loop.cycle.mode, loop.loadMw() > 14]).toEqual(["fallback", true]);
  await loop.run(seconds - 30);
  loop.field.setLink(last, true);
  await loop.run(400);
  expect(loop.cycle.mode).toBe("automatic");
  expect(loop.loadMw()).toBeGreaterThan(13);
  expect(loop.summary()).toMatchObject(UNHARMED);
});

describe("faults together", () => {
  const inField = (wind) => runningLoop({ wind: [wind], simulation: { conditions: "field" } });
  const blind = { type: "meter", owner: "es1", signal: "pMw", how: "kilo" };

  it.each([
    ["local", "wt3"],
    ["ignoreWrites", "elz4"],
  ])("with the battery's meter wrong and a fault %s on %s, the rest keep the balance", async (type, device) => {
    const loop = await inField(0.85);
    loop.simulation.inject({ type, device });
    await loop.run(30);
    loop.simulation.inject(blind);
    await loop.run(400);
    expect(loop.loadMw()).toBeGreaterThan(2);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it.each(["windTurbines", "electrolyzers"])(
    "with the %s out of reach as the wind dies, the plant's own control is given it until they are back",
    async (link) => {
      const loop = await runningLoop({ wind: [0.85] });
      const calm = { type: "wind", share: 0, rampSeconds: 300 };
      loop.field.setLink(link, false);
      loop.simulation.inject(calm);
      await loop.run(400);
      expect([loop.cycle.mode, loop.simulation.remote]).toEqual(["fallback", false]);
      loop.simulation.clear(calm);
      await loop.run(200);
      loop.field.setLink(link, true);
      await loop.run(20);
      expect([loop.cycle.mode, loop.simulation.remote]).toEqual(["automatic", true]);
      expect(loop.summary()).toMatchObject(UNHARMED);
    },
  );

  it("with the battery and the bank both unseen, still counts the bank's vars as the load comes down", async () => {
    const loop = await inField(0.85);
    await loop.run(200);
    expect(loop.simulation.truth().capacitorBanks[0].steps).toBe(6);
    loop.field.setLink("capacitorBanks", false);
    loop.simulation.inject({ type: "meter", owner: "es1", how: "silent" });
    await loop.run(120);
    expect(loop.loadMw()).toBeLessThan(0.5);
    // The turbines take most of its 3 Mvar.
    expect(Math.abs(loop.battery().qMvar)).toBeLessThan(1);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("does not count twice a unit that stopped while it was unseen", async () => {
    const loop = await runningLoop({ wind: [0.25] });
    loop.field.setLink("electrolyzers", false);
    await loop.run(20);
    loop.simulation.inject({ type: "trip", device: "elz1" });
    await loop.run(120);
    expect(loop.controller.estimator.residuals.unexplained.pMw).toBeGreaterThan(1);
    loop.field.setLink("electrolyzers", true);
    await loop.run(2);
    expect(Math.abs(loop.controller.estimator.residuals.unexplained.pMw)).toBeLessThan(0.2);
  });
});

describe("setpoints", () => {
  it("waits at the start for a device whose link is up, but whose first message is late", async () => {
    const loop = loopOf();
    const late = { type: "meter", owner: "wt1", how: "silent" };
    loop.simulation.inject(late);
    await loop.run(3);
    loop.simulation.clear(late);
    await loop.run(60);
    expect(loop.plans.map(({ reason }) => reason)).toEqual(["the controller started"]);
  });

  it("row 4: adopts a plan that sets a stuck unit free because no wind is left for it, and says so", async () => {
    const loop = await runningLoop({ wind: [0.6, 0], forecast: weatherOf([0]), control: { correction: false } });
    loop.field.setLink("electrolyzers", false);
    await loop.run(60);
    expect(loop.summary().failedPlans).toBe(0);
    expect(loop.plans.at(-1).plan.relaxed).toContainEqual(
      expect.objectContaining({ device: "elz1", message: expect.stringContaining("leave no valid plan") }),
    );
  });

  it("row 13: sends today's setpoints, not the ones missed, when a link returns", async () => {
    const loop = await runningLoop();
    loop.field.setLink("svcs", false);
    await loop.run(2);
    loop.dispatches.length = 0;
    await loop.run(60);
    expect(writesTo(loop, "svc1", "qMvar")).toEqual([]);
    loop.field.setLink("svcs", true);
    await loop.run(1);
    expect(writesTo(loop, "svc1", "qMvar").map(({ value }) => value)).toEqual([loop.cycle.commands.svcs[0].qMvar]);
  });

  it("row 14: raises an alarm while a link refuses the heartbeat", async () => {
    const loop = await runningLoop();
    loop.field.links$.next({ link: "svcs", live: true, refusal: "s=heartbeat (BadNotWritable)" });
    await loop.run(15);
    expect(loop.activeAlarms()).toEqual(["refused:link:svcs"]);
    loop.field.setLink("svcs", true);
    await loop.run(30);
    expect(loop.activeAlarms()).toEqual([]);
  });

  it("row 15: notices a unit that ignores writes, retries, raises an alarm, plans round it, and takes it back", async () => {
    const loop = await runningLoop();
    const fault = { type: "ignoreWrites", device: "elz3" };
    loop.simulation.inject(fault);
    loop.simulation.inject({ type: "wind", share: 0.7, rampSeconds: 30 });
    loop.dispatches.length = 0;
    await loop.run(150);
    expect(loop.activeAlarms()).toEqual(["ignoring:elz3"]);
    expect(writesTo(loop, "elz3", "state")).toHaveLength(3);
    expect(loop.plans.at(-1).reason).toBe("elz3 does not follow its setpoints");
    loop.simulation.clear(fault);
    await loop.run(290);
    expect(loop.activeAlarms()).toEqual([]);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("row 15: tries a turbine that is stuck at no power by a step that the battery can bear, and takes it back", async () => {
    const loop = await runningLoop({ wind: [0.95] });
    const [trip, deaf] = ["trip", "ignoreWrites"].map((type) => ({ type, device: "wt3" }));
    loop.simulation.inject(trip);
    await loop.run(60);
    loop.simulation.inject(deaf);
    loop.simulation.clear(trip);
    await loop.run(100);
    const limitsMw = [];
    await loop.run(400, () => limitsMw.push(loop.cycle.commands.windTurbines[2].limitMw));
    expect(loop.activeAlarms()).toContain("ignoring:wt3");
    // 12% of 6.25 MW.
    expect(Math.max(...limitsMw)).toBeCloseTo(0.75, 1);
    loop.simulation.clear(deaf);
    await loop.run(400);
    expect(loop.simulation.truth().windTurbines[2].pMw).toBeGreaterThan(3);
    expect(loop.activeAlarms()).toEqual([]);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("row 16: leaves steady setpoints alone, and never chatters on wind at the edge of a unit's least load", async () => {
    const steady = await runningLoop({ wind: [1] });
    await steady.run(2400);
    steady.dispatches.length = 0;
    await steady.run(300);
    expect(writesTo(steady, "elz1", "state")).toEqual([]);
    expect(writesTo(steady, "cb1", "steps")).toEqual([]);
    expect(writesTo(steady, "elz1", "currentKa").length).toBeLessThan(30);

    const edge = await runningLoop({ wind: [0.135] });
    edge.dispatches.length = 0;
    for (let swing = 0; swing < 60; swing++) {
      edge.simulation.inject({ type: "wind", share: swing % 2 ? 0.9 : 1.1, rampSeconds: 15 });
      await edge.run(20);
    }
    const switches = edge.dispatches.flatMap(({ writes }) =>
      writes.filter(({ signal }) => ["state", "steps"].includes(signal.name)),
    );
    expect(switches.length).toBeLessThanOrEqual(3);
  });

  it("row 16: moves no current by less than 0.2% of its rating", async () => {
    const loop = await runningLoop({ wind: [0.4] });
    const currentsKa = [];
    loop.simulation.inject({ type: "wind", share: 0.95, rampSeconds: 200 });
    await loop.run(200, () => currentsKa.push(loop.cycle.commands.electrolyzers[0].currentKa));
    const movesKa = currentsKa.slice(1).map((ka, index) => Math.abs(ka - currentsKa[index]));
    expect(Math.min(...movesKa.filter((ka) => ka > 0))).toBeGreaterThanOrEqual(0.002 * 12);
    expect(currentsKa[0] - currentsKa.at(-1)).toBeGreaterThan(0.1);
  });

  it("row 28: refuses 15 kA, and journals who asked", async () => {
    const loop = await runningLoop();
    const action = { type: "pin", device: "elz1", setpoint: "currentKa", value: 15, until: "2026-03-02T12:00" };
    const result = await loop.controller.act(action, OPERATOR);
    expect(result).toEqual({
      accepted: false,
      message: "Refused: elz1.currentKa cannot be 15; it takes 0, or 3 to 12 kA",
    });
    expect(loop.journal.at(-1)).toMatchObject({ actor: OPERATOR, action, accepted: false });
    await loop.run(5);
    expect(loop.cycle.overrides).toEqual([]);
  });
});

describe("the solver", () => {
  it("row 17: keeps the last plan through failed solves, then runs by rule, then returns by itself", async () => {
    let broken = false;
    const flaky = (request) => (broken ? Promise.reject(new Error("the solver crashed")) : planner(request));
    const loop = await runningLoop({ planner: flaky, control: { cycleSeconds: 5 } });
    broken = true;
    await loop.run(2 * 3600);
    expect(loop.cycle).toMatchObject({ mode: "automatic", plan: { id: 1 } });
    expect(loop.activeAlarms()).toEqual(["plan-failed"]);
    await loop.run(2 * 3600);
    expect(loop.cycle).toMatchObject({ mode: "fallback", modeReason: "the last plan has run out" });
    expect(loop.loadMw()).toBeGreaterThan(13);
    broken = false;
    await loop.run(90);
    expect(loop.cycle.mode).toBe("automatic");
  });

  it("row 17: goes on cycling through a solve that hangs, and gives it up", () => {
    const loop = loopOf({ planner: () => new Promise(() => {}) });
    for (let second = 0; second < 200; second++) loop.tick();
    expect(loop.cycle.count).toBe(200);
    expect(loop.summary().failedPlans).toBe(1);
    expect(loop.loadMw()).toBeGreaterThan(3);
  });

  it("row 18: adopts no plan that fails the exact replay, whatever the solver says of it", async () => {
    const lying = async (request) => {
      const plan = await planner(request);
      plan.steps[1].setpoints.electrolyzers[0].currentKa = 14;
      return plan;
    };
    const loop = loopOf({ planner: lying });
    await loop.run(5);
    expect(loop.summary()).toMatchObject({ plans: 0, failedPlans: 1 });
    expect(loop.journal.find(({ kind }) => kind === "plan").message).toMatch(/fails the exact replay/);
  });
});

describe("a restart", () => {
  function restartedOn({ controller, simulation: { plant }, clock, field, cycle: { plan } }) {
    controller.stop();
    const settings = controlSettingsSchema.parse({});
    const memory = JSON.parse(JSON.stringify(controller.memory()));
    const restarted = new Controller({
      dispatcher: dispatch,
      plant,
      settings,
      clock,
      field,
      planner,
      forecasts$: of([]),
      memory,
      plan,
    });
    restarted.start();
    return restarted;
  }

  it.each(["electrolyzers", "windTurbines"])(
    "row 22: keeps the balance though the %s are heard only a minute after the start",
    async (link) => {
      const loop = await runningLoop();
      loop.field.setLink(link, false);
      const restarted = restartedOn(loop);
      for (let second = 0; second < 120; second++) {
        if (second === 60) loop.field.setLink(link, true);
        loop.tick();
        await restarted.solved();
        expect(loop.loadMw()).toBeGreaterThan(7);
      }
      expect(loop.summary()).toMatchObject(UNHARMED);
    },
  );

  it("row 22: takes running units over where they are, though the telemetry comes seconds after the start", async () => {
    const loop = await runningLoop();
    const restarted = restartedOn(loop);
    loop.clock.advance(3000);
    const before = loop.units();
    for (let second = 0; second < 30; second++) {
      loop.tick();
      await restarted.solved();
      loop
        .units()
        .forEach(({ currentKa }, unit) => expect(Math.abs(currentKa - before[unit].currentKa)).toBeLessThan(0.5));
    }
    expect(await firstValueFrom(restarted.cycles$)).toMatchObject({ mode: "automatic", plan: { id: 2 } });
  });
});

describe("time and forecasts", () => {
  it.each([
    ["Europe/Berlin", "2026-10-25T00:30:00+02:00"],
    ["Europe/Berlin", "2026-03-29T00:30:00+01:00"],
    ["Asia/Kolkata", "2026-03-29T00:30:00+05:30"],
  ])("row 19: in %s from %s, plans on each local hour with steps of one real hour", async (timezone, start) => {
    const startMs = Date.parse(start);
    const weather = weatherOf([0.6], 0, startMs);
    const loop = loopOf({
      plant: shortPlant((raw) => (raw.timezone = timezone)),
      startMs,
      weather,
      forecast: weather,
      control: { cycleSeconds: 10 },
    });
    await loop.run(3 * 3600);
    expect(loop.plans.slice(1).map(({ adoptedMs }) => (adoptedMs - startMs) / MINUTE_MS)).toEqual([30, 90, 150]);
    expect(loop.plans[1].plan.steps.map(({ hours }) => hours)).toEqual([1, 1, 1, 1]);
  });

  it.each([HOUR_MS, -HOUR_MS])(
    "row 20: answers a clock jump of %d ms with one plan, and no timeout",
    async (jumpMs) => {
      const weather = weatherOf([0.6], 0, START_MS - 2 * HOUR_MS);
      const loop = await runningLoop({ weather, forecast: weather });
      loop.clock.jump(jumpMs);
      let leastMw = Infinity;
      await loop.run(600, () => (leastMw = Math.min(leastMw, loop.loadMw())));
      expect(loop.plans.map(({ reason }) => reason)).toEqual(["the controller started", "the system clock jumped"]);
      expect(loop.cycle.alarms).toEqual([]);
      expect(leastMw).toBeGreaterThan(12);
    },
  );

  it("row 21: plans on through a forecast that is too short, and flags it", async () => {
    const { timesMs, columns } = weatherOf([0.6]);
    const loop = await runningLoop({
      forecast: { timesMs: timesMs.slice(0, 2), columns, endMs: START_MS + 2 * HOUR_MS },
    });
    expect(loop.activeAlarms()).toEqual(["forecast"]);
    expect(loop.plans[0].request.scenario.steps[3].availableMw.windTurbines[0]).toBeGreaterThan(2);
  });
});
