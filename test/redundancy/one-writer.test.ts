// Two fields on one simulated plant, over real sockets, with their rights set by hand.
import { connectAsync } from "mqtt";
import { BehaviorSubject } from "rxjs";
import { expect, onTestFinished, test } from "vitest";
import { Channel } from "../../src/field/modbus/channel.ts";
import { NO_RIGHT } from "../../src/field/session.ts";
import { connect, eventually, MQTT, only, OPCUA, serve, siteWith, SPARKPLUG } from "../field/bench.ts";

const redundancy = { name: "a", etcd: ["http://127.0.0.1:2379"] };
const MODBUS = {
  name: "plc",
  url: "modbus://127.0.0.1:0",
  modbus: { intervalMs: 20, timeoutMs: 60_000 },
  tokenTag: "holding:0",
};
const REGISTERS = only([
  { owner: "wt1", measurement: "pMw", address: "input:0", type: "float32" },
  { owner: "wt1", setpoint: "qMvar", address: "holding:10", type: "float32" },
]);

function sideOf(served, name, token?) {
  const right = { name, tenure$: new BehaviorSubject(token ? "held" : "passed"), token: () => token };
  const become = (next, tenure = next ? "held" : "passed") => ((token = next), right.tenure$.next(tenure));
  return { ...connect(served, { right }), become };
}

async function plantOf(link, tags = []) {
  const plant = await serve(siteWith({ links: [{ ...link, silenceSeconds: 120 }], tags, redundancy }));
  const writes = [];
  plant.faces.writes$.subscribe((write) => writes.push(write));
  return { ...plant, writes, held: () => plant.simulation.commands().windTurbines[0].qMvar };
}

test.for([
  ["MQTT", { ...MQTT, tokenTag: "plant/token", mqtt: { clientId: "ems" } }],
  ["OPC UA", { ...OPCUA, tokenTag: "s=token" }],
  ["Sparkplug", { ...SPARKPLUG, tokenTag: "plant//token" }],
  ["Modbus", MODBUS, REGISTERS],
])("on %s, nothing leaves without the right, and the PLC refuses a lower token", async ([, link, tags]) => {
  const { served, writes, held } = await plantOf(link, tags);
  const [a, b] = [sideOf(served, "a", 1), sideOf(served, "b")];
  for (const side of [a, b]) await side.reads("wt1.pMw", { ageMs: expect.any(Number) });
  b.send({ "wt1.qMvar": 0.75 });
  await eventually(() => expect(b.refusals.get("wt1.qMvar")).toBe(NO_RIGHT));
  expect(writes).toEqual([]);
  // Each is sent once, and has arrived before the next: a PLC that sees only registers cannot tell whose value
  // follows a token, so two batches that overlap would show that limit and not the fence.
  a.send({ "wt1.qMvar": 0.25 });
  await eventually(() => expect(held()).toBe(0.25));

  b.become(2);
  b.send({ "wt1.qMvar": 0.5 });
  await eventually(() => expect(held()).toBe(0.5));
  // As if a had been frozen between its check and its write.
  a.send({ "wt1.qMvar": 1 });
  await eventually(() =>
    expect(writes).toContainEqual(
      expect.objectContaining({ value: 1, token: 1, accepted: false, address: expect.stringMatching(/qMvar|:10/) }),
    ),
  );
  expect(held()).toBe(0.5);
});

test("a Modbus request that waited in line is not sent once the right has gone", async () => {
  const { served, writes, faces } = await plantOf(MODBUS, REGISTERS);
  let mayWrite = true;
  const channel = new Channel(
    served.links[0].url,
    { timeoutMs: 30_000, pauseMs: 0 },
    () => {},
    () => mayWrite,
  );
  onTestFinished(() => channel.close());
  await channel.open();
  const write = (token) => channel.write(1, { table: "holding", start: 0, length: 1 }, [token], true);
  const lapse = faces.writes$.subscribe(() => (mayWrite = false));
  await expect(Promise.all([write(1), write(2)])).rejects.toThrow(NO_RIGHT);
  lapse.unsubscribe();
  expect(writes.map(({ value }) => value)).toEqual([1]);
});

test("a link that takes one client is open on the active side alone", async () => {
  const { served } = await plantOf({ ...MODBUS, standbyReads: false }, REGISTERS);
  const [a, b] = [sideOf(served, "a", 1), sideOf(served, "b")];
  await a.becomes({ live: true });
  expect(b.statuses).toEqual([]);
  a.become(undefined);
  b.become(2);
  await a.becomes({ live: false, detail: "it is left to the active controller" });
  await b.becomes({ live: true });
});

test("a pulse that the last controller left standing is ended", async () => {
  const tags = [{ owner: "elz1", setpoint: "state", run: "elz1/run", stop: "elz1/stop", pulseSeconds: 1 }];
  const { served, writes } = await plantOf(MQTT, tags);
  const b = sideOf(served, "b", 2);
  await b.becomes({ live: true });
  b.send({});
  await eventually(() =>
    expect(writes).toContainEqual(expect.objectContaining({ address: "elz1/stop", value: false })),
  );
});

test("Sparkplug's STATE is the active side's, stays online through a hand-over, and goes offline with nobody in charge", async () => {
  const { served } = await plantOf(SPARKPLUG);
  const client = await connectAsync(served.links[0].url);
  onTestFinished(() => client.endAsync(true));
  const states = [];
  client.on("message", (_, payload) => states.push(JSON.parse(payload).online));
  await client.subscribeAsync("spBv1.0/STATE/rep2h");
  const [a, b] = [sideOf(served, "a"), sideOf(served, "b")];
  for (const side of [a, b]) await side.becomes({ live: true });
  expect(states).toEqual([]);
  a.become(1);
  await eventually(() => expect(states).toEqual([true]));
  a.become(undefined);
  b.become(2);
  await eventually(() => expect(states).toEqual([true, true]));
  b.become(undefined, "none");
  await eventually(() => expect(states).toEqual([true, true, false]));
  expect([...a.statuses, ...b.statuses].filter(({ detail }) => detail)).toEqual([]);
});
