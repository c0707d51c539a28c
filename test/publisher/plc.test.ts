import { expect, test, vi } from "vitest";
import { Fence } from "../../simulators/faces/fence.ts";
import { Plc } from "../../simulators/faces/plc.ts";
import { labelOf } from "../../src/plant/signals.ts";
import { atEnd, PASSWORDS, publisherRig } from "./rig.ts";

vi.stubEnv("PLC_PASSWORD", PASSWORDS.plc);

const rig = await publisherRig({ collected: ["elz1", "svcs"], plc: { user: "plc", silenceSeconds: 20 } });
const [written, beats] = [new Map(), []];
const simulation = {
  plant: rig.view.plant,
  write: (signal, value) => void written.set(labelOf(signal), value),
  heartbeat: (count, remote) => void beats.push([count, remote]),
};
const fence = new Fence();
const plc = new Plc({ fence, simulation, site: rig.site, clock: rig.clock, url: rig.url, passwordEnv: "PLC_PASSWORD" });
plc.start();
atEnd(() => plc.stop());
await plc.connected();

/** The barrier gives up after a while, which a loaded machine may reach. */
async function pass(changes = {}) {
  const count = rig.cycle(changes);
  await plc.heard(count);
  await expect.poll(() => beats.at(-1)?.[0], { timeout: 60_000 }).toBe(count + 1);
}

test("collected setpoints travel on no link", () => {
  const owners = new Set(rig.site.links[0].setpoints.map(({ signal }) => signal.owner));
  expect([owners.has("elz1"), owners.has("elz2")]).toEqual([false, true]);
});

test("advice is not passed on, and a controller without readings says nothing of who is in control", async () => {
  await plc.heard(rig.cycle());
  await pass({ mode: "shadow", commands: rig.commands(5) });
  expect(beats).toEqual([[3, false]]);
  expect(written.size).toBe(0);
});

test("setpoints in force reach the collected devices, and only those, with their own cycle's heartbeat", async () => {
  for (let currentKa = 3; currentKa < 12; currentKa += 0.25) {
    await pass({ mode: "automatic", dispatched: true, commands: rig.commands(currentKa) });
    expect(written.get("elz1.currentKa")).toBe(currentKa);
  }
  const svc = rig.view.plant.svcs[0].id;
  expect([...written.keys()]).toEqual(["elz1.state", "elz1.currentKa", "elz1.temperatureC", `${svc}.qMvar`]);
  expect(beats.at(-1)[1]).toBe(true);
  expect(rig.reported.size).toBe(0);
});

test("it does not wait for a publisher that is gone, and returns with it", async () => {
  await rig.stop();
  await expect.poll(() => plc.status$.value.live, { timeout: 60_000 }).toBe(false);
  await plc.heard(rig.cycle());
  await rig.start(rig.port);
  await plc.connected();
  await pass({ commands: rig.commands(7.5) });
  expect(written.get("elz1.currentKa")).toBe(7.5);
});

test("in a pair, a cycle under a lower token than the PLC has seen is passed over", async () => {
  const active = (token, currentKa) => ({
    pair: { role: "active", token },
    dispatched: true,
    commands: rig.commands(currentKa),
  });
  await pass(active(5, 6));
  const judged = vi.spyOn(fence, "judge");
  rig.cycle(active(4, 9));
  await expect.poll(() => judged.mock.calls, { timeout: 60_000 }).toContainEqual([{ token: 4 }]);
  expect(written.get("elz1.currentKa")).toBe(6);
  await pass(active(5, 6));
});

test("a PLC that falls silent raises an alarm", async () => {
  await plc.stop();
  for (let second = 0; second < 21; second++) rig.cycle();
  expect(rig.reported.get("plc-silent").action).toContain("Plc.Heartbeat");
});
