// The closed loop on seeded random plants that nobody designed, beside hindsight. One JSON line each, then the totals.
// usage: node test/bench/run.js random-plants [FIRST SEED] [LAST SEED] [HOURS]
import { syntheticWeather } from "../../simulators/weather.ts";
import { HOUR_MS } from "../../src/base/numbers.ts";
import { controlSettingsSchema } from "../../src/control/settings.ts";
import { simulationSettingsSchema } from "../../src/site/simulation.ts";
import { ClosedLoop } from "../../src/studies/closed-loop.ts";
import { gapToHindsight, hindsight } from "../../src/studies/hindsight.ts";
import { randomScenario } from "../planning/scenarios.ts";
import { planner, START_MS } from "../support/loop.ts";

const [first = 1, last = 100, hours = 12] = process.argv.slice(2).map(Number);
const print = (row) =>
  console.log(JSON.stringify(row, (_, value) => (typeof value === "number" ? Math.round(value) : value)));
const totals = {
  plants: 0,
  profit: 0,
  hindsightProfit: 0,
  blackouts: 0,
  protectionTrips: 0,
  voltageViolationSeconds: 0,
  failedPlans: 0,
};

for (let seed = first; seed <= last; seed++) {
  const drawn = randomScenario(seed, false).plant;
  if (drawn.windTurbines.length + drawn.pvPlants.length === 0) continue;
  const plant = { ...drawn, horizon: { ...drawn.horizon, steps: 12 } };
  const { actual, forecast } = syntheticWeather(seed, START_MS, 2, plant.timezone);
  const settings = simulationSettingsSchema.parse({ seed });
  const control = controlSettingsSchema.parse({ startMode: "automatic" });
  const loop = new ClosedLoop({ plant, weather: actual, startMs: START_MS, settings, forecast, planner, control });
  let firstIncident;
  loop.simulation.incidents$.subscribe(
    ({ cause }) => (firstIncident ??= `${(loop.simulation.nowMs - START_MS) / 1000} s: ${cause}`),
  );
  await loop.run(hours * 3600);

  const endMs = START_MS + hours * HOUR_MS;
  const ideal = await hindsight(
    loop.simulation.truePlant,
    { ...actual, endMs: endMs + 6 * HOUR_MS },
    START_MS,
    endMs,
    planner,
  );
  const run = { ...loop.summary(), plants: 1, hindsightProfit: ideal.profit };
  for (const key in totals) totals[key] += run[key];
  print({ seed, ...run, gap: gapToHindsight(run, ideal, plant.prices.hydrogenPerKg), firstIncident });
}
print(totals);
