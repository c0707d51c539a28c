import { connectAsync } from "mqtt";
import { expect, onTestFinished, test, vi } from "vitest";
import { connect, eventually, MQTT, serve, siteWith } from "./bench.ts";

vi.setConfig({ testTimeout: 60_000 });

/** The simulators' broker, and a device of the test's own on topics that the simulators do not know. */
async function device(tags, beforeConnecting = async (_publish) => {}) {
  const { served } = await serve(siteWith({ links: [MQTT] }));
  const { url } = served.links[0];
  const client = await connectAsync(url);
  onTestFinished(() => client.endAsync(true));
  const publish = (message, retain = false, topic = "t") =>
    client.publishAsync(topic, typeof message === "string" ? message : JSON.stringify(message), { qos: 1, retain });
  await beforeConnecting(publish);
  const connection = connect(siteWith({ links: [{ ...MQTT, url }], tags }));
  await connection.becomes({ live: true });
  return { ...connection, client, publish };
}

const POWER = { owner: "es1", measurement: "pMw", address: "t" };

test("one message feeds several tags, each in its own unit, sign and codes", async () => {
  const { publish, reads } = await device([
    { ...POWER, path: "ac.p", unit: "kW", scale: -1 },
    { owner: "es1", measurement: "soc", address: "t", path: "soc", unit: "percent" },
    { owner: "es1", measurement: "status", address: "t", path: "mode", codes: [7, 3, 9] },
  ]);
  await publish({ ac: { p: 1500 }, soc: "25", mode: 9 });
  await reads("es1.pMw", { value: -1.5 });
  await reads("es1.soc", { value: 0.25 });
  await reads("es1.status", { value: 2 });
});

test("rows 6 and 10: what is no reading is dropped with its reason", async () => {
  const { publish, reads } = await device([POWER]);
  for (const [message, fault] of [
    ["{broken", "neither a number nor JSON"],
    [{ value: null }, "not a number"],
    ["1".repeat(300_000), "over 262144 bytes"],
    [{ value: "" }, "not a number"],
    [{ value: 1, time: Date.now() + 3_600_000 }, "in the future"],
  ]) {
    await publish(message);
    await reads("es1.pMw", { value: NaN, fault: expect.stringContaining(fault) });
  }
  await publish({ value: 2, time: new Date().toISOString() });
  await reads("es1.pMw", { value: 2, ageMs: 0 });
  await publish({ value: 1, ts: Date.now() / 1000 - 50 });
  await reads("es1.pMw", { value: NaN, fault: "it came out of order" });
});

test("row 5: a retained message is as old as it says, or else of any age", async () => {
  const { reads } = await device([POWER, { owner: "es1", measurement: "qMvar", address: "u" }], async (publish) => {
    await publish({ value: 1, time: Date.now() - 86_400_000 }, true);
    await publish("0.5", true, "u");
  });
  await reads("es1.pMw", { value: 1, ageMs: expect.closeTo(86_400_000, -6) });
  await reads("es1.qMvar", { value: 0.5, ageMs: Infinity });
});

test("row 13: a command is in the device's unit, with an id and an expiry, and is not retained", async () => {
  const { client, send, publish } = await device([{ owner: "wt1", setpoint: "limitMw", address: "t", unit: "kW" }]);
  const heard = [];
  client.on("message", (_, payload) => heard.push(JSON.parse(payload)));
  await client.subscribeAsync("t");
  const sentMs = Date.now();
  send({ "wt1.limitMw": 2.5 });
  await eventually(() => expect(heard).toEqual([{ value: 2500, id: expect.any(String), expires: expect.any(String) }]));
  expect(Date.parse(heard[0].expires) - sentMs).toBeCloseTo(30_000, -4);

  await client.unsubscribeAsync("t");
  await client.subscribeAsync("t");
  await publish("0");
  await eventually(() => expect(heard.slice(1)).toEqual([0]));
});

test("row 10: after a flood and a message of 50 MB, the newest value stands and the link is up", async () => {
  const { client, publish, reads, statuses } = await device([POWER]);
  for (let count = 1; count <= 10_000; count++) client.publish("t", String(count / 10_000));
  await reads("es1.pMw", { value: 1 });
  await publish("1".repeat(50e6));
  await reads("es1.pMw", { fault: expect.stringContaining("over 262144 bytes") });
  await publish("2");
  await reads("es1.pMw", { value: 2 });
  expect(statuses.at(-1).live).toBe(true);
});

test("the simulators do not publish to another machine's broker unasked", async () => {
  await expect(serve(siteWith({ links: [{ ...MQTT, url: "mqtt://broker.invalid" }] }))).rejects.toThrow(
    "--remote-broker",
  );
});

test("simulators whose port is taken use the broker that has it", async () => {
  const first = await serve(siteWith({ links: [MQTT] }));
  const link = { ...MQTT, url: first.served.links[0].url, measurementTag: "b/{owner}/{name}", plantHeartbeatTag: "b" };
  const { simulation, served } = await serve(siteWith({ links: [link] }));
  simulation.inject({ type: "charge", device: "es1", soc: 0.25 });
  await connect(served).reads("es1.soc", { value: 0.25 });
});
