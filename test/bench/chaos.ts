// Seeded random faults, several at once, first in virtual time and then on sockets. Exits 1 on any finding.
// usage: npm run chaos -- [--short] [--seed N] [--days N] [--tank-days N] [--socket-hours N] [--conditions ideal|field]
// [--plant NAME] [--verbose, to list protection trips]
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { BehaviorSubject } from "rxjs";
import { METER_FAULTS } from "../../simulators/faults.ts";
import { Random } from "../../simulators/random.ts";
import { syntheticWeather } from "../../simulators/weather.ts";
import { startLogging } from "../../src/cli/logger.ts";
import { labelOf, signalsOf } from "../../src/plant/signals.ts";
import { loopOf, planner, shortPlant, START_MS } from "../support/loop.ts";
import { MQTT_LINK, OPCUA_LINK, startRig } from "../support/rig.ts";

const { values: flags } = parseArgs({
  options: {
    short: { type: "boolean" },
    verbose: { type: "boolean" },
    seed: { type: "string" },
    plant: { type: "string", default: "nine-bus-secure" },
    days: { type: "string" },
    "tank-days": { type: "string" },
    conditions: { type: "string", default: "field" },
    "socket-hours": { type: "string" },
  },
});
const seed = Number(flags.seed ?? 1);
const days = Number(flags.days ?? (flags.short ? 0.25 : 14));
const tankDays = Number(flags["tank-days"] ?? (flags.short ? 0.25 : 3));
const socketHours = Number(flags["socket-hours"] ?? (flags.short ? 0.4 : 6));
const RETURN_SECONDS = 300;
const random = new Random(seed, 9);
const findings = [];
const say = (line) => process.stdout.write(`${line}\n`);
startLogging("silent");

function powersOf({ storages: [battery], electrolyzers, windTurbines, pvPlants, capacitorBanks }) {
  const mw = (devices) => devices.map(({ pMw }) => pMw.toFixed(1)).join(" ");
  const steps = capacitorBanks.map((bank) => bank.steps).join(" ");
  return `last overload: ${mw([battery])} MW, ${battery.qMvar.toFixed(1)} Mvar; units ${mw(electrolyzers)}; generators ${mw([...windTurbines, ...pvPlants])}; steps ${steps}`;
}

/** Watches a run for what must never happen, whatever is broken. */
function invigilate(name, simulation) {
  const active = new Set();
  let [clearedSecond, second, slowestReturn, injected, mostAtOnce] = [0, 0, 0, 0, 0];
  const described = (what) =>
    `${name}, hour ${(second / 3600).toFixed(2)}: ${what}; faults: ${[...active].map(({ label }) => label).join(", ") || "none"}`;
  const find = (what) => findings.push(described(what));
  const write = simulation.write.bind(simulation);
  simulation.write = (signal, value) => {
    if (!(value >= signal.min && value <= signal.max)) find(`${labelOf(signal)} was sent ${value}`);
    write(signal, value);
  };
  let before = "";
  if (flags.verbose) {
    const tick = simulation.tick.bind(simulation);
    simulation.tick = () => {
      if (simulation.island.formers[0].loading > 1) before = powersOf(simulation.truth());
      tick();
    };
  }
  simulation.incidents$.subscribe(({ kind, cause }) => {
    if (kind === "blackout") find(`blackout, since ${cause}`);
    else if (flags.verbose) say(described(`${cause} (${before})`));
  });
  return {
    active,
    find,
    async begin(fault, seconds) {
      active.add(Object.assign(fault, { untilSecond: second + seconds }));
      [injected, mostAtOnce] = [injected + 1, Math.max(mostAtOnce, active.size)];
      await fault.set(true);
    },
    async pass(seconds, mode) {
      second += seconds;
      for (const fault of active) {
        if (fault.untilSecond > second) continue;
        active.delete(fault);
        await fault.set(false);
      }
      if (active.size > 0 || mode === "automatic") clearedSecond = second;
      slowestReturn = Math.max(slowestReturn, second - clearedSecond);
      if (second - clearedSecond === RETURN_SECONDS) find(`still in ${mode} five minutes after the last fault cleared`);
    },
    report: (summary) =>
      say(
        `${name}: ${JSON.stringify({ injected, mostAtOnce, slowestReturn, ...summary }, (_, v) => (typeof v === "number" ? Math.round(v) : v))}`,
      ),
  };
}

