import { once } from "node:events";
import { createServer } from "node:net";
import { Aedes } from "aedes";
import { connectAsync } from "mqtt";
import { expect, onTestFinished, test } from "vitest";
import { Faces } from "../../simulators/faces/faces.ts";
import { SteppedClock } from "../../src/base/clock.ts";
import { connectReport } from "../../src/cli/check-connect.ts";
import { Intake } from "../../src/field/intake.ts";
import { connect, eventually, MQTT, observe, only, relayTo, serve, siteWith } from "./bench.ts";

/** The simulators' broker, and a device of the test's own on topics that the simulators do not know. */
async function device(tags, beforeConnecting = async (_publish) => {}, more = {}) {
  const { served } = await serve(siteWith({ links: [MQTT] }));
  const { url } = served.links[0];
  const client = await connectAsync(url);
  onTestFinished(() => client.endAsync(true));
  const publish = (message, retain = false, topic = "t") =>
    client.publishAsync(topic, typeof message === "string" ? message : JSON.stringify(message), { qos: 1, retain });
  await beforeConnecting(publish);
  const relay = await relayTo(url);
  const connection = observe(siteWith({ links: [{ ...MQTT, url: relay.url, ...more }], tags }));
  await connection.becomes({ live: true });
  return { ...connection, client, publish, relay, url };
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

test("simulators whose port is taken use the broker that has it, unless they are to join none", async () => {
  const first = await serve(siteWith({ links: [MQTT] }));
  const link = { ...MQTT, url: first.served.links[0].url, measurementTag: "b/{owner}/{name}", plantHeartbeatTag: "b" };
  const { simulation, served } = await serve(siteWith({ links: [link] }));
  simulation.inject({ type: "charge", device: "es1", soc: 0.25 });
  await connect(served).reads("es1.soc", { value: 0.25 });
  await expect(new Faces(simulation, served, new SteppedClock(0), "none").start()).rejects.toThrow("EADDRINUSE");
});

test("payloads as devices send them are read", async () => {
  const shapes = [
    ["status", "OFF", {}, 0],
    ["status", "False", {}, 0],
    ["status", '{"mode":" Local"}', { path: "mode" }, 1],
    ["status", "ON", { codes: { ok: "on", tripped: ["OFF", 7] } }, 0],
    ["pMw", '{"value":1}\0', {}, 1],
    ["pMw", '{"spare":NaN,"note":"a NaN","value":2,"most":-Infinity}', {}, 2],
    ["pMw", "003.0\r\n", {}, 3],
    ["pMw", '{"1.7.0":"+0.50"}', { path: "1.7.0" }, 0.5],
    ["qMvar", '{"a":{"b":1},"a.b":2}', { path: '["a.b"]' }, 2],
    [
      "qMvar",
      '{"list":[{"id":"x","v":1},{"id":"Wt.Q","v":3,"q":192}]}',
      { path: "list[id=Wt.Q].v", quality: "list[id=Wt.Q].q" },
      3,
    ],
    ["qMvar", `{"value":1,"ts":${Date.now() * 1000}}`, {}, 1],
    ["qMvar", '{"w":[0,250],"sf":1}', { path: "w[1]", unit: "kvar", scaleFactor: { address: "t11", path: "sf" } }, 2.5],
  ];
  const tags = shapes.map(([measurement, , keys], at) => ({
    owner: `wt${(at % 4) + 1}`,
    measurement,
    address: `t${at}`,
    ...keys,
  }));
  const { publish, reads } = await device(tags);
  for (const [at, [, payload, , value]] of shapes.entries()) {
    await publish(payload, false, `t${at}`);
    await reads(`${tags[at].owner}.${tags[at].measurement}`, { value, ageMs: 0 });
  }
});

test("a bad quality or an invalid value ends the last reading at once, and ON is not guessed at", async () => {
  const { publish, is, quality, reads } = await device([
    { ...POWER, quality: "q", invalid: [-9999] },
    { owner: "elz1", measurement: "state", address: "u" },
  ]);
  for (const [message, fault] of [
    [{ value: 0, q: false }, "its quality is false"],
    [{ value: -9999, q: true }, "-9999 means no reading"],
  ]) {
    await publish({ value: 1, q: "Good" });
    await is("es1.pMw", "good");
    await publish(message);
    await reads("es1.pMw", { fault });
    expect(quality("es1.pMw")).toBe("stale");
  }
  await publish("ON", false, "u");
  await reads("elz1.state", { value: NaN, fault: expect.stringContaining("say which with codes") });
});

test("rows 37 and 38: a retained value stands only while its device vouches for it, or was heard before a cut", async () => {
  const tags = [
    { owner: "es1", measurement: "soc", address: "old" },
    { owner: "wt1", measurement: "pMw", address: "old", online: "will" },
    { owner: "wt2", measurement: "pMw", address: "old", heartbeat: "count" },
    { owner: "wt3", measurement: "pMw", address: "new" },
    { owner: "wt4", measurement: "pMw", address: "new", online: "will" },
  ];
  const retain = async (publish) => {
    await publish({ value: 0.88, time: Date.now() - 86_400_000 }, true, "old");
    await publish("online", true, "will");
    await publish("7", true, "count");
  };
  const { publish, is, quality, relay, becomes, reads, latest } = await device(tags, retain, {
    mqtt: { byException: true },
  });
  await publish("1", true, "new");
  await Promise.all([is("wt1.pMw", "good"), is("wt3.pMw", "good"), is("es1.soc", "stale")]);
  expect(quality("wt2.pMw")).toBe("missing");
  for (const count of ["8", "9"]) await publish(count, false, "count");
  await is("wt2.pMw", "good");
  await publish("offline", true, "will");
  await Promise.all([is("wt1.pMw", "stale"), is("wt4.pMw", "stale")]);

  relay.cut();
  await becomes({ live: false });
  latest.clear();
  await Promise.all([reads("wt3.pMw", { value: 1, ageMs: 0 }), reads("es1.soc", { value: 0.88 })]);
  expect([quality("wt3.pMw", 60_000), quality("es1.soc", 60_000)]).toEqual(["good", "stale"]);
});

test("row 37: a value that was out of range is trusted again with time, though it never changes", async () => {
  const { publish, reads, quality } = await device([POWER], undefined, { mqtt: { byException: true } });
  for (const value of [900, 901, 902, 1]) await publish(String(value));
  await reads("es1.pMw", { value: 1 });
  expect([quality("es1.pMw"), quality("es1.pMw", 16_000)]).toEqual(["implausible", "good"]);
});

test("row 42: the alarm names a wrong clock, and timestamps: arrival does without it", async () => {
  const { publish, alarms, is } = await device([
    POWER,
    { owner: "wt1", measurement: "pMw", address: "t", timestamps: "arrival" },
  ]);
  for (const [ts, cause] of [
    [4711, /uptime/],
    [Date.now() - 300_000, /5 minutes old.* slow/],
    [Date.now() + 300_000, /fast/],
  ]) {
    await publish({ value: 1, ts });
    await eventually(() => expect(alarms().find(({ id }) => id === "stale:es1").message).toMatch(cause));
    await is("wt1.pMw", "good");
  }
});

test("commands take a template, a percentage, an enable and a pulse, and hand-back clears the enable", async () => {
  const { client, send } = await device(
    [
      {
        owner: "wt1",
        setpoint: "limitMw",
        address: "c/rpc",
        unit: "percentOfRating",
        decimals: 1,
        enable: "c/on",
        template: { id: "{owner}", set: "{value}" },
      },
      { owner: "elz1", setpoint: "currentKa", address: "c/amps", unit: "A" },
      { owner: "elz1", setpoint: "state", run: "c/run", stop: "c/stop", pulseSeconds: 0.1 },
    ],
    undefined,
    { mqtt: { commandFormat: "number" } },
  );
  const heard = [];
  client.on("message", (topic, payload) => heard.push(`${topic.slice(2)} ${payload}`));
  await client.subscribeAsync("c/+");
  send({ "wt1.limitMw": 2.0841, "elz1.currentKa": 4.35, "elz1.state": 2 });
  await eventually(() => expect(heard).toHaveLength(6));
  send({}, false);
  // 2.0841 of 6.25 MW is 33.3456%. In floating point, 4.35 / 0.001 is 4349.999999999999.
  await eventually(() =>
    expect(heard).toEqual(
      [
        "stop false",
        "amps 4350",
        'rpc {"id":"wt1","set":33.3}',
        "run true",
        "on true",
        "run false",
        "on false",
      ].toSorted((a, b) => heard.indexOf(a) - heard.indexOf(b)),
    ),
  );
  expect(heard.indexOf("stop false")).toBeLessThan(heard.indexOf("run true"));
  expect(heard.findIndex((each) => each.startsWith("rpc"))).toBeLessThan(heard.indexOf("on true"));
});

test("row 35: a refused topic is named and asked for again, under the site's client id; the check shows a wrong path", async () => {
  let refused = "u";
  const broker = await Aedes.createBroker({
    authorizeSubscribe: (_, wish, done) => done(null, wish.topic === refused ? null : wish),
  });
  const server = createServer(broker.handle);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const publishing = setInterval(
    () => ["t", "u"].forEach((topic) => broker.publish({ topic, payload: '{"value":1}' }, () => {})),
    50,
  );
  onTestFinished(() => void (clearInterval(publishing), broker.close(), server.close()));
  const links = [
    {
      ...MQTT,
      url: `mqtt://127.0.0.1:${server.address().port}`,
      mqtt: { clientId: "ems" },
      plantHeartbeatTag: null,
      silenceSeconds: 3,
    },
  ];
  const { is, reads, statuses } = observe(
    siteWith({ links, tags: [POWER, { ...POWER, measurement: "qMvar", address: "u" }] }),
  );
  await Promise.all([
    is("es1.pMw", "good"),
    reads("es1.qMvar", { fault: expect.stringContaining("refuses the subscription") }),
  ]);
  expect(Object.keys(broker.clients)).toEqual(["ems"]);
  refused = undefined;
  const { faults } = await connectReport(siteWith({ links, tags: only([{ ...POWER, path: "valeu" }]) }));
  expect(faults).toEqual(['es1.pMw at t is missing: nothing is at the path valeu in {"value":1}']);
  await is("es1.qMvar", "good");
  expect(statuses).toHaveLength(1);
});

test("row 20: a steady value stays good when our own clock is set", () => {
  const [link] = siteWith({ links: [{ ...MQTT, mqtt: { byException: true } }], tags: only([POWER]) }).links;
  const clock = new SteppedClock(1.8e12);
  const intake = new Intake(link, clock, () => {});
  intake.accept([{ point: link.measurements[0], value: 1, sentMs: 1.8e12, isMessage: true }]);
  for (const jumpMs of [3.6e6, -7.2e6])
    expect((clock.jump(jumpMs), intake.review(true))).toMatchObject([{ value: 1, ageMs: 0 }]);
});
