// The edge node here speaks through the library's public encoder, which the product does not use.
import { deflateSync, gzipSync } from "node:zlib";
import { connectAsync } from "mqtt";
import { of } from "rxjs";
import library from "sparkplug-payload";
import { expect, onTestFinished, test } from "vitest";
import { connectReport } from "../../src/cli/check-connect.ts";
import { decode, valueOf } from "../../src/field/sparkplug/payload.ts";
import { eventually, MQTT, observe, only, relayTo, serve, siteWith, SPARKPLUG } from "./bench.ts";

const { encodePayload, decodePayload } = library.get("spBv1.0");
const TAGS = only([
  { owner: "es1", measurement: "pMw", address: "hall/bess/AC/Power", unit: "kW" },
  { owner: "es1", measurement: "soc", address: "hall/bess/Charge" },
  { owner: "wt1", setpoint: "qMvar", address: "hall/bess/Vars", unit: "kvar" },
]);

async function edge(tags = TAGS) {
  const { url } = (await serve(siteWith({ links: [MQTT] }))).served.links[0];
  const client = await connectAsync(url);
  onTestFinished(() => client.endAsync(true));
  const [states, commands, payloads] = [[], [], []];
  client.on("message", (topic, payload) => topic.includes("DCMD") && payloads.push(payload));
  client.on("message", (topic, payload) =>
    topic.includes("STATE") ? states.push(JSON.parse(payload)) : commands.push(...decodePayload(payload).metrics),
  );
  await client.subscribeAsync(["spBv1.0/STATE/rep2h", "spBv1.0/site/NCMD/hall", "spBv1.0/site/DCMD/hall/bess"]);
  const say = (type, seq, metrics, { device = "bess", wrap = (bytes) => bytes } = {}) =>
    client.publishAsync(
      `spBv1.0/site/${type}/hall${type[0] === "D" ? `/${device}` : ""}`,
      Buffer.from(wrap(encodePayload({ timestamp: Date.now(), seq, metrics }))),
      { qos: 1 },
    );
  const session = (value) => [{ name: "bdSeq", type: "UInt64", value }];
  const beBorn = async (bdSeq, [power, charge]) => {
    await say("NBIRTH", 0, session(bdSeq));
    await say("DBIRTH", 1, [
      { name: "AC/Power", alias: power, type: "Int16", value: -500 },
      { name: "Charge", alias: charge, type: "Float", value: 0.5 },
      { name: "Vars", alias: 9, type: "Int16", value: 0 },
    ]);
  };
  const asked = () =>
    eventually(() =>
      expect(commands.splice(0)).toContainEqual(expect.objectContaining({ name: "Node Control/Rebirth", value: true })),
    );
  const relay = await relayTo(url);
  const site = siteWith({
    links: [{ ...SPARKPLUG, url: relay.url, heartbeatTag: null, remoteTag: null, plantHeartbeatTag: null }],
    tags,
  });
  return { client, states, commands, payloads, say, session, beBorn, asked, relay, site };
}

test("row 47: a skipped number, a death or an unknown alias ends the values at once, and a rebirth is asked for", async () => {
  const { say, session, beBorn, asked, site } = await edge();
  const { is, reads, quality } = observe(site);
  await asked();
  await beBorn(3, [1, 2]);
  await reads("es1.pMw", { value: -0.5 });
  await say("NDEATH", undefined, session(2));
  await say("DDATA", 2, [
    { alias: 1, type: "Int16", value: 9, isHistorical: true },
    { alias: 2, type: "Float", value: 0.75 },
  ]);
  await reads("es1.soc", { value: 0.75 });
  await reads("es1.pMw", { value: -0.5 });

  for (const [fault, misstep] of [
    ["4 came for 3", () => say("DDATA", 4, [])],
    ["alias that was not in its birth", () => say("DDATA", 2, [{ alias: 77, type: "Float", value: 1 }])],
    ["has died", () => say("NDEATH", undefined, session(3))],
  ]) {
    await misstep();
    await reads("es1.soc", { fault: expect.stringContaining(fault) });
    expect([quality("es1.soc"), quality("es1.pMw")]).toEqual(["stale", "stale"]);
    if (fault === "4 came for 3") await asked();
    await beBorn(3, [2, 1]);
    await is("es1.soc", "good");
  }
  await say("DDATA", 2, [{ alias: 1, type: "Float", value: 0.25 }]);
  await reads("es1.soc", { value: 0.25 });
  await say("DDEATH", 3, []);
  await is("es1.soc", "stale");
});

test("STATE follows the host, commands take the birth's alias and type, and the check leaves STATE alone", async () => {
  const { client, states, commands, beBorn, asked, relay, site } = await edge();
  const { is, send, field, becomes } = observe(site);
  await asked();
  await beBorn(0, [1, 2]);
  await is("es1.soc", "good");
  send({ "wt1.qMvar": -1.2504 });
  await eventually(() =>
    expect(commands.map(({ alias, type, value }) => `${alias} ${type} ${value}`)).toContain("9 Int16 -1250"),
  );

  const checked = connectReport(site);
  await asked();
  await beBorn(0, [1, 2]);
  expect((await checked).faults).toEqual([]);
  expect(states).toEqual([{ online: true, timestamp: expect.any(Number) }]);

  relay.cut();
  await eventually(() => expect(states.slice(1, 3)).toMatchObject([{ ...states[0], online: false }, { online: true }]));
  await becomes({ live: true });
  // A late will must not send the edge nodes away.
  await client.publishAsync("spBv1.0/STATE/rep2h", JSON.stringify(states[1]), { qos: 1, retain: true });
  await eventually(() => expect(states.slice(3)).toEqual([states[1], states[2]]));
  await field.stop();
  await eventually(() => expect(states.at(-1).online).toBe(false));
});

