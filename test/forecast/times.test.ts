// What time each value is for. The expected values are worked out by hand from each format's own documentation.
import { describe, expect, test } from "vitest";
import { meanOver } from "../../src/plant/series.ts";
import { workbook } from "../support/workbook.ts";
import { HOUR, read, rows, sitePlant, START } from "./reading.ts";

/** Its turbines give (v - 3) / 10 at the hub, and its PV G / 1000. */
const plant = sitePlant((raw) => {
  raw.pvPlants[0].temperatureCoefficientPerK = 0;
  for (const turbine of raw.windTurbines) turbine.hubHeightM = 10;
});
const upTo = (count) => Array.from({ length: count }, (_, at) => at);
const iso = (ms) => new Date(ms).toISOString().slice(0, 16);
const spanOf = ({ timesMs, endMs }) => `${iso(timesMs[0])} ${iso(endMs)}`;
const meanOf = ({ series }, name, from, hours = 1) =>
  meanOver(series, series.columns.get(name), Date.parse(from), Date.parse(from) + hours * HOUR);

describe("moments stand for the time around them", () => {
  const PVGIS = "Latitude (decimal degrees): 40\nLongitude (decimal degrees): 120\n";

  test("PVGIS's value at 04:10 holds from 03:40 to 04:40, and its day runs by whole hours", async () => {
    const reading = await read(`${PVGIS}time,G(i)\n20260325:0310,0\n20260325:0410,600\n20260325:0510,0`, {}, plant);
    expect(spanOf(reading)).toBe("2026-03-25T03:00 2026-03-25T06:00");
    expect(meanOf(reading, "pv_pu", "2026-03-25T03:40Z")).toBeCloseTo(0.6);
  });

  test("PVGIS's typical year has the same sun and wind in CSV and in EPW, which names a zone but is in UTC", async () => {
    const csv = `${PVGIS}Irradiance Time Offset (h): 0.25\ntime(UTC),G(h),WS10m\n20260325:0300,0,3\n20260325:0400,600,8\n20260325:0500,0,3`;
    const epw = epwOf([4, 0, 3], [5, 600, 8], [6, 0, 3]).replace("COMMENTS 2,", "$&Irradiance Time Offset (h):-0.75");
    for (const content of [csv, epw]) {
      const reading = await read(content, {}, plant);
      expect(spanOf(reading)).toBe("2026-03-25T03:00 2026-03-25T06:00");
      expect(meanOf(reading, "pv_pu", "2026-03-25T03:45Z")).toBeCloseTo(0.6);
      expect(meanOf(reading, "wind_pu", "2026-03-25T03:30Z")).toBeCloseTo(0.5);
    }
  });
});

/** Rows of an hour, a global irradiance and a wind speed, on 25 March at UTC+8. All else is marked as missing. */
function epwOf(...hours) {
  const lines = hours.map(
    ([hour, ghi, wind]) =>
      `2026,3,25,${hour},60,?9,99.9,99.9,999,999999,9999,9999,9999,${ghi},9999,9999,0,0,0,0,180,${wind},99,99`,
  );
  return [
    "LOCATION,Town,-,CHN,None,0,40.0,120.0,8.0,9",
    "COMMENTS 2,",
    "DATA PERIODS,1,1,Data,Sunday,1/1,12/31",
    ...lines,
  ].join("\n");
}

