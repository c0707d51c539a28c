// What holds on every protocol, against the simulators.
import { describe, expect, test } from "vitest";
import { connectReport } from "../../src/cli/check-connect.ts";
import { examplePlant } from "../support/plants.ts";
import { modbusSite } from "../support/shapes.ts";
import { eventually, MQTT, observe, OPCUA, relayTo, serve, siteWith, SPARKPLUG } from "./bench.ts";

const MODBUS = modbusSite(examplePlant());
const through = (served, url, more = {}) => ({ ...served, links: [{ ...served.links[0], url, ...more }] });

describe.each([
  ["OPC UA", { links: [OPCUA] }],
  ["MQTT", { links: [MQTT] }],
  ["Sparkplug", { links: [SPARKPLUG] }],
  ["Modbus", { ...MODBUS, links: [{ ...MODBUS.links[0], modbus: { intervalMs: 30, timeoutMs: 5000 } }] }],
])("over %s", (_, settings) => {
  test("rows 36 and 40: a hand-back outlasts an outage, and a PLC that stopped in it is not believed until it runs", async () => {
    const { simulation, served, faces, freeze } = await serve(siteWith(settings));
    const relay = await relayTo(served.links[0].url);
    const { is, send, becomes, statuses, snapshot } = observe(through(served, relay.url, { silenceSeconds: 1 }));
    await is("es1.soc", "good");
    await eventually(() => expect((send({}), simulation.remote)).toBe(true));

    Object.assign(relay, { down: true }).cut();
    await becomes({ live: false });
    send({}, false);
    // Its count has moved on since we last saw it, and its gateway goes on repeating the last values.
    const [face] = faces.faces.values();
    const frozen = faces.terminals[0].read(simulation.measure(), 31_000);
    freeze();
    const repeating = setInterval(() => face.publish(frozen, Date.now()), 50);
    face.publish(frozen, Date.now());
    [statuses.length, relay.down] = [0, false];
    await becomes({ detail: expect.stringContaining("standing still") }).finally(() => clearInterval(repeating));
    expect(statuses.filter(({ live }) => live)).toEqual([]);
    expect(snapshot().qualities).not.toContain("good");

    await eventually(() => expect((faces.publish(), snapshot().qualities.every((each) => each === "good"))).toBe(true));
    await eventually(() => expect(simulation.remote).toBe(false));
  });
});

test("row 39: a link that flaps is one alarm with its cause, also while it is up", async () => {
  const { served } = await serve(siteWith({ links: [MQTT] }));
  const relay = await relayTo(served.links[0].url);
  const { becomes, alarms } = observe(through(served, relay.url));
  for (let cut = 0; cut < 3; cut++) {
    await becomes({ live: true, flapping: undefined });
    relay.cut();
    await becomes({ live: false });
  }
  await becomes({ live: true });
  expect(alarms()).toMatchObject([
    {
      id: "link:plc",
      message: expect.stringMatching(/keeps failing: the (broker closed|connection was cut)/),
      delaySeconds: 0,
    },
  ]);
});

test("check --connect names a heartbeat that is missing or stands still, and gives the round trip", async () => {
  const { served, freeze, faces } = await serve(siteWith({ links: [MQTT] }));
  const check = (more) =>
    connectReport(siteWith({ links: [{ ...MQTT, url: served.links[0].url, silenceSeconds: 1, ...more }] }));
  const [sound, misspelled] = await Promise.all([
    check({ silenceSeconds: 20 }),
    check({ plantHeartbeatTag: "plant/lfie" }),
  ]);
  expect(sound).toMatchObject({ faults: [], links: [{ live: true, roundTripMs: expect.any(Number) }] });
  expect(misspelled.faults).toEqual([expect.stringContaining("heartbeat at plant/lfie is missing")]);
  freeze();
  const repeating = setInterval(() => Object.assign(faces, { published: 7 }).publish(), 50);
  expect((await check({}).finally(() => clearInterval(repeating))).faults).toEqual([
    expect.stringContaining("standing still"),
  ]);
});
