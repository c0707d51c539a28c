// The control loop under one hardship at a time, beside the same weather without it. One JSON line each.
// usage: node test/bench/run.js control REFERENCE_FOLDER [PATTERN]
import { join } from "node:path";
import { syntheticWeather } from "../../simulators/weather.ts";
import { defaultState } from "../../src/plant/state.ts";
import { loadSeries } from "../../src/wiring/load-series.ts";
import { randomScenario } from "../planning/scenarios.ts";
import { alarmsRaised, distanceFromPlan } from "../support/following.ts";
import { loopOf, START_MS, withoutSignal } from "../support/loop.ts";
import { examplePlant } from "../support/plants.ts";

const [reference, pattern = ""] = process.argv.slice(2);
if (!reference) throw new Error("Name the folder that holds data/.");
const [firm, weak, ammonia] = ["nine-bus", "nine-bus-weak", "nine-bus-ammonia"].map((name) => examplePlant(name));
const series = (file) => loadSeries(join(reference, "data", file), firm, {});
const [actual, forecast] = [
  await series("weather/rts-2020-actual-5min.csv"),
  await series("weather/rts-2020-forecast-1h.csv"),
];
const print = (row) =>
  console.log(
    JSON.stringify(row, (_, value) =>
      typeof value === "number" ? Number(value.toPrecision(value > 100 ? 7 : 3)) : value,
    ),
  );
const delay = (seconds) => ({
  measurementDelaySeconds: Math.ceil(seconds / 2),
  commandDelaySeconds: Math.floor(seconds / 2),
});
const scaled = (owners, signal, factor) =>
  owners.map((owner) => ({ type: "meter", owner, signal, how: "scaled", factor }));
const generators = [...firm.windTurbines, ...firm.pvPlants].map(({ id }) => id);

async function run(plant, { hours = 6, start = "2020-04-17T06:00-08:00", faults = [], ...options } = {}) {
  const loop = loopOf({
    plant,
    state: defaultState(plant),
    weather: actual,
    forecast,
    startMs: Date.parse(start),
    ...options,
  });
  for (const fault of faults) loop.simulation.inject(fault);
  for (let hour = 0; hour < hours; hour++) {
    await loop.run(3600);
    loop.dispatches.length = loop.plans.length = 0;
  }
  const {
    profit,
    hydrogenKg,
    protectionTrips,
    blackouts,
    voltageViolationSeconds,
    overloadSeconds,
    currentReversals,
    plans,
  } = loop.summary();
  const measured = { delaySeconds: loop.cycle.loop.delaySeconds, alarms: alarmsRaised(loop) };
  return {
    profit,
    hydrogenKg,
    protectionTrips,
    blackouts,
    voltageViolationSeconds,
    overloadSeconds,
    currentReversals,
    plans,
    ...measured,
  };
}

const plain = new Map();
async function beside(name, plant, change, common = {}) {
  if (!new RegExp(pattern).test(name)) return;
  const key = JSON.stringify([plant.name, Object.keys(common), common.start]);
  if (!plain.has(key)) plain.set(key, await run(plant, common));
  const [without, result] = [plain.get(key), await run(plant, { ...common, ...change })];
  const shares = { profitShare: result.profit / without.profit, hydrogenShare: result.hydrogenKg / without.hydrogenKg };
  print({ name, ...shares, ...result, reversalsWithout: without.currentReversals });
}

async function steady(plant, wind) {
  const name = `steady ${plant.name} ${wind}`;
  if (!new RegExp(pattern).test(name)) return;
  const loop = loopOf({ plant, wind: [wind] });
  await loop.run(3 * 3600 + 10);
  const plannedKg = loop.plans
    .at(-1)
    .plan.steps.slice(0, 6)
    .reduce((sum, { outcome }) => sum + outcome.hydrogenKg, 0);
  const [beforeKg, worst] = [loop.summary().hydrogenKg, {}];
  for (let sample = 0; sample < 6 * 6; sample++) {
    await loop.run(300);
    for (const [key, value] of Object.entries(distanceFromPlan(loop))) worst[key] = Math.max(worst[key] ?? 0, value);
    await loop.run(300);
  }
  print({ name, ...worst, hydrogenOfPlan: (loop.summary().hydrogenKg - beforeKg) / plannedKg });
}

for (const plant of [firm, weak]) for (const wind of [0.25, 0.55, 0.95]) await steady(plant, wind);

await beside("signals: late, weak", weak, { simulation: delay(2) });
await beside(
  "signals: late, gusts",
  firm,
  { simulation: delay(2) },
  { weather: await series("fast/rts-gusts-1s-6h.csv") },
);
await beside("signals: available power low", firm, { faults: scaled(generators, "availableMw", 0.9) });
await beside("signals: available power high", firm, { faults: scaled(generators, "availableMw", 1.1) });
await beside("signals: available power absent", firm, { wire: withoutSignal("availableMw") });
for (const bus of ["b8", "b9", "b1"])
  await beside(`signals: voltage meter ${bus} high`, weak, { faults: scaled([bus], "voltagePu", 1.003) });

for (const plant of [firm, weak])
  for (const seconds of [1, 3, 5])
    await beside(`delay ${plant.name} ${seconds} s`, plant, { simulation: delay(seconds) });
for (let seed = 1; seed <= 12; seed++) {
  const drawn = randomScenario(seed, false).plant;
  if (drawn.windTurbines.length + drawn.pvPlants.length === 0) continue;
  const plant = { ...drawn, name: `random ${seed}`, horizon: { ...drawn.horizon, steps: 12 } };
  const weather = syntheticWeather(seed, START_MS, 2, plant.timezone);
  const common = {
    weather: weather.actual,
    forecast: weather.forecast,
    start: new Date(START_MS).toISOString(),
    hours: 4,
  };
  await beside(`delay ${plant.name} 5 s`, plant, { simulation: delay(5) }, common);
}

const aged = [{ type: "diaphragm", device: "elz1", htoPercentAtMinCurrent: 2.4 }];
await beside(
  "diaphragm",
  ammonia,
  { faults: aged },
  { start: "2020-10-12T00:00-08:00", hours: 168, simulation: { conditions: "field" } },
);