describe("words about the marks", () => {
  const table = rows("wind_pu", 0.5, 0.2);
  test.each([
    ["Site 7 / Averaging Method: End of Period", -1],
    ["Timestamps mark the end of each interval", -1],
    ["Hour-ending values", -1],
    ["Means of the preceding hour", -1],
    ["Zeitstempel: Intervallende", -1],
    ["Averaging Method: Middle of Period", -0.5],
    ["Time stamps are at the start of the period", 0],
    ["Period end: 31 March", 0],
    ["West End wind farm, hourly", 0],
  ])("%s", async (words, hours) => {
    for (const content of [`${words}\n${table}`, `${table}\n# ${words}`]) {
      expect(meanOf(await read(content), "wind_pu", `${iso(START + hours * HOUR + HOUR / 2)}Z`, 0.5)).toBe(0.5);
      expect(meanOf(await read(content), "wind_pu", `${iso(START + hours * HOUR + HOUR)}Z`, 0.5)).toBe(0.2);
    }
  });

  test.each([
    "Averaging method: B",
    "Timestamps do not mark the end of the period",
    "Wind: instantaneous; sun: mean of the preceding hour",
  ])("%s is a question", async (words) => {
    await expect(read(`${words}\n${table}`)).rejects.toThrow("--time-marks");
    expect((await read(`${words}\n${table}`, { timeMarks: "start" })).timesMs[0]).toBe(START);
  });

  test("a day from 01:00 to 24:00 is marked at its ends, and so is a heading that says so", async () => {
    const day = await read(["Date,Time,wind_pu", ...upTo(24).map((at) => `2026-03-25,${at + 1}:00,0.5`)].join("\n"));
    expect(day.timesMs[0]).toBe(START - 12 * HOUR);
    expect((await read(table.replace("time", "Time (end of period)"))).timesMs[0]).toBe(START - HOUR);
  });
});

describe("a typical year", () => {
  const YEARS = [2008, 1997, 2009, 2013, 2008, 2006, 2011, 2010, 2020, 2006, 2007, 2016];
  /** Four rows a day. The wind is a hundredth of the month's number. */
  const yearOf = (clockOf, years = YEARS) =>
    upTo(365 * 4).map((at) => {
      const date = new Date(Date.UTC(2001, 0, 1 + Math.floor(at / 4)));
      const month = date.getUTCMonth();
      return `${years[month]}${iso(date).slice(4, 10)} ${clockOf(at % 4)}:00,${(month + 1) / 100}`;
    });

  test.each([
    ["starts", yearOf((quarter) => 6 * quarter)],
    ["ends, with February from a leap year", yearOf((quarter) => 6 * quarter + 6, YEARS.with(1, 1996))],
  ])("is one year of 8,760 hours, marked at its %s", async (_, lines) => {
    const content = ["time (UTC),wind_pu", ...lines].join("\n");
    const reading = await read(content);
    expect(spanOf(reading)).toBe("2009-01-01T00:00 2010-01-01T00:00");
    expect(reading).toMatchObject({ gaps: [], notes: [expect.stringContaining("laid on 2009; --year")] });
    // 31 x 1 + 28 x 2 + ... + 31 x 12 is 2382.
    expect(meanOf(reading, "wind_pu", "2009-01-01T00:00Z", 8760)).toBeCloseTo(23.82 / 365, 9);
    expect(spanOf(await read(content, { year: 2027 }))).toBe("2027-01-01T00:00 2028-01-01T00:00");
  });

  test("a record that lacks a year is none, and is not moved", async () => {
    const reading = await read("time,wind_pu\n2018-12-31T22:00Z,0\n2018-12-31T23:00Z,0\n2020-01-01T00:00Z,0", {
      year: 2027,
    });
    expect(spanOf(reading)).toBe("2018-12-31T22:00 2020-01-01T01:00");
    expect(reading.notes).toEqual([expect.stringContaining("no use for --year")]);
  });
});

