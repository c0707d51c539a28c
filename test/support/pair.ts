// Two `rep2h run` processes, three etcd members and the simulated plant, with a relay on every path between them.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse, stringify } from "yaml";
import { loadSite } from "../../src/site/site.ts";
import { startLiveSimulators } from "../../src/wiring/live-simulators.ts";
import { spawnDaemon, until } from "./daemon.ts";
import { startEtcd } from "./etcd.ts";
import { writeLiveSite } from "./live-site.ts";
import { freePort } from "./ports.ts";
import { startRelay } from "./relay.ts";

export async function startPair({ windPu = 0.9, steps = 4, control = {} } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "rep2h-pair-"));
  const members = await startEtcd(folder, 3);
  // A broker keeps so patient a client long enough for its delayed writes to arrive.
  const link = {
    name: "plc",
    url: "mqtt://127.0.0.1:0",
    tokenTag: "plant/token",
    silenceSeconds: 30,
    mqtt: { clientId: "ems" },
  };
  const file = writeLiveSite(folder, { steps, windPu })([link], { redundancy: { name: "-", etcd: [members[0].url] } });
  const plant = await startLiveSimulators(loadSite(file));
  const [writes, incidents] = [[], []];
  plant.faces.writes$.subscribe((write) => writes.push({ ...write, atMs: performance.now() }));
  plant.simulation.incidents$.subscribe((incident) => incidents.push(incident));

  const sideOf = async (name) => {
    const peerPort = await freePort();
    const relays = {
      plant: await startRelay(Number(new URL(plant.faces.links[0].url).port)),
      etcd: await Promise.all(members.map(({ port }) => startRelay(port))),
      /** Of the calls to this side. */
      peer: await startRelay(peerPort),
    };
    const siteFile = join(folder, name, "site.yaml");
    const site = {
      ...parse(readFileSync(file, "utf8")),
      plant: "../plant.yaml",
      links: [{ ...link, url: `mqtt://127.0.0.1:${relays.plant.port}` }],
      forecast: { sources: [{ type: "file", path: "../weather.csv" }] },
      control: { startMode: "automatic", ...control },
      publisher: { port: 0, mqtt: { link: "plc" } },
      redundancy: {
        name,
        etcd: relays.etcd.map(({ port }) => `http://127.0.0.1:${port}`),
        peer: { port: peerPort, url: `http://127.0.0.1:${relays.peer.port}` },
      },
    };
    mkdirSync(join(folder, name));
    const side = {
      name,
      relays,
      daemon: undefined,
      start(changes = {}) {
        writeFileSync(siteFile, stringify({ ...site, ...changes }));
        return (side.daemon = spawnDaemon(siteFile)).started();
      },
      state: () => side.daemon.json("/api/v1/state"),
      alarms: async () => ((await side.state()).alarms ?? []).filter(({ active }) => active).map(({ id }) => id),
      cutFromEtcd: (cut = true) => relays.etcd.forEach((relay) => relay.cut(cut)),
      /** Its first write that the plant took after `sinceMs`. */
      wrote: (sinceMs) =>
        writes.find(({ atMs, sender, accepted }) => atMs > sinceMs && accepted && sender === `ems-${name}`),
    };
    return side;
  };
  const sides = [await sideOf("a"), await sideOf("b")];

  return {
    ...{ folder, members, plant, sides, writes, incidents },
    /** Writes a plant file that differs a little, and returns its path. */
    otherPlant() {
      const other = parse(readFileSync(join(folder, "plant.yaml"), "utf8"));
      writeFileSync(join(folder, "other.yaml"), stringify({ ...other, ambientC: other.ambientC + 1 }));
      return join(folder, "other.yaml");
    },
    cutLine: (cut = true) => sides.forEach(({ relays }) => relays.peer.cut(cut)),
    /** Waits until one side runs the plant, the other is ready, and both have etcd. Returns them in that order. */
    settled: () =>
      until("the pair has settled", async () => {
        const states = await Promise.all(sides.map((side) => side.state()));
        const active = states.findIndex(({ role, dispatched }) => role === "active" && dispatched);
        const isWell = states.every(
          ({ pair, plan, links }) => pair?.standbyReady && pair.quorum && plan && links[0].live,
        );
        return active >= 0 && isWell && [sides[active], sides[1 - active]];
      }),
    async stop() {
      await Promise.all([...sides.map(({ daemon }) => daemon?.kill()), ...members.map((member) => member.stop())]);
      for (const { relays } of sides) for (const relay of Object.values(relays).flat()) relay.close();
      await plant.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** The writes that the plant took from a side after it had taken one of a later term. Judged by arrival and token alone. */
export function takenFromDeposed(writes) {
  let highest = 0;
  return writes.filter(({ token, accepted }) => (highest = Math.max(highest, token)) > token && accepted);
}

/** The longest time between two heartbeats that the plant took, within a span. */
export function longestGapMs(writes, fromMs, toMs = performance.now()) {
  const beats = writes
    .filter(({ address, accepted }) => accepted && address === "plant/heartbeat")
    .map(({ atMs }) => atMs);
  const within = [
    beats.findLast((atMs) => atMs <= fromMs) ?? fromMs,
    ...beats.filter((atMs) => atMs > fromMs && atMs <= toMs),
    toMs,
  ];
  return Math.max(...within.slice(1).map((atMs, index) => atMs - within[index]));
}
