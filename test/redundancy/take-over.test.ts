// A take-over as the plant feels it, in virtual time: two real controllers on one simulated plant.
import { of } from "rxjs";
import { describe, expect, test } from "vitest";
import { DirectField } from "../../simulators/direct-field.ts";
import { Controller } from "../../src/control/controller.ts";
import { controlSettingsSchema } from "../../src/control/settings.ts";
import { dispatch } from "../../src/planning/present.ts";
import { modelOf } from "../../src/plant/plant.ts";
import { loopOf, OPERATOR, planner, UNHARMED, weatherOf } from "../support/loop.ts";

function pairOf({ wind, ...options }) {
  const loop = loopOf({ wind, ...options });
  const field = new DirectField(loop.simulation);
  const sent = [];
  const send = field.send.bind(field);
  field.send = (output) => (sent.push(output), send(output));
  let role = "standby";
  const standby = new Controller({
    ...{ plant: loop.controller.plant, settings: controlSettingsSchema.parse({}), clock: loop.clock, field },
    ...{ planner, dispatcher: dispatch, forecasts$: of([{ source: "file", series: weatherOf(wind) }]) },
    partnership: {
      status: () => ({ name: "b", role, active: "a", reason: "" }),
      conditions: () => [],
      replicate: async () => false,
    },
  });
  standby.start();
  loop.controller.plans$.subscribe((plan) => standby.standby.followPlan(plan));
  const copy = () =>
    role === "standby" && standby.follow(structuredClone(loop.controller.memory()), loop.controller.standby.handOver());
  const run = async (seconds, eachSecond = () => {}) => {
    for (let second = 0; second < seconds; second++) {
      field.publish();
      await loop.run(1, eachSecond);
      await standby.solved();
      if (second % 10 === 0) copy();
    }
  };
  const takeOver = async (gapSeconds, eachSecond?) => {
    copy();
    loop.controller.stop();
    await run(gapSeconds, eachSecond);
    role = "active";
    standby.roleChanged();
  };
  return { loop, standby, field, sent, run, takeOver };
}

describe("across a take-over in steady wind", () => {
  test.for([
    [0.45, 0],
    [0.95, 7],
  ])("at %d of rated wind and a gap of %d s, nothing bumps", async ([windPu, gapSeconds]) => {
    const { loop, sent, run, takeOver } = pairOf({ wind: [windPu] });
    await run(400);
    expect(sent).toEqual([]);
    const before = loop.simulation.truth();
    const switches = ({ electrolyzers, capacitorBanks }) => [
      electrolyzers.map(({ state }) => state),
      capacitorBanks.map(({ steps }) => steps),
    ];
    let movedShare = 0;
    const watch = () => {
      expect(switches(loop.simulation.truth())).toEqual(switches(before));
      for (const [unit, { currentKa }] of loop.units().entries()) {
        const { maxCurrentKa } = modelOf(loop.controller.plant, unit);
        movedShare = Math.max(movedShare, Math.abs(currentKa - before.electrolyzers[unit].currentKa) / maxCurrentKa);
      }
    };
    await takeOver(gapSeconds, watch);
    await run(45, watch);
    expect(loop.loadMw()).toBeGreaterThan(2);
    expect(sent.length).toBeGreaterThan(44);
    expect(movedShare).toBeLessThan(0.03);
    expect(loop.summary()).toMatchObject(UNHARMED);
  });
});

test("the standby refuses actions, and takes over with the orders, acknowledgements and dwell times", async () => {
  const { loop, standby, run, takeOver } = pairOf({ wind: [0.6] });
  await run(30);
  loop.simulation.inject({ type: "trip", device: "wt1" });
  await run(5);
  await loop.controller.act({ type: "acknowledge", alarm: "tripped:wt1" }, OPERATOR);
  await loop.controller.act({ type: "takeOutOfService", device: "elz1" }, OPERATOR);
  expect(await standby.act({ type: "replan" }, OPERATOR)).toEqual({
    accepted: false,
    message: "Refused: b is the standby; a is active, so send this there",
  });
  const { selection, overrides, dwell } = loop.controller.memory();
  await takeOver(0);
  expect(standby.memory()).toMatchObject({ selection, overrides, dwell });
  await run(5);
  expect(standby.memory().alarms).toContainEqual(expect.objectContaining({ id: "tripped:wt1", acknowledged: true }));
  expect(await standby.act({ type: "replan" }, OPERATOR)).toMatchObject({
    accepted: true,
    durable: false,
    message: expect.stringContaining("may not survive a take-over"),
  });
});

test("a trouble that the plan already works round brings no new plan after a take-over", async () => {
  const { loop, standby, run, takeOver } = pairOf({ wind: [0.6] });
  loop.simulation.inject({ type: "local", device: "pv1" });
  await run(60);
  await takeOver(6);
  await run(40);
  expect(standby.memory().planCount).toBe(loop.plans.length);
});

test("a hand-back that the active side died before making is made by its successor", async () => {
  const { loop, run, takeOver } = pairOf({ wind: [0.6] });
  await run(15);
  await loop.controller.act({ type: "setMode", mode: "shadow" }, OPERATOR);
  await takeOver(6);
  expect(loop.simulation.remote).toBe(false);
});

test("a standby that could not read the plant sheds nothing when it takes over", async () => {
  const { loop, field, run, takeOver } = pairOf({ wind: [0.6] });
  await run(300);
  for (const link of field.links) field.setLink(link, false);
  await run(20);
  const loadMw = loop.loadMw();
  await takeOver(6);
  for (const link of field.links) field.setLink(link, true);
  await run(20, () => expect(loop.loadMw()).toBeGreaterThan(0.9 * loadMw));
});