describe("a forecast's time of issue is not its rows' time", () => {
  const forecast = (header, ...issued) =>
    `${header},wind_pu\n${issued[0]},2026-03-25 12:00,0.5\n${issued.at(-1)},2026-03-25 13:00,0.2`;
  const ROLLING = ["2026-03-24 12:00", "2026-03-24 13:00"];
  test.each([
    ["init_time,time", ROLLING],
    ["issuetime_utc,datetime", ROLLING],
    ["forecast_time,valid_time", ROLLING],
    ["time,valid_time", ROLLING],
    ["Stand,Zeit", ["2026-03-24 12:00"]],
  ])("%s", async (header, issued) => {
    expect((await read(forecast(header, ...issued))).timesMs).toEqual([START, START + HOUR]);
  });

  test("beside ends, a split date, or a date and a time of day", async () => {
    expect((await read(forecast("issued,period_end", ...ROLLING))).timesMs).toEqual([START - HOUR, START]);
    for (const content of [
      "published,Year,Month,Day,Hour,wind_pu\n2026-03-24 06:00,2026,3,25,12,0.5",
      "Issue date,Issue time,Date,Time,wind_pu\n2026-03-24,06:00,2026-03-25,12:00,0.5",
    ]) {
      expect((await read(content)).timesMs).toEqual([START]);
    }
  });

  test("where nothing shows which is which, or there is only that, it is a question", async () => {
    await expect(read(forecast("t0,t1", ...ROLLING))).rejects.toThrow('either of "t0", "t1"');
    await expect(read("run,lead_hours,wind_pu\n2026-03-24 12:00,24,0.5")).rejects.toThrow(
      "when the forecast was issued",
    );
  });
});

describe("a workbook reads as the same table in CSV", () => {
  // 25 March 2026 is day 46106 from 1900, and 44644 from 1904.
  const formatted = (format, value) => ({ format, value });
  test.each([
    [
      "24:00",
      [
        ["Date", "Hour ending", "wind_pu"],
        ...[23, 24].map((hour) => [formatted("yyyy-mm-dd", 46106), formatted("[h]:mm", hour / 24), hour / 100]),
      ],
      "Date,Hour ending,wind_pu\n2026-03-25,23:00,0.23\n2026-03-25,24:00,0.24",
    ],
    [
      "percent cells, and a percent sign that is only printed",
      [
        ["time", "wind [%]", "pv [%]"],
        ["2026-03-25 12:00", formatted("0.0%", 1.01), formatted("0\\%", 7)],
        ["2026-03-25 13:00", formatted("0.0%", 0.57), formatted("0\\%", 9)],
      ],
      rows("wind [%],pv [%]", "101%,7", "57%,9"),
    ],
    [
      "ISO date cells",
      [
        ["time", "wind_pu"],
        [{ iso: "2026-03-25T12:00:00" }, 0.5],
      ],
      rows("wind_pu", 0.5),
    ],
    [
      "days from 1904",
      [
        ["time", "wind_pu"],
        [formatted("yyyy-mm-dd hh:mm", 44644.5), 0.5],
      ],
      rows("wind_pu", 0.5),
      '<workbookPr date1904="true"/>',
    ],
  ])("%s", async (_, sheet, csv, properties?) => {
    const zone = process.env.TZ;
    process.env.TZ = "America/Lima";
    const reading = await read(workbook({ Data: sheet }, properties)).finally(() =>
      zone === undefined ? delete process.env.TZ : (process.env.TZ = zone),
    );
    expect(reading.series).toEqual((await read(csv)).series);
  });
});

