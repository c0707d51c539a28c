import { describe, expect, test } from "vitest";
import { Forecaster } from "../../src/forecast/forecaster.ts";
import { sunHeight } from "../../src/forecast/sun.ts";
import { examplePlant } from "../support/plants.ts";

const HOUR = 3_600_000;
const MIDNIGHT = Date.parse("2026-03-25T00:00+08:00");
const plant = examplePlant();

function flat(windPu, pvPu, hours = 72, fromMs = MIDNIGHT) {
  const column = (value) => new Float64Array(hours).fill(value);
  return {
    timesMs: Float64Array.from({ length: hours }, (_, hour) => fromMs + hour * HOUR),
    endMs: fromMs + hours * HOUR,
    columns: new Map([["wind_pu", column(windPu)], ...(pvPu === undefined ? [] : [["pv_pu", column(pvPu)]])]),
  };
}

function readings(windPu, pvPu, status = 0) {
  const of = (kind, pu) => plant[kind].map(({ ratedMw }) => ({ status, availableMw: pu * ratedMw, pMw: 0, qMvar: 0 }));
  return { windTurbines: of("windTurbines", windPu), pvPlants: of("pvPlants", pvPu) };
}

function forecaster(offers = [], options = {}, ofPlant = plant) {
  const made = new Forecaster(ofPlant, { correction: true, ...options });
  made.offer(offers);
  return made;
}

const wind = ({ steps }) => steps.map((step) => step.availableMw.windTurbines[0] / plant.windTurbines[0].ratedMw);
const pv = ({ steps }) => steps.map((step) => step.availableMw.pvPlants[0] / plant.pvPlants[0].ratedMw);

describe("steps", () => {
  test("a re-plan at 14:37 starts with the 23 minutes left", () => {
    const { steps } = forecaster().outlook(Date.parse("2026-03-25T14:37+08:00"));
    expect(steps).toHaveLength(24);
    expect(steps[0].hours).toBeCloseTo(23 / 60);
    expect(steps[1]).toMatchObject({ startMs: Date.parse("2026-03-25T15:00+08:00"), hours: 1 });
  });

  test.each([
    ["UTC+05:30", "2026-03-25T14:10+05:30", "2026-03-25T15:00+05:30"],
    ["Europe/Berlin", "2026-03-29T00:10+01:00", "2026-03-29T01:00+01:00"],
    ["Europe/Berlin", "2026-10-25T02:10+02:00", "2026-10-25T02:00+01:00"],
  ])("in %s from %s they follow the plant's clock and last one real hour", (timezone, now, second) => {
    const { steps } = forecaster([], {}, { ...plant, timezone }).outlook(Date.parse(now));
    steps.slice(1).forEach((step, i) => {
      expect(step).toMatchObject({ startMs: Date.parse(second) + i * HOUR, hours: 1 });
    });
  });
});

describe("sources", () => {
  const second = { source: "second", series: flat(0.25, 0) };

  test("the first is used, and the state of those after it is no flag", () => {
    const outlook = forecaster([second, { source: "third", error: "gone" }]).outlook(MIDNIGHT);
    expect(outlook).toMatchObject({ source: "second", flags: [] });
    expect(wind(outlook)).toEqual(Array(24).fill(0.25));
  });

  test("having none is no flag", () => {
    expect(forecaster().outlook(MIDNIGHT)).toMatchObject({ source: "persistence", flags: [] });
  });

  test.each([
    [{ error: "no such file" }, "first is unreadable: no such file"],
    [{ series: flat(1, 0), issuedMs: MIDNIGHT - 30 * HOUR, maxAgeHours: 24 }, "first is old: issued 30 h ago"],
    [{ series: flat(1, 0, 5, MIDNIGHT - 9 * HOUR) }, "first is short: it ends at 2026-03-24T20:00:00+08:00"],
  ])("an unfit one gives way, with a flag (%#)", (first, flag) => {
    const outlook = forecaster([{ source: "first", ...first }, second]).outlook(MIDNIGHT);
    expect(outlook).toMatchObject({ source: "second", flags: [expect.stringContaining(flag)] });
    expect(wind(outlook)).toEqual(Array(24).fill(0.25));
  });

  test("a short one serves as far as it goes", () => {
    const outlook = forecaster([{ source: "first", series: flat(1, 0, 6) }, second]).outlook(MIDNIGHT);
    expect(wind(outlook)).toEqual([...Array(6).fill(1), ...Array(18).fill(0.25)]);
    expect(outlook.flags).toHaveLength(1);
  });

  test("one without PV still serves the wind", () => {
    const outlook = forecaster([{ source: "first", series: flat(1, undefined) }]).outlook(MIDNIGHT);
    expect(outlook.flags).toEqual(["first has no column pv_pu"]);
    expect(wind(outlook)[12]).toBe(1);
    expect(pv(outlook)[12]).toBeGreaterThan(0.4);
  });
});

