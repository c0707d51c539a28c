// The edge node here speaks through the library's public encoder, which the product does not use.
import { connectAsync } from "mqtt";
import library from "sparkplug-payload";
import { expect, onTestFinished, test } from "vitest";
import { connectReport } from "../../src/cli/check-connect.ts";
import { eventually, MQTT, observe, only, relayTo, serve, siteWith, SPARKPLUG } from "./bench.ts";

const { encodePayload, decodePayload } = library.get("spBv1.0");
const TAGS = only([
  { owner: "es1", measurement: "pMw", address: "hall/bess/AC/Power", unit: "kW" },
  { owner: "es1", measurement: "soc", address: "hall/bess/Charge" },
  { owner: "wt1", setpoint: "qMvar", address: "hall/bess/Vars", unit: "kvar" },
]);

async function edge() {
  const { url } = (await serve(siteWith({ links: [MQTT] }))).served.links[0];
  const client = await connectAsync(url);
  onTestFinished(() => client.endAsync(true));
  const [states, commands] = [[], []];
  client.on("message", (topic, payload) =>
    topic.includes("STATE") ? states.push(JSON.parse(payload)) : commands.push(...decodePayload(payload).metrics),
  );
  await client.subscribeAsync(["spBv1.0/STATE/rep2h", "spBv1.0/site/NCMD/hall", "spBv1.0/site/DCMD/hall/bess"]);
  const say = (type, seq, metrics) =>
    client.publishAsync(
      `spBv1.0/site/${type}/hall${type[0] === "D" ? "/bess" : ""}`,
      Buffer.from(encodePayload({ timestamp: Date.now(), seq, metrics })),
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
    tags: TAGS,
  });
  return { client, states, commands, say, session, beBorn, asked, relay, site };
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
