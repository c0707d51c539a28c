// Whether memory stays flat: through a simulated week, or through fifty restarts of an OPC UA server and of a broker.
// usage: node test/bench/run.js memory week|links
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { firstValueFrom, skip } from "rxjs";
import { syntheticWeather } from "../../simulators/weather.ts";
import { startLogging } from "../../src/cli/logger.ts";
import { controlSettingsSchema } from "../../src/control/settings.ts";
import { simulationSettingsSchema } from "../../src/site/simulation.ts";
import { loadSite } from "../../src/site/site.ts";
import { ClosedLoop } from "../../src/studies/closed-loop.ts";
import { startDaemon } from "../../src/wiring/daemon.ts";
import { systemClock } from "../../src/wiring/system-clock.ts";
import { until } from "../support/daemon.ts";
import { liveSite } from "../support/live-site.ts";
import { planner, START_MS } from "../support/loop.ts";
import { examplePlant } from "../support/plants.ts";

setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc");
const logger = startLogging("silent");

function report(row) {
  collect();
  const { heapUsed, rss } = process.memoryUsage();
  const memory = { heapMb: Number((heapUsed / 1e6).toFixed(1)), residentMb: Math.round(rss / 1e6) };
  process.stdout.write(`${JSON.stringify({ ...row, ...memory })}\n`);
}

async function week() {
  const plant = examplePlant();
  const { actual, forecast } = syntheticWeather(1, START_MS, 9, plant.timezone);
  const [settings, control] = [
    simulationSettingsSchema.parse({}),
    controlSettingsSchema.parse({ startMode: "automatic" }),
  ];
  const loop = new ClosedLoop({ plant, weather: actual, startMs: START_MS, settings, forecast, planner, control });
  let solving = 0;
  loop.controller.plans$.subscribe(({ plan }) => (solving += plan.solver.seconds));
  const startMs = performance.now();
  for (let day = 1; day <= 7; day++) {
    await loop.run(86_400);
    report({
      day,
      solveSeconds: Math.round(solving),
      otherSeconds: Math.round((performance.now() - startMs) / 1000 - solving),
    });
  }
}

/** The servers run in this process too, so the figures are of both ends. */
async function links() {
  const folder = mkdtempSync(join(tmpdir(), "rep2h-memory-"));
  const { file, simulators } = await liveSite(folder, {
    links: [
      { name: "plc", url: "opc.tcp://127.0.0.1:0", opcua: { security: "none" } },
      { name: "scada", url: "mqtt://127.0.0.1:0", serves: ["windTurbines", "pvPlants"] },
    ],
  });
  const daemon = await startDaemon({ site: loadSite(file), logger, clock: systemClock });
  const live = new Map();
  daemon.field.links$.subscribe((status) => live.set(status.link, status.live));
  for (let restarts = 1; restarts <= 50; restarts++) {
    for (const wanted of [false, true]) {
      await Promise.all(simulators.links.map(({ name }) => simulators.setLink(name, wanted)));
      await until("the links follow", () => [...live.values()].every((each) => each === wanted));
    }
    // The next cycle, by when values have flowed.
    await firstValueFrom(daemon.controller.cycles$.pipe(skip(1)));
    if (restarts % 10 === 0) report({ restarts, handles: process.getActiveResourcesInfo().length });
  }
  await daemon.stop();
  await simulators.stop();
  rmSync(folder, { recursive: true, force: true });
}

const measures = { week, links };
await measures[process.argv[2]]();
process.exit(0);
