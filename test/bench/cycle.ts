// A cycle's work, and the time from a changed measurement to the setpoint at the device: in real time, over sockets,
// with the solver kept busy. usage: node test/bench/run.js cycle PLANT [SECONDS]
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startLogging } from "../../src/cli/logger.ts";
import { loadSite } from "../../src/site/site.ts";
import { startDaemon } from "../../src/wiring/daemon.ts";
import { systemClock } from "../../src/wiring/system-clock.ts";
import { until } from "../support/daemon.ts";
import { liveSite } from "../support/live-site.ts";

const [name = "forty-units", seconds = "200"] = process.argv.slice(2);
const logger = startLogging("silent");
const folder = mkdtempSync(join(tmpdir(), "rep2h-cycle-"));
const links = [
  { name: "plc", url: "opc.tcp://127.0.0.1:0", opcua: { security: "none" } },
  { name: "scada", url: "mqtt://127.0.0.1:0", serves: ["windTurbines", "pvPlants"] },
];
const { file, simulators } = await liveSite(folder, { name, steps: 24, links, control: { startMode: "automatic" } });

// All that a cycle sets off runs within the scheduler's call: freezing, deciding, dispatching, publishing and recording.
const workMs = [];
let finished = 0;
const schedule = (work, ...rest) =>
  systemClock.scheduler.schedule(
    function (state) {
      const [startMs, before] = [performance.now(), finished];
      work.call(this, state);
      if (finished > before) workMs.push(performance.now() - startMs);
    },
    ...rest,
  );
const daemon = await startDaemon({
  site: loadSite(file),
  logger,
  clock: { ...systemClock, scheduler: { now: systemClock.scheduler.now, schedule } },
});
const { controller } = daemon;
controller.cycles$.subscribe(() => finished++);
controller.plans$.subscribe(() => void controller.act({ type: "replan" }, { name: "benchmark", via: "http" }));

const totalOf = (values, suffix) =>
  Object.entries(values).reduce((sum, [key, value]) => sum + (key.endsWith(suffix) ? value : 0), 0);
const [availableMw, orderedKa] = [
  () => totalOf(simulators.measurements(), ".availableMw"),
  () => totalOf(simulators.setpoints(), ".currentKa"),
];
const cycles = async (count, from = finished) => until("cycles have passed", () => finished >= from + count);
await until(
  "the plant has taken the wind up",
  () => totalOf(simulators.measurements(), ".currentKa") > 2 * availableMw(),
  900_000,
);
await cycles(20);

workMs.length = 0;
const answerMs = [];
const lull = { type: "wind", share: 0.93 };
while (workMs.length < Number(seconds)) {
  const [beforeMw, beforeKa] = [availableMw(), orderedKa()];
  simulators.inject(lull);
  await until("the wind has dropped", () => availableMw() < 0.97 * beforeMw);
  const changedMs = performance.now();
  await until("the currents follow", () => orderedKa() < 0.98 * beforeKa);
  answerMs.push(performance.now() - changedMs);
  simulators.clear(lull);
  await cycles(12);
}

const at = (values, share) => Number(values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1].toFixed(1));
const { protectionTrips } = simulators.summary();
const cycleMs = { median: at(workMs, 0.5), p99: at(workMs, 0.99), most: at(workMs, 1) };
const result = {
  name,
  cycles: workMs.length,
  cycleMs,
  answers: answerMs.length,
  answerMs: { median: at(answerMs, 0.5), most: at(answerMs, 1) },
  protectionTrips,
};
process.stdout.write(`${JSON.stringify(result)}\n`);
await daemon.stop();
await simulators.stop();
rmSync(folder, { recursive: true, force: true });
process.exit(0);
