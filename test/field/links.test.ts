import { NEVER } from "rxjs";
import { describe, expect, test, vi } from "vitest";
import { withPort } from "../../simulators/faces/face.ts";
import { keepOwedHandBack } from "../../src/store/owed-hand-back.ts";
import { examplePlant } from "../support/plants.ts";
import { freePort } from "../support/ports.ts";
import { connect, eventually, MQTT, OPCUA, relayTo, serve, siteWith } from "./bench.ts";

/** test/bench/memory.ts goes on to fifty. */
const RESTARTS = 3;

test("row 40: a hand-back that is owed at a stop is made after the restart, and then no more", async () => {
  const { simulation, served } = await serve(siteWith({ links: [{ ...MQTT, silenceSeconds: 120 }] }));
  const relay = await relayTo(served.links[0].url);
  const start = () => {
    const side = connect({ ...served, links: [{ ...served.links[0], url: relay.url }] });
    const save = keepOwedHandBack(side.field, served.folder, NEVER, expect.unreachable);
    return { ...side, stop: () => side.field.stop().then(save) };
  };
  const first = start();
  await first.becomes({ live: true });
  first.send({});
  await eventually(() => expect(simulation.remote).toBe(true));
  Object.assign(relay, { down: true }).cut();
  await first.becomes({ live: false });
  first.send({}, false);
  await first.stop();
  expect(simulation.remote).toBe(true);

  relay.down = false;
  const second = start();
  await eventually(() => expect(simulation.remote).toBe(false));
  await second.stop();
  expect(start().field.linksOwed()).toEqual([]);
});

describe.each([
  ["OPC UA", OPCUA],
  ["MQTT", MQTT],
])("over %s", (_, link) => {
  test("row 29: values pass both ways whatever the ids, and the last word before stopping gets out", async () => {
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

  test("rows 11 and 13: the link returns after each restart, and what was sent meanwhile is never delivered", async () => {
    const url = withPort(link.url, await freePort());
    const { simulation, faces, served } = await serve(siteWith({ links: [{ ...link, url }] }));
    const { send, becomes, reads, latest } = connect(served);
    await becomes({ live: true });
    const before = simulation.commands().svcs[0].qMvar;
    for (let round = 1; round <= RESTARTS; round++) {
      await faces.setLink("plc", false);
      await becomes({ live: false });
      send({ "svc1.qMvar": 0.75 });
      latest.clear();
      await faces.setLink("plc", true);
      await becomes({ live: true });
      await reads("es1.soc", { value: 0.5 });
      send({ "wt1.limitMw": round / 16 });
      await eventually(() => expect(simulation.commands().windTurbines[0].limitMw).toBe(round / 16));
    }
    expect(simulation.commands().svcs[0].qMvar).toBe(before);
  });

  test("row 12: a link that falls silent is noticed and rebuilt", async () => {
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

  test("row 5: a plant whose heartbeat stops is down, though its server answers, until it beats again", async () => {
    const { served, faces, freeze } = await serve(siteWith({ links: [{ ...link, silenceSeconds: 1 }] }));
    const { becomes, statuses } = connect(served);
    await becomes({ live: true });
    freeze();
    const stopped = expect.objectContaining({
      live: false,
      detail: expect.stringMatching(/heartbeat .* silent for 1 s/),
    });
    await eventually(() => expect(statuses.slice(-2)).toEqual([stopped, stopped]));
    await eventually(() => {
      faces.publish();
      expect(statuses.at(-1).live).toBe(true);
    });
  });

  test("an accelerated clock can wait for each cycle's messages, and does not wait on a cut link", async () => {
    const { simulation, served, faces, freeze } = await serve(siteWith({ links: [link] }));
    const { becomes, field, latest, send } = connect(served);
    await becomes({ live: true });
    freeze();
    for (let cycle = 1; cycle <= 20; cycle++) {
      simulation.inject({ type: "charge", device: "es1", soc: cycle / 32 });
      await field.heard(faces.publish());
      expect(latest.get("es1.soc").value).toBe(cycle / 32);
      send({ "svc1.qMvar": cycle / 32 });
      await faces.heard(field.beatsSent());
      expect(simulation.commands().svcs[0].qMvar).toBe(cycle / 32);
    }
    await faces.setLink("plc", false);
    await becomes({ live: false });
    expect([await field.heard(faces.publish()), await faces.heard(field.beatsSent())]).toEqual([true, true]);
  });

  test("row 27: a wrong password is refused with advice, and is not repeated", async () => {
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
