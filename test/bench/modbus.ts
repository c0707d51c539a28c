// Reads forty-units over Modbus from a gateway that takes 20 ms for each request, with one unit id that never answers.
// usage: node test/bench/run.js modbus [seconds]
import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout as pause } from "node:timers/promises";
import { packageFile } from "../../src/base/package.ts";
import { SiteField } from "../../src/field/site-field.ts";
import { loadPlant } from "../../src/plant-file/load-plant.ts";
import { signalsOf } from "../../src/plant/signals.ts";
import { spanOf } from "../../src/site/points.ts";
import { siteOf, siteSchema } from "../../src/site/site.ts";
import { pointsRead, pointsWritten } from "../../src/site/tags.ts";
import { systemClock } from "../../src/wiring/system-clock.ts";
import { modbusDevice } from "../support/modbus-device.ts";
import { modbusSite } from "../support/shapes.ts";

const [REQUEST_MS, CYCLE_MS, DEAD_UNIT, WARM_UP_SECONDS] = [20, 1000, 3, 4];
const seconds = Number(process.argv[2] ?? 30);
const plant = loadPlant(packageFile("config", "plants", "forty-units.yaml"));
const { measurements, setpoints } = signalsOf(plant);
const devices = [...new Set(measurements.filter(({ kind }) => kind !== "buses").map(({ owner }) => owner))];

async function measure(layout, unitOf, modbus) {
  const { links, tags } = modbusSite(plant, undefined, unitOf);
  // This gateway has holding registers only.
  const settings = JSON.parse(
    JSON.stringify({ plant: "-", links: [{ ...links[0], modbus }], tags }).replace(
      /input:(\d+)/g,
      (_, at) => `holding:${1000 + Number(at)}`,
    ),
  );
  const site = siteOf(siteSchema.parse(settings), plant, ".");
  const units = {};
  for (const point of [...pointsRead(site.links[0]), ...pointsWritten(site.links[0])])
    (units[point.unitId] ??= {})[spanOf(point).start] = 0;
  const device = await modbusDevice(
    units,
    ({ unitId }, reply, socket) => unitId === DEAD_UNIT || setTimeout(() => socket.write(reply), REQUEST_MS),
  );
  const beating = setInterval(() => (units[1][1000] = (units[1][1000] + 1) % 1000), 200);

  const field = new SiteField({ ...site, links: [{ ...site.links[0], url: device.url }] }, systemClock);
  const [lastMs, gapsMs] = [new Map(), []];
  field.samples$.subscribe((samples) => {
    for (const { signal } of samples.filter((sample) => unitOf(sample.signal) !== DEAD_UNIT)) {
      if (lastMs.has(signal)) gapsMs.push(performance.now() - lastMs.get(signal));
      lastMs.set(signal, performance.now());
    }
  });
  let refused = 0;
  field.writeResults$.subscribe(
    (results) => (refused += results.filter(({ signal, refusal }) => refusal && unitOf(signal) !== DEAD_UNIT).length),
  );
  const stalls = monitorEventLoopDelay();
  field.start();
  for (let cycle = 0; cycle < WARM_UP_SECONDS + seconds; cycle++) {
    if (cycle === WARM_UP_SECONDS) stalls.enable();
    if (cycle === WARM_UP_SECONDS) gapsMs.length = device.requests.length = 0;
    // The worst that a controller can do: every setpoint but the states moves in every cycle.
    const writes = setpoints
      .filter(({ labels }) => !labels)
      .map((signal) => ({ signal, value: cycle % 2 ? signal.min : signal.max }));
    field.send({ writes, heartbeat: cycle, remote: true });
    await pause(CYCLE_MS);
  }
  await field.stop();
  clearInterval(beating);
  device.close();

  gapsMs.sort((a, b) => a - b);
  const alive = measurements.filter((signal) => unitOf(signal) !== DEAD_UNIT).length;
  const [median, worst] = [gapsMs[gapsMs.length >> 1], gapsMs.at(-1)].map(Math.round);
  const requests = Math.round(device.requests.length / seconds);
  console.log(
    `${layout}: ${lastMs.size} of ${alive} live values, each read every ${median} ms, at worst ${worst} ms; ${requests} requests a second; the process stalled for ${Math.round(stalls.max / 1e6)} ms at most`,
  );
  if (!(worst <= CYCLE_MS) || lastMs.size < alive || refused > 0) process.exitCode = 1;
}

await measure("10 devices to a unit id, 1 connection", ({ owner }) => 2 + Math.floor(devices.indexOf(owner) / 10), {});
await measure("a unit id for each device, 12 connections", ({ owner }) => 2 + devices.indexOf(owner), {
  connections: 12,
});
