// A site's field joined to the simulators over loopback sockets.
import { once } from "node:events";
import { connect as connectSocket, createServer } from "node:net";
import { expect, onTestFinished, vi } from "vitest";
import { withPort } from "../../simulators/faces/face.ts";
import { Faces } from "../../simulators/faces/faces.ts";
import { Simulation } from "../../simulators/simulation.ts";
import { telemetryConditions } from "../../src/control/alarms/field-conditions.ts";
import { Telemetry } from "../../src/control/estimating/telemetry.ts";
import { SiteField } from "../../src/field/site-field.ts";
import { labelOf, signalsOf } from "../../src/plant/signals.ts";
import { siteOf, siteSchema } from "../../src/site/site.ts";
import { systemClock } from "../../src/wiring/system-clock.ts";
import { scratchFolder } from "../support/cli.ts";
import { examplePlant } from "../support/plants.ts";

export const OPCUA = { name: "plc", url: "opc.tcp://127.0.0.1:0", opcua: { security: "none", intervalMs: 20 } };
export const MQTT = { name: "plc", url: "mqtt://127.0.0.1:0" };
export const SPARKPLUG = { ...MQTT, sparkplug: { group: "site" } };

export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 });

export function siteWith(settings, plant = examplePlant(), folder = scratchFolder()) {
  return siteOf(siteSchema.parse({ plant: "-", ...settings }), plant, folder);
}

/** Simulators in a steady wind of half their rating, with exact meters. */
export async function serve(site) {
  const columns = new Map([
    ["wind_pu", Float64Array.of(0.5)],
    ["pv_pu", Float64Array.of(0)],
  ]);
  const simulation = new Simulation({
    plant: site.plant,
    weather: { timesMs: Float64Array.of(0), endMs: 1e13, columns },
    startMs: Date.now(),
    settings: { ...site.simulation, noise: { ratingShare: 0, voltagePu: 0, temperatureC: 0 } },
  });
  const faces = new Faces(simulation, site, systemClock);
  await faces.start();
  const publishing = setInterval(() => faces.publish(), 50);
  onTestFinished(() => {
    clearInterval(publishing);
    return faces.stop();
  });
  return { simulation, faces, freeze: () => clearInterval(publishing), served: { ...site, links: faces.links } };
}

export function connect(site, options = {}) {
  const field = new SiteField(site, systemClock, options);
  const [latest, refusals, statuses] = [new Map(), new Map(), []];
  field.samples$.subscribe((samples) => samples.forEach((sample) => latest.set(labelOf(sample.signal), sample)));
  field.writeResults$.subscribe((results) =>
    results.forEach(({ signal, refusal }) => refusals.set(labelOf(signal), refusal)),
  );
  field.links$.subscribe((status) => statuses.push(status));
  let cycle = 0;
  field.start();
  onTestFinished(() => field.stop());
  const setpoint = (label) => signalsOf(site.plant).setpoints.find((signal) => labelOf(signal) === label);
  return {
    field,
    latest,
    refusals,
    statuses,
    becomes: (status) => eventually(() => expect(statuses.at(-1)).toMatchObject(status)),
    reads: (label, sample) => eventually(() => expect(latest.get(label)).toMatchObject(sample)),
    send: (values, remote = true) =>
      field.send({
        writes: Object.entries(values).map(([label, value]) => ({ signal: setpoint(label), value })),
        heartbeat: cycle++,
        remote,
      }),
  };
}

/** As `connect`, with what the controller makes of it. */
export function observe(site, options = {}) {
  const connection = connect(site, options);
  const { field } = connection;
  const now = () => systemClock.scheduler.now();
  const telemetry = new Telemetry(site.plant, field, 5000);
  field.samples$.subscribe((samples) => telemetry.accept(samples, now()));
  field.links$.subscribe((status) => telemetry.setLink(status));
  const { measurements } = signalsOf(site.plant);
  const snapshot = (laterMs = 0) => telemetry.freeze(now() + laterMs);
  const quality = (label, laterMs = 0) =>
    snapshot(laterMs).qualities[measurements.findIndex((each) => labelOf(each) === label)];
  return {
    ...connection,
    snapshot,
    quality,
    is: (label, wanted) => eventually(() => expect(quality(label)).toBe(wanted)),
    alarms: () => telemetryConditions(site.plant, snapshot(), field),
  };
}

/** Entries that leave a site with the given tags alone. */
export function only(tags, plant = examplePlant()) {
  const { measurements, setpoints } = signalsOf(plant);
  const others = [...measurements, ...setpoints].filter(
    ({ owner, role, name }) => !tags.some((tag) => tag.owner === owner && tag[role] === name),
  );
  return [...tags, ...others.map(({ owner, role, name }) => ({ owner, [role]: name, absent: true }))];
}

/** A relay whose present connections can be cut, or made to swallow everything as behind a dead switch. */
export async function relayTo(url) {
  const sockets = [];
  const server = createServer((near) => {
    const far = connectSocket(Number(new URL(url).port), "127.0.0.1");
    for (const [from, to] of [
      [near, far],
      [far, near],
    ])
      from.on("error", () => to.destroy()).pipe(to);
    sockets.push(near, far);
    if (relay.down) relay.cut();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const relay = {
    url: withPort(url, server.address().port),
    down: false,
    freeze: () => sockets.forEach((socket) => socket.unpipe().resume()),
    cut: () => sockets.splice(0).forEach((socket) => socket.destroy()),
  };
  onTestFinished(() => void (server.close(), relay.cut()));
  return relay;
}
