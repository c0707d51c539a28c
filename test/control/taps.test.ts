// Tap changers in the closed loop. Row 65 is that of docs/operate/faults.md.
import { describe, expect, it } from "vitest";
import { loopOf, OPERATOR, shortPlant, UNHARMED, warmState } from "../support/loop.ts";

const plant = shortPlant(undefined, "nine-bus-taps");
const tapsOf = (loop) => loop.units().map(({ tap }) => tap);
const tapWrites = (loop, owner) =>
  loop.dispatches.flatMap(({ writes }) =>
    writes.filter(({ signal }) => signal.owner === owner && signal.name === "tap"),
  );

function highTaps() {
  const state = warmState(plant);
  for (const unit of state.electrolyzers) unit.tap = 8;
  return state;
}

describe("rectifiers' taps", () => {
  it("go up where vars are short, and so let the weak network carry more", async () => {
    const hydrogenKg = async (name) => {
      const loop = loopOf({ plant: shortPlant(undefined, name), wind: [0.9], simulation: { conditions: "field" } });
      await loop.run(1200);
      expect(loop.summary()).toMatchObject(UNHARMED);
      return loop.summary().hydrogenKg;
    };
    expect((await hydrogenKg("nine-bus-taps")) / (await hydrogenKg("nine-bus-weak"))).toBeGreaterThan(1.08);
  });

  it.each([
    ["at their usual pace", undefined],
    ["row 65: at 10 s a step", 10],
  ])("come down, %s, when they would block the current", async (_, secondsPerStep) => {
    const loop = loopOf({ plant, wind: [0.8], state: highTaps() });
    if (secondsPerStep)
      for (const { id } of plant.electrolyzers)
        loop.simulation.inject({ type: "slowTaps", device: id, secondsPerStep });
    await loop.run(600);
    expect(loop.loadMw()).toBeGreaterThan(14);
    expect(loop.activeAlarms()).toEqual([]);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("row 65: one that sticks is reported, and its unit goes on at the tap that it has", async () => {
    const loop = loopOf({ plant, wind: [0.8], state: highTaps() });
    loop.simulation.inject({ type: "slowTaps", device: "elz1" });
    await loop.run(900);
    expect(loop.cycle.alarms.find(({ id }) => id.includes("elz1")).message).toMatch(/tap/);
    expect(loop.plans.at(-1).plan.steps.map(({ setpoints }) => setpoints.electrolyzers[0].tap)).toEqual([8, 8, 8, 8]);
    expect(loop.loadMw()).toBeGreaterThan(12);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("hold where an operator pins them", async () => {
    const loop = loopOf({ plant, wind: [0.5] });
    await loop.run(120);
    await loop.controller.act(
      { type: "pin", device: "elz2", setpoint: "tap", value: 1, until: "2026-03-02T12:00" },
      OPERATOR,
    );
    await loop.run(300);
    expect(tapsOf(loop)[1]).toBe(1);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });
});

describe("a transformer's tap", () => {
  const loopWith = (taps, tap) => {
    const hall = shortPlant((raw) => Object.assign(raw.network.transformers[0].taps, taps), "two-batteries");
    const state = warmState(hall);
    state.tapChangers[0].tap = tap;
    return loopOf({ plant: hall, state, wind: [0.5] });
  };
  const tapOf = (loop) => loop.simulation.truth().tapChangers[0].tap;

  it("is brought from the end of its range to where the voltages hold", async () => {
    const loop = loopWith({}, -4);
    await loop.run(600);
    expect(tapOf(loop)).toBeGreaterThan(-4);
    expect(loop.summary().tapMoves).toBeLessThanOrEqual(6);
    expect(loop.activeAlarms()).toEqual([]);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("row 65: in local control is left where it is, and planned there", async () => {
    const loop = loopWith({}, -1);
    loop.simulation.inject({ type: "local", device: "t-hall" });
    await loop.run(420);
    expect(tapWrites(loop, "t-hall")).toEqual([]);
    expect(loop.plans.at(-1).plan.steps.map(({ setpoints }) => setpoints.tapChangers[0].tap)).toEqual([-1, -1, -1, -1]);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });

  it("under its own regulator is only read", async () => {
    const loop = loopWith({ ownRegulator: true }, 3);
    await loop.run(600);
    expect(tapWrites(loop, "t-hall")).toEqual([]);
    expect(tapOf(loop)).toBeLessThan(3);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });
});
