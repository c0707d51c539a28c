import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Random } from "../../simulators/random.ts";
import { SteppedClock } from "../../src/base/clock.ts";
import { Forecaster } from "../../src/forecast/forecaster.ts";
import { keepLearned } from "../../src/store/learned-forecast.ts";
import { ForecastScore } from "../../src/studies/forecast-score.ts";
import { scratchFolder } from "../support/cli.ts";
import { examplePlant } from "../support/plants.ts";

const HOUR = 3_600_000;
const START = Date.parse("2026-03-25T00:00+08:00");
const HOURS = 16 * 24;
const plant = examplePlant("nine-bus", (raw) => (raw.windTurbines = raw.windTurbines.slice(0, 2)));

const truth = (hour) => 0.45 + 0.25 * Math.sin(hour / 5) + 0.12 * Math.sin(hour / 13);
const seriesOf = (puAt, name = "wind_pu") => ({
  timesMs: Float64Array.from({ length: HOURS }, (_, hour) => START + hour * HOUR),
  endMs: START + HOURS * HOUR,
  columns: new Map([[name, Float64Array.from({ length: HOURS }, (_, hour) => puAt(hour))]]),
});

function forecasterOf(offers, ofPlant = plant, correction = true) {
  const forecaster = new Forecaster(ofPlant, { correction });
  forecaster.offer(offers);
  return forecaster;
}

/** Shows the forecaster days of wind, each turbine's being `puOf(hour, index)`, and returns the time at their end. */
function live(forecaster, days, puOf = truth) {
  for (let minute = 0; minute <= days * 24 * 60; minute += 10) {
    const hour = Math.ceil(minute / 60) - 1;
    const windTurbines = plant.windTurbines.map(({ ratedMw }, index) => ({ availableMw: ratedMw * puOf(hour, index) }));
    forecaster.observe(START + minute * 60_000, { windTurbines, pvPlants: [{ availableMw: NaN }] });
  }
  return START + days * 24 * HOUR;
}

const dayAheadPu = (availableMw, index = 0) => availableMw.windTurbines[index] / plant.windTurbines[index].ratedMw;
const lastStep = (forecaster, nowMs) => forecaster.outlook(nowMs).steps[23].availableMw;
const TOO_HIGH = [{ source: "keen", series: seriesOf((hour) => 1.15 * truth(hour)) }];

describe("bias", () => {
  test("a forecast 15% too high is right within two weeks, though the meters wander by 10%", () => {
    const [forecaster, random] = [forecasterOf(TOO_HIGH), new Random(1, 1)];
    const wander = Array.from({ length: HOURS }, () => Math.max(-0.1, Math.min(0.1, 0.06 * random.normal())));
    const nowMs = live(forecaster, 14, (hour) => truth(hour) * (1 + (wander[hour] ?? 0)));
    expect(Math.abs(dayAheadPu(lastStep(forecaster, nowMs)) / truth(14 * 24 + 23) - 1)).toBeLessThan(0.02);
  });

  test("hours at full power, where a forecast cannot be too high, do not hide the bias of the others", () => {
    const windy = (hour) => (hour % 48 < 24 ? 1 : 0.8);
    const forecaster = forecasterOf([{ source: "keen", series: seriesOf((hour) => Math.min(1, 1.15 * windy(hour))) }]);
    expect(dayAheadPu(lastStep(forecaster, live(forecaster, 13, windy)))).toBeCloseTo(0.8, 1.6);
  });

  test("each turbine has its own, as in a wake", () => {
    const forecaster = forecasterOf([{ source: "true", series: seriesOf(truth) }]);
    const step = lastStep(
      forecaster,
      live(forecaster, 14, (hour, index) => truth(hour) * (index === 0 ? 1 : 0.8)),
    );
    expect([0, 1].map((index) => dayAheadPu(step, index) / truth(14 * 24 + 23))).toEqual([
      expect.closeTo(1, 2),
      expect.closeTo(0.8, 1),
    ]);
  });

  test("errors that chance explains teach none, and nor does one day", () => {
    const noisy = forecasterOf([
      { source: "noisy", series: seriesOf((hour) => truth(hour) + 0.08 * Math.sin(hour / 3.1)) },
    ]);
    const hasty = forecasterOf(TOO_HIGH);
    expect(noisy.standings(live(noisy, 14))[0].errors[0].gain).toBe(1);
    expect(hasty.standings(live(hasty, 0.25))[0].errors[0].gain).toBe(1);
  });

  test("none is applied with correction off", () => {
    const forecaster = forecasterOf(TOO_HIGH, plant, false);
    expect(dayAheadPu(lastStep(forecaster, live(forecaster, 7)))).toBeCloseTo(1.15 * truth(7 * 24 + 23), 9);
  });
});

test("every source is scored, whether it is in use or not", () => {
  const forecaster = forecasterOf(
    [0.1, -0.05].map((offPu) => ({ source: String(offPu), series: seriesOf((hour) => truth(hour) + offPu) })),
  );
  const [first, second, ...rest] = forecaster.standings(live(forecaster, 3));
  expect(first.errors[0].dayAhead).toEqual({
    hours: 49,
    biasPu: expect.closeTo(0.1, 9),
    rmsPu: expect.closeTo(0.1, 9),
  });
  expect(second.errors[0].nextHour).toEqual({
    hours: 72,
    biasPu: expect.closeTo(-0.05, 9),
    rmsPu: expect.closeTo(0.05, 9),
  });
  expect(rest.map(({ source }) => source)).toEqual(["persistence", null]);
  expect(first.errors[1]).toMatchObject({ kind: "pvPlants", dayAhead: undefined });
});