describe("other layouts", () => {
  test.each([
    [
      "ISO 8601 intervals",
      "Period;wind_pu\n2026-03-25T12:00:00.0/2026-03-25T13:00:00.0;0.5\n2026-03-25T13:00:00.0/2026-03-25T14:00:00.0;0.2",
    ],
    ["intervals with durations", "Start/end,wind_pu\n2026-03-25T04:00Z/PT1H,0.5\nPT1H/2026-03-25T06:00Z,0.2"],
    ["columns aligned by spaces", '"time"  "wind_pu"\n 2026-03-25T12:00   0.5\n 2026-03-25T13:00   0.2'],
  ])("%s", async (_, content) => {
    expect(await read(content)).toMatchObject({ timesMs: [START, START + HOUR], wind_pu: [0.5, 0.2] });
  });

  test.each([
    ["Year,Month,Day,Period", "2026,3,25", 24],
    ["Year,Month,Day,Period", "2026,3,25", 288],
    ["Settlement Date,Settlement Period", "2026-03-25", 48],
  ])("%s, of %s, with %i periods", async (header, date, count) => {
    const lines = upTo(count).map((at) => `${date},${at + 1},${at === count / 2 ? 1 : 0}`);
    const reading = await read([`${header},wind_pu`, ...lines].join("\n"));
    expect(spanOf(reading)).toBe("2026-03-24T16:00 2026-03-25T16:00");
    expect(reading.timesMs[reading.wind_pu.indexOf(1)]).toBe(START);
    await expect(read([`${header},wind_pu`, ...lines.slice(0, 7)].join("\n"))).rejects.toThrow("counts 7 periods");
  });

  test("EPW's light is of the hour that ends, its wind is of the moment, and nines are no reading", async () => {
    const reading = await read(epwOf([12, 0, 3], [13, 600, 8], [14, 9999, 3], [15, 200, 3]), {}, plant);
    expect(spanOf(reading)).toBe("2026-03-25T03:00 2026-03-25T07:00");
    expect(meanOf(reading, "pv_pu", "2026-03-25T04:00Z")).toBeCloseTo(0.6);
    expect(meanOf(reading, "pv_pu", "2026-03-25T05:00Z")).toBeCloseTo(0.4);
    expect(meanOf(reading, "wind_pu", "2026-03-25T04:30Z")).toBeCloseTo(0.5);
  });

  test("PVWatts needs a year, keeps standard time, and is a share of its inverter", async () => {
    const content =
      "DC System Size (kW):,6\nDC to AC Size Ratio:,1.2\n\nMonth,Day,Hour,DC Array Output (W),AC System Output (W)\n" +
      "7,1,12,2100,2000\n7,1,13,1050,1000\nTotals,,,3150,3000";
    await expect(read(content)).rejects.toThrow("no year; give the one to lay them on with --year");
    const reading = await read(
      content,
      { year: 2027 },
      sitePlant((raw) => (raw.timezone = "Europe/Berlin")),
    );
    expect(spanOf(reading)).toBe("2027-07-01T11:00 2027-07-01T13:00");
    expect(reading).toMatchObject({ pv_pu: [0.4, 0.2], warnings: [] });
    expect((await read(content.replaceAll("(W)", "（W）"), { year: 2027 })).pv_pu).toEqual([0.4, 0.2]);
  });

  test("an SRW file runs from the new year, at the height nearest the hub", async () => {
    const srw = (year) =>
      `1,Town,XX,Land,${year},40,120,9,1,8760\nFrom the WIND Toolkit\nSpeed,Direction,Speed\nm/s,degrees,m/s\n50,50,100\n4,180,8\n4,180,5`;
    const reading = await read(srw(2013));
    expect(spanOf(reading)).toBe("2013-01-01T00:00 2013-01-01T02:00");
    expect(reading.wind_pu).toEqual([0.5, 0.2]);
    const padded = `${srw(2013).replace(/\n(?=Speed|m\/s|\d)/g, "\n,")}\nTotal,8,360,13`;
    expect((await read(padded)).series).toEqual(reading.series);
    await expect(read(srw("??"))).rejects.toThrow("--year");
    expect(spanOf(await read(srw(2013), { year: 2027 }))).toBe("2027-01-01T00:00 2027-01-01T02:00");
  });

  test.each([
    ["Hour,2026-03-25,2026-03-26\n1,0.1,0.2\n2,0.1,0.2", "f.csv:1: the days run across the columns"],
    [
      `Date,${upTo(24).map((at) => `HE${at + 1}`)}\n2026-03-25,${upTo(24).fill(0.5)}`,
      "the hours run across the columns",
    ],
    [
      "Step,wind_pu\nfirst,0.5\nsecond,0.2",
      'f.csv:2: expected rows that hold a time such as 2026-03-25T14:00+08:00, found "first | 0.5"',
    ],
  ])("what cannot be read is named: %#", (content, message) => expect(read(content)).rejects.toThrow(message));
});
