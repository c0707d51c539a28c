// Prints the table of docs/commission/forecasts.md. Each week starts a new forecaster, as a backtest does.
import { expect, test } from "vitest";
import { Forecaster } from "../../src/forecast/forecaster.ts";
import { availableOver } from "../../src/forecast/horizon.ts";
import { readSeries } from "../../src/forecast/read-series.ts";
import { ForecastScore } from "../../src/studies/forecast-score.ts";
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

function observe(forecaster, actual, nowMs) {
  const seen = Object.entries(availableOver(plant, actual, nowMs - MINUTE, nowMs));
  forecaster.observe(
    nowMs,
    Object.fromEntries(seen.map(([kind, all]) => [kind, all.map((availableMw) => ({ availableMw }))])),
  );
}

/** Root mean square error of the plant's available power over its rating, for each lead. */
function errors(actual, offers, correction) {
  const squares = LEADS.map(() => []);
  for (let week = 0; week < 51; week++) {
    const forecaster = new Forecaster(plant, { correction });
    forecaster.offer(offers);
    for (let minute = 5; minute <= 7 * 24 * 60; minute += 5) {
      const nowMs = actual.timesMs[0] + week * 168 * HOUR + minute * MINUTE;
      observe(forecaster, actual, nowMs);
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

/** Day-ahead errors in the second week of each of 25 fortnights that start with nothing learned. */
function secondWeeks(weather, forecast) {
  const weeks = Array.from({ length: 25 }, (_, fortnight) => {
    const startMs = weather.timesMs[0] + fortnight * 336 * HOUR;
    const forecaster = new Forecaster(plant, { correction: true });
    forecaster.offer([{ source: "file", series: forecast }]);
    const score = new ForecastScore({ plant, weather, forecast, startMs }, forecaster);
    for (let minute = 0; minute <= 336 * 60; minute += 10) {
      observe(forecaster, weather, startMs + minute * MINUTE);
      if (minute > 168 * 60 && minute % 60 === 0) score.sample(startMs + minute * MINUTE);
    }
    return score.byWeek()[0];
  });
  const mean = (valueOf) => weeks.reduce((sum, week) => sum + valueOf(week), 0) / weeks.length;
  const [asIssued, inUse] = ["asIssued", "inUse"].map((key) => ({
    biasPu: mean((week) => week[key].biasPu),
    rmsPu: Math.sqrt(mean((week) => week[key].rmsPu ** 2)),
  }));
  return { asIssued, inUse };
}

test.each([1, 1.15])(
  "RTS-GMLC's forecast times %d is made better within two weeks",
  async (gain) => {
    const issued = await read("rts-2020-forecast-1h.csv");
    const columns = new Map(
      [...issued.columns].map(([name, column]) => [name, column.map((pu) => Math.min(1, gain * pu))]),
    );
    const { asIssued, inUse } = secondWeeks(await read("rts-2020-actual-5min.csv"), { ...issued, columns });
    show(`RTS-GMLC × ${gain}, bias and error as issued and in use`, [asIssued, inUse].flatMap(Object.values));
    expect(inUse.rmsPu).toBeLessThan(asIssued.rmsPu);
    if (gain > 1) expect(Math.abs(inUse.biasPu)).toBeLessThan(asIssued.biasPu / 3);
  },
  120_000,
);
