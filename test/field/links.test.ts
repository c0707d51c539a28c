import { once } from "node:events";
import { connect as connectSocket, createServer } from "node:net";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { withPort } from "../../simulators/faces/face.ts";
import { examplePlant } from "../support/plants.ts";
import { connect, eventually, MQTT, OPCUA, serve, siteWith } from "./bench.ts";

vi.setConfig({ testTimeout: 90_000 });

/** A relay whose present connections can be made to swallow everything, as behind a dead switch. */
async function relayTo(url) {
  const pairs = [];
  const server = createServer((near) => {
    const far = connectSocket(Number(new URL(url).port), "127.0.0.1");
    for (const [from, to] of [
      [near, far],
      [far, near],
    ])
      from.on("error", () => to.destroy()).pipe(to);
    pairs.push([near, far]);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    pairs.flat().forEach((socket) => socket.destroy());
  });
  return {
    url: withPort(url, server.address().port),
    freeze: () => pairs.flat().forEach((socket) => socket.unpipe().resume()),
  };
}

describe.each([
  ["OPC UA", OPCUA],
  ["MQTT", MQTT],
])("over %s", (_, link) => {
  test("values pass both ways whatever the ids, and the last word before stopping gets out", async () => {
    const ids = ["a/#", "电解槽 1;=1+1", "__proto__", "__proto__.set"];
    const plant = examplePlant("nine-bus", (raw) => ids.forEach((id, unit) => (raw.electrolyzers[unit].id = id)));
    const { simulation, served } = await serve(siteWith({ links: [link] }, plant));
    const { field, reads, send, becomes, latest } = connect(served);
    await becomes({ live: true });
    await reads("wt1.availableMw", { value: 3.125, ageMs: 0 });
    await eventually(() => expect(latest.size).toBe(65));
    expect(ids.map((id) => latest.get(`${id}.temperatureC`).value)).toEqual([25, 25, 25, 25]);

    send(Object.fromEntries(ids.map((id, unit) => [`${id}.currentKa`, 4 + unit])));
    await eventually(() => expect(simulation.remote).toBe(true));
    expect(simulation.commands().electrolyzers.map(({ currentKa }) => currentKa)).toEqual([4, 5, 6, 7]);
    send({}, false);
    await field.stop();
    await eventually(() => expect(simulation.remote).toBe(false));
  });

  test("the link returns after each restart, and what was sent meanwhile is never delivered", async () => {
    const { simulation, faces, served } = await serve(siteWith({ links: [link] }));
    const { send, becomes, reads, latest } = connect(served);
    await becomes({ live: true });
    const before = simulation.commands().svcs[0].qMvar;
    for (const round of [1, 2, 3]) {
      await faces.setLink("plc", false);
      await becomes({ live: false });
      send({ "svc1.qMvar": 0.75 });
      latest.clear();
      await faces.setLink("plc", true);
      await becomes({ live: true });
      await reads("es1.soc", { value: 0.5 });
      send({ "wt1.limitMw": round });
      await eventually(() => expect(simulation.commands().windTurbines[0].limitMw).toBe(round));
    }
    expect(simulation.commands().svcs[0].qMvar).toBe(before);
  });

  test("a link that falls silent is noticed and rebuilt", async () => {
    const { served } = await serve(siteWith({ links: [{ ...link, silenceSeconds: 2 }] }));
    const relay = await relayTo(served.links[0].url);
    const { becomes, statuses } = connect({ ...served, links: [{ ...served.links[0], url: relay.url }] });
    await becomes({ live: true });
    statuses.length = 0;
    relay.freeze();
    await eventually(() =>
      expect(statuses[0]).toMatchObject({ live: false, detail: expect.stringMatching(/silent|timeout/i) }),
    );
    await becomes({ live: true });
  });

  test("a wrong password is refused with advice, and is not repeated", async () => {
    vi.stubEnv("RIGHT", "open sesame");
    vi.stubEnv("WRONG", "open barley");
    const { served } = await serve(siteWith({ links: [{ ...link, username: "ali", passwordEnv: "RIGHT" }] }));
    const wrong = connect({ ...served, links: [{ ...served.links[0], passwordEnv: "WRONG" }] });
    await wrong.becomes({ live: false, detail: expect.stringContaining("check username and passwordEnv") });
    expect(JSON.stringify(wrong.statuses)).not.toContain("barley");
    await wrong.field.stop();
    await connect(served).becomes({ live: true });
  });
});
