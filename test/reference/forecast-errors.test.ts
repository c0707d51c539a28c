// Prints the table of docs/forecasts.md. Each week starts a new forecaster, as a backtest does.
import { expect, test } from "vitest";
import { Forecaster } from "../../src/forecast/forecaster.ts";
import { availableOver } from "../../src/forecast/horizon.ts";
import { readSeries } from "../../src/forecast/read-series.ts";
import { examplePlant } from "../support/plants.ts";
import { referenceFile } from "../support/reference.ts";

const [MINUTE, HOUR] = [60_000, 3_600_000];
const LEADS = [0, 1, 3, 11];
const plant = examplePlant();
const RATED_MW = 30;

const read = async (name) =>
  (await readSeries({ source: referenceFile("data", "weather", name), format: {}, option: String })).series;
const totalMw = (availableMw) =>
  Object.values(availableMw)
    .flat()
    .reduce((a, b) => a + b);

/** Root mean square error of the plant's available power over its rating, for each lead. */
function errors(actual, offers, correction) {
  const squares = LEADS.map(() => []);
  for (let week = 0; week < 51; week++) {
    const forecaster = new Forecaster(plant, { correction });
    forecaster.offer(offers);
    for (let minute = 5; minute <= 7 * 24 * 60; minute += 5) {
      const nowMs = actual.timesMs[0] + week * 168 * HOUR + minute * MINUTE;
      const seen = Object.entries(availableOver(plant, actual, nowMs - MINUTE, nowMs));
      forecaster.observe(
        nowMs,
        Object.fromEntries(seen.map(([kind, all]) => [kind, all.map((availableMw) => ({ availableMw }))])),
      );
      if (minute % 60 !== 0) continue;
      const { steps } = forecaster.outlook(nowMs);
      LEADS.forEach((lead, index) => {
        const { startMs, availableMw } = steps[lead];
        squares[index].push(
          (totalMw(availableMw) - totalMw(availableOver(plant, actual, startMs, startMs + HOUR))) ** 2,
        );
      });
    }
  }
  return squares.map((all) => Math.sqrt(all.reduce((a, b) => a + b) / all.length) / RATED_MW);
}

const show = (name, values) => console.log(`${name}: ${values.map((value) => value.toFixed(3)).join(" | ")}`);

test.each([
  ["RTS-GMLC", "rts-2020-actual-5min.csv", "rts-2020-forecast-1h.csv"],
  ["Estonia", "estonia-2024-actual-1h.csv", "estonia-2024-forecast-1h.csv"],
])(
  "%s: correction beats the forecast as issued, and persistence, at every lead",
  async (name, actualFile, forecastFile) => {
    const [actual, offers] = [await read(actualFile), [{ source: "file", series: await read(forecastFile) }]];
    const [issued, corrected, none] = [
      errors(actual, offers, false),
      errors(actual, offers, true),
      errors(actual, [], true),
    ];
    Object.entries({ issued, corrected, none }).forEach(([how, values]) => show(`${name}, ${how}`, values));
    corrected.forEach((error, lead) => expect(error).toBeLessThan(Math.min(issued[lead], none[lead])));
  },
  120_000,
);
