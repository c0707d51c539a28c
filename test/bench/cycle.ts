// A cycle's work, and the time from a changed measurement to the setpoint at the device: in real time, over sockets,
// with the solver kept busy, and the simulators in another process.
// usage: node test/bench/run.js cycle PLANT [SECONDS]
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { startLogging } from "../../src/cli/logger.ts";
import { loadSite } from "../../src/site/site.ts";
import { startDaemon } from "../../src/wiring/daemon.ts";
import { systemClock } from "../../src/wiring/system-clock.ts";
import { until } from "../support/daemon.ts";
import { liveSite } from "../support/live-site.ts";

const [name = "forty-units", seconds = "200"] = process.argv.slice(2);
const logger = startLogging("silent");
const at = (values, share) => Number(values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1].toFixed(1));

/** Serves the plant, and times the answer to a drop of the wind each time that it is asked to. */
async function bePlant() {
  const folder = mkdtempSync(join(tmpdir(), "rep2h-cycle-"));
  const links = [
    { name: "plc", url: "opc.tcp://127.0.0.1:0", opcua: { security: "none" } },
    { name: "scada", url: "mqtt://127.0.0.1:0", serves: ["windTurbines", "pvPlants"] },
  ];
  const { file, simulators } = await liveSite(folder, { name, steps: 24, links, control: { startMode: "automatic" } });
  process.on("disconnect", () => (rmSync(folder, { recursive: true, force: true }), process.exit(0)));
  process.send(file);

  const totalOf = (values, suffix) =>
    Object.entries(values).reduce((sum, [key, value]) => sum + (key.endsWith(suffix) ? value : 0), 0);
  const availableMw = () => totalOf(simulators.measurements(), ".availableMw");
  const orderedKa = () => totalOf(simulators.setpoints(), ".currentKa");
  const hasTakenUp = () => totalOf(simulators.measurements(), ".currentKa") > 2 * availableMw();
  await until("the plant has taken the wind up", hasTakenUp, 900_000);
  process.send("ready");

  const lull = { type: "wind", share: 0.93 };
  process.on("message", async () => {
    const [beforeMw, beforeKa] = [availableMw(), orderedKa()];
    simulators.inject(lull);
    await until("the wind has dropped", () => availableMw() < 0.97 * beforeMw);
    const changedMs = performance.now();
    await until("the currents follow", () => orderedKa() < 0.98 * beforeKa);
    const answerMs = performance.now() - changedMs;
    simulators.clear(lull);
    process.send({ answerMs, protectionTrips: simulators.summary().protectionTrips });
  });
}

async function beController() {
  const plant = fork(fileURLToPath(import.meta.url), [name]);
  const heard = async () => (await once(plant, "message"))[0];
  const file = await heard();
  const ready = heard();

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
  const clock = { ...systemClock, scheduler: { now: systemClock.scheduler.now, schedule } };
  const daemon = await startDaemon({ site: loadSite(file), logger, clock });
  const { controller } = daemon;
  controller.cycles$.subscribe(() => finished++);
  controller.plans$.subscribe(() => void controller.act({ type: "replan" }, { name: "benchmark", via: "http" }));
  const cycles = async (count, from = finished) => until("cycles have passed", () => finished >= from + count);
  await ready;
  await cycles(20);

  workMs.length = 0;
  const answers = [];
  while (workMs.length < Number(seconds)) {
    plant.send("drop the wind");
    answers.push(await heard());
    await cycles(12);
  }

  const answerMs = answers.map((answer) => answer.answerMs);
  const result = {
    name,
    cycles: workMs.length,
    cycleMs: { median: at(workMs, 0.5), p99: at(workMs, 0.99), most: at(workMs, 1) },
    answers: answers.length,
    answerMs: { median: at(answerMs, 0.5), most: at(answerMs, 1) },
    protectionTrips: answers.at(-1).protectionTrips,
  };
  process.stdout.write(`${JSON.stringify(result)}\n`);
  await daemon.stop();
  process.exit(0);
}

await (process.send ? bePlant() : beController());
