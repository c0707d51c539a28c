import { describe, expect, test } from "vitest";
import { readFiles } from "../../src/forecast/read-files.ts";
import { seriesContext } from "../../src/wiring/load-series.ts";
import { scratchFile } from "../support/cli.ts";
import { HOUR, read, rows, sitePlant, START } from "./reading.ts";

const EXPECTED = {
  timesMs: [START, START + HOUR],
  endMs: START + 2 * HOUR,
  wind_pu: [0.5, 0.2],
  pv_pu: [0.8, 0.4],
  warnings: [],
};
const [T1, T2] = ["2026-03-25T04:00:00Z", "2026-03-25T05:00:00Z"];
const RECORDS = [
  { time: T1, wind_pu: 0.5, pv_pu: 0.8 },
  { time: T2, wind_pu: 0.2, pv_pu: 0.4 },
];
const near = (...values) => values.map((value) => expect.closeTo(value, 4));

describe("JSON", () => {
  test.each([
    ["records under wrappers", { status: "ok", errors: [], data: { site: { points: RECORDS } } }],
    ["a record on each line", RECORDS.map((record) => JSON.stringify(record)).join("\n")],
    [
      "lists, with units apart",
      { hourly_units: { wind: "MW", pv: "kW" }, hourly: { time: [T1, T2], wind: [12.5, 5], pv: [4000, 2000] } },
    ],
    ["one unit for all", { unit: "MW", data: { time: [T1, T2], wind: [12.5, 5], pv: [4, 2] } }],
    ["records keyed by time", { [T1]: { wind_pu: 0.5, pv_pu: 0.8 }, [T2]: { wind_pu: 0.2, pv_pu: 0.4 } }],
    [
      "columns keyed by time",
      { wind_pu: { [START]: 0.5, [START + HOUR]: 0.2 }, pv_pu: { [START]: 0.8, [START + HOUR]: 0.4 } },
    ],
    ["columns keyed by row", { time: { 0: T1, 1: T2 }, wind_pu: { 0: 0.5, 1: 0.2 }, pv_pu: { 0: 0.8, 1: 0.4 } }],
    [
      "bare rows under a header",
      [
        ["time", "wind_pu", "pv_pu"],
        [T1, 0.5, 0.8],
        [T2, 0.2, 0.4],
      ],
    ],
    [
      "bare rows beside their names",
      {
        columns: ["wind_pu", "pv_pu"],
        index: [T1, T2],
        data: [
          [0.5, 0.8],
          [0.2, 0.4],
        ],
      },
    ],
    [
      "nested records",
      [
        [T1, 12.5, 0.8],
        [T2, 5, 0.4],
      ].map(([time, value, pu]) => ({ time, wind: { value, unit: "MW" }, pv: { pu } })),
    ],
    ["hours within days", { days: RECORDS.map((record) => ({ name: "Wednesday", hours: [record] })) }],
    [
      "a list for each tag",
      {
        series: [
          {
            name: "Wind",
            unit: "MW",
            points: [
              [T1, 12.5],
              [T2, 5],
            ],
          },
          {
            name: "PV",
            unit: "kW",
            points: [
              [T1, 4000],
              [T2, 2000],
            ],
          },
        ],
      },
    ],
    ["beside a table of something else", { prices: [{ time: T1, eur: 40 }], forecast: RECORDS }],
    [
      "a zone beside the rows",
      {
        timezone: "Europe/Berlin",
        rows: RECORDS.map((record, hour) => ({ ...record, time: `2026-03-25 0${5 + hour}:00` })),
      },
    ],
  ])("%s", async (_, content) => expect(await read(content)).toMatchObject(EXPECTED));

  test("of several candidates, a path chooses", async () => {
    const content = { yesterday: [{ time: T1, wind_pu: 1, pv_pu: 1 }], sites: [{ rows: [] }, { rows: RECORDS }] };
    await expect(read(content)).rejects.toThrow(
      /several series, at "yesterday", "sites.rows"; choose with --json-path/,
    );
    expect(await read(content, { jsonPath: "$.sites[1].rows" })).toMatchObject(EXPECTED);
    await expect(read(content, { jsonPath: "today" })).rejects.toThrow('expected "today", found yesterday, sites');
  });

  test("Python's NaN is a gap", async () => {
    expect(await read(`{"time":["${T1}","${T2}"],"wind_pu":[0.5,NaN]}`)).toMatchObject({
      wind_pu: [0.5, 0.5],
      gaps: [{ column: "wind_pu" }],
    });
  });

  test("an error in place of a series is quoted", async () => {
    await expect(read({ error: true, reason: "No data here" })).rejects.toThrow("reason: No data here");
  });
});