describe("correction", () => {
  const offers = [{ source: "file", series: flat(0.3, 0) }];

  /** Two days of steady wind under a flat forecast, which then promises a gale; the first hour of that. */
  function galeAfter(observedPu, forecastPu) {
    const series = flat(forecastPu, 0);
    series.columns.get("wind_pu").fill(1, 49);
    const made = forecaster([{ source: "file", series }]);
    for (let minute = 0; minute <= 48 * 60; minute++) made.observe(MIDNIGHT + minute * 60_000, readings(observedPu, 0));
    return wind(made.outlook(MIDNIGHT + 48 * HOUR))[1];
  }

  test("a source that has been right is believed, and one that has been wrong is doubted", () => {
    expect(galeAfter(0.25, 0.25)).toBeCloseTo(1, 9);
    expect(galeAfter(0.25, 0.6)).toBeLessThan(0.6);
  });

  test("cloud takes its share of the next hours' sun, and a sunrise between two rows is no cloud", () => {
    const series = flat(0, 0);
    series.columns.get("pv_pu").set([0.2, 0.6, 0.8, 0.8], 7);
    const pvAt = (hour, pu) => {
      const made = forecaster([{ source: "file", series }]);
      made.observe(MIDNIGHT + hour * HOUR, readings(0, pu));
      return pv(made.outlook(MIDNIGHT + hour * HOUR));
    };
    expect(pvAt(8, 0.2).slice(0, 4)).toEqual([0.6, 0.8, 0.8, 0].map((pu) => expect.closeTo(pu, 9)));
    expect(pvAt(10, 0.4).slice(0, 2)).toEqual([expect.closeTo(0.43, 2), 0]);
  });

  test("the present error fades, and is of available power: output is zero throughout", () => {
    const made = forecaster(offers);
    made.observe(MIDNIGHT, readings(0.8, 0));
    const ahead = wind(made.outlook(MIDNIGHT));
    expect(ahead[0]).toBeGreaterThan(0.7);
    expect(ahead).toEqual(ahead.toSorted((a, b) => b - a));
    expect(ahead[23]).toBeCloseTo(0.3, 1);
  });

  test.each([
    ["it is switched off", { correction: false }, readings(0.8, 0)],
    ["the reading is unknown", {}, readings(NaN, NaN)],
    ["the turbine has tripped", {}, readings(0, 0, 2)],
  ])("there is none when %s", (_, options, seen) => {
    const made = forecaster(offers, options);
    made.observe(MIDNIGHT, seen);
    expect(wind(made.outlook(MIDNIGHT))[0]).toBeCloseTo(0.3, 9);
  });
});

describe("with no source", () => {
  test("wind persists, then decays", () => {
    const made = forecaster();
    made.observe(MIDNIGHT, readings(0.9, 0));
    const ahead = wind(made.outlook(MIDNIGHT));
    expect(ahead[0]).toBeGreaterThan(0.8);
    expect(ahead[23]).toBeLessThan(0.5);
  });

  test("PV follows the sky of the location", () => {
    // At 75° E the sun is highest at 07:00 UTC, which is 15:00 at the plant.
    const ahead = pv(forecaster([], { location: { latitude: 40, longitude: 75 } }).outlook(MIDNIGHT));
    expect(ahead.indexOf(Math.max(...ahead))).toBe(15);
    expect(ahead[7]).toBe(0);
  });

  test("PV learns a day that is not the zone's", () => {
    const made = forecaster();
    for (let minute = 0; minute <= 24 * 60; minute++) {
      made.observe(MIDNIGHT + minute * 60_000, readings(0, minute >= 120 && minute < 360 ? 0.5 : 0));
    }
    expect(pv(made.outlook(MIDNIGHT + 24 * HOUR))).toEqual([0, 0, 0.5, 0.5, 0.5, 0.5, ...Array(18).fill(0)]);
  });

  test("the midsummer sun at Greenwich stands at 90° − 51.48° + 23.44°", () => {
    const height = sunHeight({ latitude: 51.48, longitude: 0 }, Date.parse("2026-06-21T12:02Z"));
    expect((Math.asin(height) * 180) / Math.PI).toBeCloseTo(61.96, 1);
  });
});