test("a backtest's score is of the hour that ends a day ahead, against the truth, over the whole rating", () => {
  const both = (windPu) => ({
    ...seriesOf(windPu),
    columns: new Map([...seriesOf(windPu).columns, ...seriesOf(() => 0, "pv_pu").columns]),
  });
  const [weather, forecast] = [both(() => 0.5), both((hour) => (hour === 24 ? 0.85 : 0.5))];
  const score = new ForecastScore(
    { plant, weather, forecast, startMs: START },
    forecasterOf([{ source: "file", series: weather }]),
  );
  for (const hour of [1, 2, 169]) score.sample(START + hour * HOUR);
  // 0.35 of 12.5 MW of wind, out of 17.5 MW, in one of two hours.
  expect(score.byWeek()).toMatchObject([
    { week: 1, hours: 2, asIssued: { biasPu: 0.125, rmsPu: 0.17678 }, inUse: { biasPu: 0, rmsPu: 0 } },
    { week: 2, hours: 1 },
  ]);
});

test("wind from one source and sun from another is no fault", () => {
  const offers = [
    { source: "sun", kinds: ["pvPlants"], series: seriesOf(() => 0, "pv_pu") },
    { source: "wind", kinds: ["windTurbines"], series: seriesOf(truth) },
  ];
  expect(forecasterOf(offers).outlook(START)).toMatchObject({ source: "wind and sun", flags: [] });
});

describe("futures", () => {
  const widths = (forecaster, nowMs) => {
    const [low, high] = forecaster.outlook(nowMs).futures;
    return low.availableMw.map((each, step) => dayAheadPu(high.availableMw[step]) - dayAheadPu(each));
  };
  const flat = [{ source: "flat", series: seriesOf(() => 0.5) }];

  test("lie on either side from the start, widen with the lead, and leave the night dark", () => {
    const forecaster = forecasterOf(flat);
    const nowMs = live(forecaster, 0, () => 0.5);
    const { futures } = forecaster.outlook(nowMs);
    expect(futures.map(({ name, probability }) => [name, probability])).toEqual([
      ["low", 0.3],
      ["high", 0.3],
    ]);
    expect(
      futures.map(({ availableMw }) => [Math.sign(dayAheadPu(availableMw[23]) - 0.5), availableMw[1].pvPlants[0]]),
    ).toEqual([
      [-1, 0],
      [1, 0],
    ]);
    expect(widths(forecaster, nowMs)[0]).toBeLessThan(widths(forecaster, nowMs)[23] / 2);
  });

  test.each([0.05, 0.2])("approach the 10% and 90% quantiles of errors with a deviation of %d", (deviation) => {
    const [forecaster, random] = [forecasterOf(flat, plant, false), new Random(2, 1)];
    const winds = Array.from({ length: HOURS }, () => 0.5 + deviation * random.normal());
    const width = widths(
      forecaster,
      live(forecaster, 14, (hour) => winds[hour] ?? 0.5),
    )[23];
    expect(Math.abs(width - 2 * 1.28 * deviation)).toBeLessThan(0.06);
  });

  test("are the provider's quantiles where it gives them", () => {
    const quantiles = { low: seriesOf(() => 0.45).columns, high: seriesOf(() => 0.9).columns };
    const { futures } = forecasterOf([{ source: "paid", series: { ...flat[0].series, quantiles } }]).outlook(START);
    expect(futures.map(({ availableMw }) => dayAheadPu(availableMw[5]))).toEqual([
      expect.closeTo(0.45, 9),
      expect.closeTo(0.9, 9),
    ]);
  });
});

describe("over a restart", () => {
  async function restarted(folder, ofPlant = plant, work = () => {}) {
    const [forecaster, warnings] = [forecasterOf(TOO_HIGH, ofPlant), []];
    const stop = keepLearned(forecaster, folder, new SteppedClock(START).scheduler, (message) =>
      warnings.push(message),
    );
    work(forecaster);
    await stop();
    return { forecaster, warnings };
  }
  const NOW = START + 7 * 24 * HOUR;

  test("all that was learned is kept, but for the bias of a turbine whose sheet has changed", async () => {
    const folder = scratchFolder();
    const before = (await restarted(folder, plant, (forecaster) => live(forecaster, 7))).forecaster;
    expect((await restarted(folder)).forecaster.learned()).toEqual(before.learned());

    const changed = { ...plant, windTurbines: [plant.windTurbines[0], { ...plant.windTurbines[1], lossShare: 0.13 }] };
    const step = lastStep((await restarted(folder, changed)).forecaster, NOW);
    expect([0, 1].map((index) => dayAheadPu(step, index) / truth(7 * 24 + 23))).toEqual([
      expect.closeTo(1, 1),
      expect.closeTo(1.15, 9),
    ]);
  });

  test("a damaged file is set aside, and one of a later release is refused untouched", async () => {
    const folder = scratchFolder();
    const file = join(folder, "forecast.json");
    writeFileSync(file, '{"formatVersion":1,"gener');
    expect((await restarted(folder)).warnings).toEqual([expect.stringContaining("kept as")]);
    expect(existsSync(`${file}.damaged-1`)).toBe(true);
    writeFileSync(file, '{"formatVersion":2}');
    await expect(restarted(folder)).rejects.toThrow("from a later release");
    expect(readFileSync(file, "utf8")).toBe('{"formatVersion":2}');
  });
});