async function inVirtualTime(name, days) {
  const plant = shortPlant((raw) => {
    raw.horizon.steps = 12;
    raw.loads = [{ id: "camp", bus: "b7", pMw: 0.03, qMvar: 0.01 }];
  }, name);
  const { actual, forecast } = syntheticWeather(seed, START_MS, Math.ceil(days) + 2, plant.timezone);
  const forecasts$ = new BehaviorSubject([{ source: "synthetic", series: forecast }]);
  let solverFault;
  const faultyPlanner = async (request) => {
    if (solverFault === "crashes") throw new Error("injected crash");
    const plan = await planner(request);
    if (solverFault === "lies") plan.steps[0].setpoints.svcs[0].qMvar = 9;
    return plan;
  };
  const loop = loopOf({
    plant,
    weather: actual,
    planner: faultyPlanner,
    simulation: { seed, conditions: flags.conditions },
    controllerParts: { forecasts$ },
  });
  const { simulation } = loop;
  const watch = invigilate(name, simulation);

  loop.controller.failedPlans$.subscribe(({ message }) => solverFault || watch.find(`a solve failed: ${message}`));

  const simulated = (fault) => ({
    label: Object.values(fault).join(" "),
    set: (on) => simulation[on ? "inject" : "clear"](fault),
  });
  const anyDevice = () =>
    random.pick([
      ...plant.electrolyzers,
      ...plant.windTurbines,
      ...plant.pvPlants,
      ...plant.svcs,
      ...plant.capacitorBanks,
    ]).id;
  const meter = (how, { owner, name }) => simulated({ type: "meter", owner, signal: name, how });
  const { measurements } = signalsOf(plant);
  const switched = (label, set) => ({ label, set });
  const FAULTS = [
    () => simulated({ type: "charge", device: "es1", soc: 0.06 }),
    () =>
      simulated({
        type: "temperature",
        device: random.pick(plant.electrolyzers).id,
        temperatureC: random.pick([4, 83]),
      }),
    () => simulated({ type: "wind", share: 0, rampSeconds: 300 }),
    () => switched("re-plan", (on) => on && loop.controller.act({ type: "replan" }, { name: "chaos", via: "http" })),
    () => simulated({ type: random.pick(["trip", "local", "ignoreWrites"]), device: anyDevice() }),
    () => simulated({ type: "trip", device: anyDevice() }),
    () => meter(random.pick(METER_FAULTS.filter((how) => how !== "reversed")), random.pick(measurements)),
    () => meter(random.pick(["reversed", "kilo"]), { owner: "es1", name: "pMw" }),
    () => meter("frozen", random.pick(measurements.filter(({ name }) => name === "pMw"))),
    () => simulated({ type: "load", bus: "b7", pMw: random.pick([0.3, 1]) }),
    () => simulated({ type: "meter", owner: random.pick(["es1", anyDevice()]), how: "silent" }),
    (link = random.pick(loop.field.links)) => switched(`link ${link}`, (on) => loop.field.setLink(link, !on)),
    (how = random.pick(["crashes", "lies"])) => switched(`solver ${how}`, (on) => (solverFault = on ? how : undefined)),
    () =>
      switched("forecast", (on) =>
        forecasts$.next([
          on ? { source: "synthetic", error: "half written" } : { source: "synthetic", series: forecast },
        ]),
      ),
  ];
  if (plant.tanks.length > 0) {
    const anyUnit = () => random.pick(plant.electrolyzers).id;
    FAULTS.push(
      () => simulated({ type: "level", device: "tank1", level: random.pick([0.3, 0.94]) }),
      () => simulated({ type: "trip", device: "ammonia1" }),
      () => simulated({ type: "diaphragm", device: anyUnit(), htoPercentAtMinCurrent: 2.4 }),
      () => meter("silent", { owner: anyUnit(), name: "htoPercent" }),
    );
  }

  for (let second = 0; second < days * 86_400; second += 10) {
    if (random.next() < 10 / 1800) await watch.begin(random.pick(FAULTS)(), random.between(30, 1800));
    await loop.run(10);
    await watch.pass(10, loop.cycle.mode);
    loop.dispatches.length = loop.journal.length = loop.plans.length = 0;
  }
  watch.report(loop.summary());
}

async function onSockets() {
  const folder = mkdtempSync(join(tmpdir(), "rep2h-chaos-"));
  const links = [OPCUA_LINK, { ...MQTT_LINK, serves: ["windTurbines", "pvPlants"] }];
  const rig = await startRig(folder, {
    links,
    collected: ["svcs"],
    wind: [0.6, 0.8, 0.5, 0.3, 0.6, 0.7],
    cycleSeconds: 10,
  });
  const watch = invigilate("sockets", rig.simulation);
  rig.daemon.controller.failedPlans$.subscribe(({ message }) => watch.find(`a solve failed: ${message}`));
  const live = new Map();
  rig.daemon.field.links$.subscribe((status) => live.set(status.link, status.live));
  try {
    for (let second = 0; second < socketHours * 3600; second += 10) {
      const { name } = random.pick(links);
      const label = `link ${name}`;
      if (random.next() < 10 / 600 && ![...watch.active].some((fault) => fault.label === label)) {
        await watch.begin({ label, set: (on) => rig.faces.setLink(name, !on) }, random.between(20, 400));
      }
      // Reconnecting takes real time, so the plant's clock keeps to real time until a restored link is back.
      const returning = links.some(
        (link) => !live.get(link.name) && ![...watch.active].some((fault) => fault.label === `link ${link.name}`),
      );
      rig.speed = returning ? 1 : 1e6;
      await rig.run(10);
      await watch.pass(10, rig.cycle.mode);
    }
    watch.report(rig.summary());
  } finally {
    await rig.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}

if (days > 0) await inVirtualTime(flags.plant, days);
if (tankDays > 0) await inVirtualTime("nine-bus-ammonia", tankDays);
if (socketHours > 0) await onSockets();
for (const finding of findings) say(finding);
say(`${findings.length} findings`);
process.exit(findings.length > 0 ? 1 : 0);
