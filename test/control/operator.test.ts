import { describe, expect, it } from "vitest";
import { UnitCode } from "../../src/plant/readings.ts";
import { loopOf, OPERATOR, runningLoop, UNHARMED } from "../support/loop.ts";

const UNTIL = "2026-03-02T10:20";

async function largestStepKa(loop, seconds) {
  let [last, largest] = [loop.units(), 0];
  await loop.run(seconds, () => {
    const now = loop.units();
    largest = Math.max(largest, ...now.map(({ currentKa }, unit) => Math.abs(currentKa - last[unit].currentKa)));
    last = now;
  });
  return largest;
}

describe("modes", () => {
  it("in shadow, plans and advises but writes nothing, while the plant's own rule runs it", async () => {
    const loop = await runningLoop({ control: { startMode: "shadow" } });
    expect(loop.dispatches).toEqual([]);
    expect(loop.cycle).toMatchObject({ mode: "shadow", dispatched: false, plan: { id: 1 } });
    expect(loop.cycle.commands.electrolyzers[0].currentKa).toBeGreaterThan(3);
    expect(loop.loadMw()).toBeGreaterThan(12);
  });

  it("goes from shadow to automatic to manual and back without a bump", async () => {
    const loop = await runningLoop({ control: { startMode: "shadow" } });
    const { voltageViolationSeconds } = loop.summary();
    for (const mode of ["automatic", "manual", "automatic", "shadow"]) {
      await loop.controller.act({ type: "setMode", mode }, OPERATOR);
      expect(await largestStepKa(loop, 60)).toBeLessThan(0.3);
      expect(loop.cycle).toMatchObject({ mode, modeReason: "chosen by operator-1" });
      expect(loop.simulation.remote).toBe(mode !== "shadow");
    }
    expect(loop.summary()).toMatchObject({ ...UNHARMED, voltageViolationSeconds });
  });

  it("in manual, moves only what the operator pins, and keeps the watchdog fed", async () => {
    const loop = await runningLoop();
    await loop.controller.act({ type: "setMode", mode: "manual" }, OPERATOR);
    await loop.run(1);
    const expected = loop.simulation.commands();
    expected.svcs[0].qMvar = 0.5;
    await loop.controller.act({ type: "pin", device: "svc1", setpoint: "qMvar", value: 0.5, until: UNTIL }, OPERATOR);
    await loop.run(200);
    expect(loop.simulation.commands()).toEqual(expected);
  });
});

describe("orders", () => {
  it("holds a pinned current until its time, with the plan and the other units working round it", async () => {
    const loop = await runningLoop();
    await loop.controller.act(
      { type: "pin", device: "elz1", setpoint: "currentKa", value: 4, until: "2026-03-02T10:50" },
      OPERATOR,
    );
    await loop.run(60);
    expect(loop.units()[0].currentKa).toBe(4);
    expect(loop.loadMw()).toBeGreaterThan(13);
    expect(loop.plans.at(-1).plan.steps[0].setpoints.electrolyzers[0].currentKa).toBeCloseTo(4, 3);
    await loop.run(45 * 60);
    expect(loop.cycle.overrides).toEqual([]);
    expect(loop.units()[0].currentKa).toBeGreaterThan(7);
  });

  it("plans round an outage that lies ahead, and leaves the unit running until then", async () => {
    const loop = await runningLoop();
    await loop.controller.act(
      { type: "takeOutOfService", device: "elz2", from: "2026-03-02T11:00", until: "2026-03-02T13:00" },
      OPERATOR,
    );
    await loop.run(2);
    const states = loop.plans.at(-1).plan.steps.map(({ setpoints }) => setpoints.electrolyzers[1].state);
    expect(states.slice(0, 3)).toEqual(["production", "idle", "idle"]);
    expect(loop.units()[1].state).toBe(UnitCode.production);
  });

  it.each([
    [{ type: "takeOutOfService", device: "es1" }, /forms the grid/],
    [{ type: "takeOutOfService", device: "elz9" }, /no device "elz9"; did you mean "elz1"/],
    [{ type: "takeOutOfService", device: "elz1", until: "tomorrow" }, /expected a time/],
    [{ type: "returnToService", device: "elz1" }, /not out of service/],
    [
      { type: "pin", device: "elz1", setpoint: "volts", value: 1, until: UNTIL },
      /it has state, currentKa, temperatureC/,
    ],
    [{ type: "pin", device: "elz1", setpoint: "currentKa", value: 1, until: UNTIL }, /0, or 3 to 12 kA/],
    [{ type: "pin", device: "cb1", setpoint: "steps", value: 1.5, until: UNTIL }, /whole number/],
    [{ type: "pin", device: "svc1", setpoint: "qMvar", value: NaN, until: UNTIL }, /cannot be NaN/],
    [{ type: "pin", device: "svc1", setpoint: "qMvar", value: 0, until: "2026-03-01T00:00" }, /is not after/],
    [{ type: "pin", device: "svc1", setpoint: "qMvar", value: 0, until: "2027-03-01T00:00" }, /at most 7 days/],
    [{ type: "acknowledge", alarm: "nothing" }, /no alarm/],
  ])("refuses %j", async (action, message) => {
    expect(await loopOf().controller.act(action, OPERATOR)).toEqual({
      accepted: false,
      message: expect.stringMatching(message),
    });
  });

  it("says so when an order is in force but could not be saved", async () => {
    const loop = loopOf({ controllerParts: { commit: () => Promise.reject(new Error("disk full")) } });
    expect((await loop.controller.act({ type: "replan" }, OPERATOR)).message).toMatch(
      /will not survive a restart: disk full/,
    );
  });
});

describe("alarms", () => {
  it("stay listed until both cleared and acknowledged, and come back off the shelf", async () => {
    const loop = await runningLoop();
    const [fault, alarm] = [{ type: "trip", device: "svc1" }, "tripped:svc1"];
    loop.simulation.inject(fault);
    await loop.run(5);
    await loop.controller.act({ type: "shelve", alarm, minutes: 1 }, OPERATOR);
    await loop.run(5);
    expect(loop.cycle.alarms).toMatchObject([{ id: alarm, active: true, shelvedUntilMs: expect.any(Number) }]);
    await loop.run(60);
    expect(loop.cycle.alarms[0].shelvedUntilMs).toBeUndefined();
    loop.simulation.clear(fault);
    await loop.run(15);
    expect(loop.cycle.alarms).toMatchObject([{ id: alarm, active: false, acknowledged: false }]);
    await loop.controller.act({ type: "acknowledge", alarm }, OPERATOR);
    await loop.run(1);
    expect(loop.cycle.alarms).toEqual([]);
  });
});