describe("tables", () => {
  const long = (header, ...lines) => [header, ...lines].join("\n").replaceAll("T1", T1).replaceAll("T2", T2);
  test.each([
    ["split dates", "Year,Month,Day,Hour,Minute,wind_pu,pv_pu\n2026,3,25,12,0,0.5,0.8\n2026,3,25,13,0,0.2,0.4"],
    [
      "split dates, day first, and kW like a sheet's days",
      "Tag;Monat;Jahr;Stunde;Last;wind_pu;pv_pu\n25;3;2026;12;45000;0,5;0,8\n25;3;2026;13;45001;0,2;0,4",
    ],
    ["the day of the year", "YEAR,DOY,HR,wind_pu,pv_pu\n2026,84,12,0.5,0.8\n2026,84,13,0.2,0.4"],
    [
      "long form",
      long("TagName,DateTime,Value", "WF.Avail,T1,12.5", "PV.Avail,T1,4", "WF.Avail,T2,5", "PV.Avail,T2,2"),
      { unit: "MW" },
    ],
    [
      "long form, with the column of values named",
      long("Tag,Time,Value", "WF.P,T1,12.5", "PV.P,T1,4", "WF.P,T2,5", "PV.P,T2,2"),
      { unit: "MW", windColumn: "Value", pvColumn: "Value" },
    ],
    [
      "long form in blocks, with units and marks",
      long(
        "Time,Point,Value,Unit,Quality",
        "T1,A,12.5,MW,Good",
        "T2,A,5,MW,Good",
        "T1,B,4000,kW,Good",
        "T2,B,2000,kW,Good",
      ),
      { windColumn: "A", pvColumn: "B" },
    ],
    ["long form without a header", long("wind_pu;T1;0,5", "pv_pu;T1;0,8", "wind_pu;T2;0,2", "pv_pu;T2;0,4")],
    ["no header", long("T1;T2;12,5;4", "T2;T2;5;2"), { windColumn: "3", pvColumn: "4", unit: "MW" }],
    [
      "several columns summed",
      rows("North (MW),South (kW),PV (MW)", "10,2500,4", "1,4000,2"),
      { windColumn: ["North", "South"] },
    ],
    ["a unit in the title", `All values in kW\n${rows("Wind,PV", "12500,4000", "5000,2000")}`],
    ["a unit at the title's end", `Available power, MW\n${rows("Wind,PV", "12.5,4", "5,2")}`],
    [
      "long form with numbers for tags",
      long("Kanal;Zeit;Wert", "1001;T1;0,5", "1002;T1;0,8", "1001;T2;0,2", "1002;T2;0,4"),
      { windColumn: "1001", pvColumn: "1002" },
    ],
    ["a zone in a column", "time,tz,wind_pu,pv_pu\n2026-03-25 04:00,UTC,0.5,0.8\n2026-03-25 05:00,UTC,0.2,0.4"],
  ])("%s", async (_, content, format) => expect(await read(content, format)).toMatchObject(EXPECTED));

  test("tags that log on change hold their values, each by its own times", async () => {
    const reading = await read(
      long(
        "tag,time,value",
        "wind_pu,T1,0.5",
        "pv_pu,2026-03-25T04:30Z,0.8",
        "wind_pu,T2,0.2",
        "pv_pu,2026-03-25T05:30Z,0.4",
      ),
    );
    expect(reading).toMatchObject({ wind_pu: [0.5, 0.5, 0.2, 0.2], pv_pu: [0.8, 0.8, 0.8, 0.4], gaps: [] });
  });

  test("a column of weekdays or remarks does not make long form", async () => {
    const lines = Array.from(
      { length: 24 * 9 },
      (_, hour) => `${"MDWTFSU"[Math.floor(hour / 24) % 7]}x,${new Date(START + hour * HOUR).toISOString()},0.5`,
    );
    expect((await read(["Tag,Zeit,wind_pu", ...lines].join("\n"))).timesMs).toHaveLength(24 * 9);
  });

  test("two sites in one table are not mixed", async () => {
    const content = long("site,time,wind_pu", "north,T1,0.5", "south,2026-03-25T04:30Z,0.9", "north,T2,0.2");
    await expect(read(content)).rejects.toThrow("several columns may be the wind");
    expect((await read(content, { windColumn: "north" })).wind_pu).toEqual([0.5, 0.2]);
  });

  test("a spoilt row is not taken for the header of a file that has none", async () => {
    await expect(read(long("T1,0.5", "oops,0.3", "T2,0.2"), { windColumn: "2" })).rejects.toThrow("f.csv:2:");
  });

  test("the repeated hour as 2A and 2B, in any order", async () => {
    const content =
      "Von;wind_pu\n25.10.2026 01:00;0,1\n25.10.2026 2B:00;0,3\n25.10.2026 2A:00;0,2\n25.10.2026 03:00;0,4";
    expect(await read(content, { zone: "Europe/Vienna" })).toMatchObject({
      wind_pu: [0.1, 0.2, 0.3, 0.4],
      endMs: Date.parse("2026-10-25T03:00Z"),
    });
  });

  test("wind and sun in two files, in either order, over the time that they share", async () => {
    const wind = scratchFile("wind.csv", rows("Wind (MW)", 12.5, 5, 1));
    const sun = scratchFile("sun.json", JSON.stringify({ pv_pu: { [T1]: 0.8, "2026-03-25T04:30Z": 0.6, [T2]: 0.4 } }));
    for (const files of [
      [wind, sun],
      [sun, wind],
    ]) {
      const { series } = await readFiles(files, seriesContext(files, sitePlant(), {}));
      expect(series.endMs).toBe(START + 1.5 * HOUR);
      expect([...series.columns.values()].map((column) => [...column])).toEqual([
        [0.5, 0.5, 0.2],
        [0.8, 0.6, 0.4],
      ]);
    }
  });
});

