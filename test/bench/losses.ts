// Seeded losses of one device at random moments of real weather, under field conditions. One JSON line for each plant.
// usage: node test/bench/run.js losses REFERENCE_FOLDER [LOSSES_PER_PLANT] [PLANT,PLANT,...] [FIRST_SEED]
import { join } from "node:path";
import { Random } from "../../simulators/random.ts";
import { HOUR_MS, sumOf } from "../../src/base/numbers.ts";
import { tableLayoutOf } from "../../src/plant/intertrips.ts";
import { loadSeries } from "../../src/wiring/load-series.ts";
import { loopOf, shortPlant } from "../support/loop.ts";

const [reference, count = "150", names = "nine-bus-secure,two-batteries,nine-bus", firstSeed = "1"] =
  process.argv.slice(2);
if (!reference) throw new Error("Name the folder that holds data/.");
const LEAD_IN_SECONDS = 420;
/** The load counts as back if it is within this share of the twin's, or this many MW. */
const BACK = { share: 0.9, mw: 0.5 };

/** The mean load over the last 20 s of the three minutes after the loss. */
async function run(options, device, lostAtSeconds, endSeconds) {
  const loop = loopOf({ ...options, events: [{ atSeconds: lostAtSeconds, inject: { type: "trip", device } }] });
  const incidents = [];
  loop.simulation.incidents$.subscribe(({ timeMs, kind, cause }) =>
    incidents.push(`${(timeMs - options.startMs) / 1000} s ${kind}: ${cause}`),
  );
  let loadMw = 0;
  await loop.run(endSeconds - 20);
  await loop.run(20, () => (loadMw += loop.loadMw() / 20));
  return { ...loop.summary(), loadMw, incidents };
}

for (const name of names.split(",")) {
  const plant = shortPlant(undefined, name);
  const series = (file) => loadSeries(join(reference, "data/weather", file), plant, {});
  const weather = await series("rts-2020-actual-5min.csv");
  const forecast = await series("rts-2020-forecast-1h.csv");
  const { losses } = tableLayoutOf(plant);
  const results = [];
  for (let seed = Number(firstSeed); results.length < Number(count); seed++) {
    const random = new Random(seed, 11);
    const row = Math.floor(random.between(0, weather.timesMs.length - 600));
    // A loss in a calm shows nothing.
    if (weather.columns.get("wind_pu")[row] < 0.25) continue;
    const startMs = Math.min(weather.timesMs[row], forecast.endMs - 6 * HOUR_MS);
    const options = { plant, weather, forecast, startMs, simulation: { conditions: "field", seed } };
    const { id } = losses[seed % losses.length];
    const lostAtSeconds = LEAD_IN_SECONDS + Math.floor(random.between(0, 60));
    const result = await run(options, id, lostAtSeconds, lostAtSeconds + 180);
    // The twin has had to do without the device from the start, in the same gusts.
    const twin = await run(options, id, 0, lostAtSeconds + 180);
    const isBack = result.loadMw > Math.min(BACK.share * twin.loadMw, twin.loadMw - BACK.mw);
    results.push({ ...result, isBack, id });
    if (!isBack || result.blackouts + result.cascadeTrips + result.protectionTrips > 0) {
      const loads = `${result.loadMw.toFixed(1)} MW beside ${twin.loadMw.toFixed(1)}`;
      console.error(
        `${name}, seed ${seed}, ${id} lost at ${lostAtSeconds} s: ${loads}; ${result.incidents.join("; ")}`,
      );
    }
  }
  const total = (key) => sumOf(results, (result) => Number(result[key]));
  const needed = results.filter(({ intertrips }) => intertrips > 0).length;
  console.log(
    JSON.stringify({
      plant: name,
      losses: results.length,
      devices: new Set(results.map(({ id }) => id)).size,
      blackouts: total("blackouts"),
      cascadeTrips: total("cascadeTrips"),
      otherTrips: total("protectionTrips"),
      neededIntertrips: needed,
      meanIntertrips: total("intertrips") / (needed || 1),
      backInThreeMinutes: total("isBack"),
    }),
  );
}
