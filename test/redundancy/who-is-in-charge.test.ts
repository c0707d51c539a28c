import { connectAsync } from "mqtt";
import { AttributeIds } from "node-opcua";
import { expect, onTestFinished, test } from "vitest";
import { publishStatus } from "../../src/publisher/mqtt-status.ts";
import { eventually, MQTT, serve, siteWith } from "../field/bench.ts";
import { connect, publisherRig, scriptedController } from "../publisher/rig.ts";

const STANDBY = {
  name: "a",
  role: "standby",
  active: "b",
  partner: "b",
  standbyReady: true,
  serverUris: ["urn:a", "urn:b"],
};
const ACTIVE = { ...STANDBY, role: "active", active: "a", token: 7 };

test("OPC UA clients find the pair by the standard's nodes, and a PLC finds nothing to act on at the standby", async () => {
  let pair = ACTIVE;
  const rig = await publisherRig({}, undefined, () => pair);
  const { session, value, status } = await connect(rig.url);
  const standard = async (id) =>
    (await session.read({ nodeId: `i=${id}`, attributeId: AttributeIds.Value })).value.value;
  rig.cycle({ pair, commands: rig.commands(8), dispatched: true });
  // ServiceLevel, RedundancySupport (3 is hot) and ServerUriArray.
  expect(await Promise.all([2267, 3709, 11314].map(standard))).toEqual([255, 3, ["urn:a", "urn:b"]]);
  const { references } = await session.browse("i=2296");
  expect(references.map(({ browseName }) => browseName.name)).toContain("ServerUriArray");
  expect([await value("Controller.Token"), await status("Controller.Remote")]).toEqual([7, "Good"]);

  pair = STANDBY;
  expect(await standard(2267)).toBe(100);
  rig.cycle({ pair, dispatched: false });
  expect(await Promise.all(["Token", "Role", "Active", "Remote"].map((name) => value(`Controller.${name}`)))).toEqual([
    0,
    "standby",
    "b",
    true,
  ]);
  for (const path of ["Controller.Remote", "Setpoints.elz1.currentKa"])
    expect(await status(path)).toBe("UncertainLastUsableValue");
});

test("on MQTT each side has its own status, and only the active one the plant's", async () => {
  const { served } = await serve(siteWith({ links: [MQTT], publisher: { mqtt: { link: "plc" } } }));
  const client = await connectAsync(served.links[0].url);
  onTestFinished(() => client.endAsync(true));
  const latest = {};
  client.on("message", (topic, payload) => (latest[topic] = JSON.parse(payload)));
  await client.subscribeAsync(["rep2h/status", "rep2h/controllers/+/status"]);
  let pair = STANDBY;
  const { view, cycle, logger } = scriptedController();
  const stop = publishStatus({ ...view, pairStatus: () => pair }, served, logger);
  const shows = (topic, status) => eventually(() => (cycle({ pair }), expect(latest[topic]).toMatchObject(status)));

  await shows("rep2h/controllers/a/status", { role: "standby", active: "b" });
  expect(latest["rep2h/status"]).toBeUndefined();
  pair = ACTIVE;
  await shows("rep2h/status", { role: "active", name: "a", token: 7 });
  pair = STANDBY;
  await stop();
  await shows("rep2h/controllers/a/status", { online: false });
  expect(latest["rep2h/status"].online).toBe(true);
});