describe("archives and services, with no option", () => {
  const PVGIS_TITLES =
    "Latitude (decimal degrees):\t40.000\nLongitude (decimal degrees):\t120.000\nElevation (m):\t9\nRadiation database:\tPVGIS-ERA5\nSlope: 0 deg.\n";
  const nasa = (standard, hour) =>
    `-BEGIN HEADER-\nNASA/POWER Hourly Data\nDates (month/day/year): 03/25/2026 through 03/25/2026 in ${standard}\n` +
    "Location: Latitude  40.0   Longitude 118.9\nALLSKY_SFC_SW_DWN     CERES All Sky Surface Shortwave Downward Irradiance (Wh/m^2)\n" +
    `WS10M     MERRA-2 Wind Speed at 10 Meters (m/s)\n-END HEADER-\nYEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,WS10M\n2026,3,25,${hour},800,5.16705\n2026,3,25,${hour + 1},400,3.22941`;
  const plant = sitePlant((raw) => (raw.pvPlants[0].temperatureCoefficientPerK = 0));

  // 5.16705 and 3.22941 m/s at 10 m, and 3.18689 and 1.99180 at 2 m, are 8 and 5 at the hub.
  test.each([
    [
      "PVGIS's power, of its own rating",
      `${PVGIS_TITLES}Nominal power of the PV system (c-Si) (kWp):\t2.0\n\ntime,P,G(i),H_sun,T2m,WS10m,Int\n20260325:0430,1600,1,50,9,5.16705,0\n20260325:0530,800,1,48,9,3.22941,0\n\nP: PV system power (W)\nPVGIS (c) European Union`,
    ],
    [
      "PVGIS's parts of the light",
      `${PVGIS_TITLES}time,Gb(i),Gd(i),Gr(i),H_sun,T2m,WS10m,Int\n20260325:0430,600,190,10,50,9,5.16705,0\n20260325:0530,100,295,5,48,9,3.22941,0`,
    ],
    [
      "PVGIS's JSON",
      {
        inputs: { pv_module: { peak_power: 2 } },
        outputs: {
          hourly: [
            ["0430", 1600, 5.16705],
            ["0530", 800, 3.22941],
          ].map(([clock, P, WS10m]) => ({ time: `20260325:${clock}`, P, "G(i)": 1, WS10m })),
        },
        meta: { outputs: { hourly: { variables: { P: { units: "W" }, "G(i)": { units: "W/m2" } } } } },
      },
    ],
    [
      "NSRDB, whose site's number looks like a date",
      "Source,Location ID,State,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,GHI Units,Wind Speed Units\nNSRDB,45678,MT,40,120,0,9,8,w/m2,m/s\nYear,Month,Day,Hour,Minute,GHI,Clearsky GHI,Wind Speed\n2026,3,25,4,30,800,900,3.18689\n2026,3,25,5,30,400,900,1.99180",
    ],
    ["NASA POWER in UTC", nasa("UTC", 4)],
    ["NASA POWER in local solar time", nasa("LST", 12)],
    [
      "NASA POWER's JSON",
      {
        geometry: { coordinates: [118.9, 40, 9] },
        properties: {
          parameter: {
            ALLSKY_SFC_SW_DWN: { 2026032512: 800, 2026032513: 400 },
            WS10M: { 2026032512: 5.16705, 2026032513: 3.22941 },
          },
        },
        header: { time_standard: "LST" },
        parameters: { ALLSKY_SFC_SW_DWN: { units: "Wh/m^2" } },
      },
    ],
  ])("%s", async (_, content) => {
    expect(await read(content, {}, plant)).toMatchObject({
      ...EXPECTED,
      wind_pu: near(0.5, 0.2),
      pv_pu: near(0.8, 0.4),
    });
  });

  test("Open-Meteo's wind is of the moment and its light of the hour before, and its offset holds whatever the zone's name", async () => {
    const content = {
      ...{ utc_offset_seconds: 7200, timezone: "Europe/Berlin" },
      hourly_units: { time: "iso8601", wind_speed_100m: "km/h", shortwave_radiation: "W/m²" },
      hourly: {
        time: ["06", "07", "08"].map((hour) => `2026-03-25T${hour}:00`),
        wind_speed_100m: [28.8, null, 18],
        shortwave_radiation: [100, 800, 400],
      },
    };
    const reading = await read(content, {}, plant);
    expect(reading).toMatchObject({
      timesMs: [START, START + HOUR, START + 2 * HOUR],
      wind_pu: near(0.425, 0.275, 0.2),
      pv_pu: near(0.8, 0.4, 0.4),
    });
    expect(reading.gaps).toHaveLength(1);
  });

  test("forecast.solar's watts are moments, and its night is no gap", async () => {
    const watts = {
      "2026-03-25 17:00:00": 1e6,
      "2026-03-25 18:00:00": 5e5,
      "2026-03-25 18:20:00": 0,
      "2026-03-26 06:00:00": 0,
      "2026-03-26 07:00:00": 5e5,
    };
    const reading = await read({ result: { watts, watt_hours: watts, watt_hours_day: { "2026-03-25": 9e6 } } });
    expect(reading).toMatchObject({ pv_pu: [0.15, 0.05, 0, 0.05, 0.1], warnings: [] });
  });

  test("quantiles go by their values, since P90 is the low one in some trades", async () => {
    const { series, wind_pu } = await read(rows("Wind P90 (MW),Wind P50 (MW),Wind P10 (MW)", "5,10,20"));
    expect([series.quantiles.low.get("wind_pu")[0], ...wind_pu, series.quantiles.high.get("wind_pu")[0]]).toEqual([
      0.2, 0.4, 0.8,
    ]);
  });
});