const SAMPLES = {
  Int8: -128,
  Int16: -32768,
  Int32: -(2 ** 31),
  Int64: -(2 ** 40),
  UInt8: 255,
  UInt16: 65535,
  UInt32: 2 ** 31 - 1,
  UInt64: 2 ** 40,
  Float: -1.5,
  Double: 0.1,
  Boolean: true,
  String: "run",
  Text: "stop",
};

test.each([...Object.entries(SAMPLES), ["UInt32", 2 ** 32 - 1], ["DateTime", 1.7e12]])(
  "row 74: Tahu's %s is read as %s",
  (type, value) => {
    const [metric] = decode(Buffer.from(encodePayload({ metrics: [{ name: "m", type, value }] }))).metrics;
    expect(valueOf(metric, metric.datatype)).toEqual({ value });
  },
);

test("row 74: a command of each type reaches Tahu's codec as it was meant, also where the birth was null", async () => {
  const { say, session, asked, commands, payloads, site } = await edge();
  const born = [
    ...Object.entries(SAMPLES).map(([type, value]) => ({ name: type, type, value })),
    { name: "null", type: "UInt32", value: null },
    { name: "Charge", type: "Float", value: 0.5 },
  ];
  const { is, field } = observe(site);
  await asked();
  await say("NBIRTH", 0, session(0));
  await say("DBIRTH", 1, born);
  await is("es1.soc", "good");
  const meant = { ...SAMPLES, null: 2 };
  const [keeper] = field.keepers.values();
  const outputs = Object.entries(meant).map(([name, value]) => ({ point: { address: `hall/bess/${name}` }, value }));
  expect((await keeper.session.write(outputs)).filter(Boolean)).toEqual([]);
  await eventually(() => expect(payloads).toHaveLength(1));
  // Tahu hands over 64 bits without their sign, also from its own encoder.
  const got = commands.map(({ name, value }) => [
    name,
    typeof value === "object" ? value.toSigned().toNumber() : value,
  ]);
  expect(Object.fromEntries(got)).toMatchObject(meant);
  // For the codecs that keep the last value only: field 11 (long_value) is 2, and then field 10 (int_value) is.
  expect([...payloads[0].subarray(-4)]).toEqual([11 << 3, 2, 10 << 3, 2]);
});

/** As Tahu's client wraps a payload. */
const compressed = (compress) => (bytes) => encodePayload({ uuid: "SPBV1.0_COMPRESSED", body: compress(bytes) });

test("row 74: births that are large or compressed are read, and one past the limit costs its own device only", async () => {
  const { say, session, asked, site } = await edge(
    only([
      { owner: "es1", measurement: "soc", address: "hall/bess/Charge" },
      { owner: "wt1", measurement: "pMw", address: "hall/cells/Power" },
    ]),
  );
  const { reads, quality } = observe(site);
  const birthOf = (name, mebibytes) => [
    { name, type: "Float", value: 0.5 },
    { name: "Notes", type: "Bytes", value: Buffer.alloc(mebibytes * 2 ** 20) },
  ];
  await asked();
  await say("NBIRTH", 0, session(0), { wrap: compressed(gzipSync) });
  await say("DBIRTH", 1, birthOf("Charge", 2));
  await reads("es1.soc", { value: 0.5 });
  await say("DBIRTH", 2, birthOf("Power", 8), { device: "cells", wrap: compressed(gzipSync) });
  await reads("wt1.pMw", { fault: expect.stringContaining("inflates to over the limit of 8 MiB") });
  await say("DDATA", 3, [{ name: "Charge", type: "Float", value: 0.75 }], { wrap: compressed(deflateSync) });
  await reads("es1.soc", { value: 0.75 });
  expect(quality("es1.soc")).toBe("good");
  expect(decode(Buffer.alloc(8 * 2 ** 20 + 1))).toEqual({ fault: "the message is over the limit of 8 MiB" });
});

test.each([
  ["alone", undefined],
  ["in a pair", { name: "a", tenure$: of("held"), token: () => 1 }],
])("STATE is later than the last, which a faster clock may have left on the broker: %s", async (_, right) => {
  const { client, states, site } = await edge();
  const aheadMs = Date.now() + 8 * 3_600_000;
  const retain = (payload) => client.publishAsync("spBv1.0/STATE/rep2h", payload, { qos: 1, retain: true });
  await retain(JSON.stringify({ online: false, timestamp: aheadMs }));
  const first = observe(site, { right });
  await eventually(() => expect(states.slice(1)).toEqual([{ online: true, timestamp: aheadMs + 1 }]));
  await first.field.stop();
  expect(first.statuses.filter(({ detail }) => detail && detail !== "stopped")).toEqual([]);

  // A broker that has lost its own memory of it.
  await retain(JSON.stringify({}));
  observe(site, { right });
  await eventually(() => expect(states.at(-1)).toEqual({ online: true, timestamp: aheadMs + 2 }));
});
