import { truncateSync } from "node:fs";
import fc from "fast-check";
import { DateTime } from "luxon";
import { describe, expect, test } from "vitest";
import { InputError } from "../../src/base/errors.ts";
import { readSeries } from "../../src/forecast/read-series.ts";
import { seriesContext } from "../../src/wiring/load-series.ts";
import { scratchFile } from "../support/cli.ts";
import { workbook } from "../support/workbook.ts";
import { HOUR, read, START } from "./reading.ts";

const CLEAN = "time,wind_pu,pv_pu\n2026-03-25T12:00:00+08:00,0.5,0.25\n2026-03-25T13:00:00+08:00,0.125,0\n";
const EXPECTED = { timesMs: [START, START + HOUR], endMs: START + 2 * HOUR, wind_pu: [0.5, 0.125], pv_pu: [0.25, 0] };
const [HEADER, FIRST, SECOND] = CLEAN.split("\n");
const withTimes = (first, second, heading = "time") => `${heading};wind_pu;pv_pu\n${first};0.5;0.25\n${second};0.125;0`;
const withValues = (header, first, second) => `time;${header}\n2026-03-25 12:00;${first}\n2026-03-25 13:00;${second}`;
const windRows = (...rows) => `time,wind_pu\n${rows.join("\n")}`;

describe("an ordinary file reads as the clean one", () => {
  const gbk = Buffer.from("cab1bce42cb7e7b5e72cb9e2b7fc", "hex"); // 时间,风电,光伏
  test.each([
    ["clean", CLEAN],
    ["a byte-order mark and Windows line ends", `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`],
    ["UTF-16 with tabs", Buffer.from(`\ufeff${CLEAN.replaceAll(",", "\t")}`, "utf16le")],
    ["GBK", Buffer.concat([gbk, Buffer.from(`\n${FIRST}\n${SECOND}`)])],
    ["Windows-1252", Buffer.from(`Date,Éolien,Solaire\n${FIRST}\n${SECOND}`, "latin1")],
    ["spaces", CLEAN.replaceAll(",", "   ")],
    ["bars", CLEAN.replaceAll(",", " | ")],
    ["a bar in every row", `area,${HEADER}\nBZN|EE,${FIRST}\nBZN|EE,${SECOND}`],
    ["quotes", CLEAN.replace(/[^,\n]+/g, '"$&"')],
    ["a line break in a heading", `time,"wind\n(pu)",pv_pu\n${FIRST}\n${SECOND}`],
    ["titles and blank rows", `Site, north,,\nExported,2026-03-01\n\n${HEADER}\n,,\n${FIRST}\n\n${SECOND}`],
    ["a row of units", withValues("Wind;PV\n;kW;%", "12500;25", "3125;0")],
    ["capitals and another order", `PV_PU,Wind PU,TIME\n0.25,0.5,2026-03-25 12:00\n0,0.125,2026-03-25 13:00`],
    ["newest first", `${HEADER}\n${SECOND}\n${FIRST}`],
    ["two files joined, overlapping", `${HEADER}\n${FIRST}\n${CLEAN}`],
    ["date and time apart", "Date,Time,wind_pu,pv_pu\n25/03/2026,12:00,0.5,0.25\n25/03/2026,1:00 PM,0.125,0"],
    ["the time of issue first", `issued,${HEADER}\n2026-03-24 06:00,${FIRST}\n2026-03-24 06:00,${SECOND}`],
    ["a zone in the heading", withTimes("2026-03-25 04:00", "2026-03-25 05:00", "Time (UTC)")],
    ["the ends of intervals", withTimes("2026-03-25 13:00", "2026-03-25 14:00", "Hour ending")],
    ["decimal commas", withValues("wind_pu;pv_pu", "0,5;0,25", "0,125;0")],
    ["percent in the heading", withValues("Wind [%];Solar (percent)", "50;25", "12,5;0")],
    ["percent in the cells", withValues("wind_pu;pv_pu", "50%;25 %", "12.5%;0")],
    ["thousands points", withValues("Wind kW;PV kW", "12.500,0;1.250", "3.125;0")],
    ["thousands spaces", withValues("wind_kw;pvKw", "12\u202f500;1 250", "3'125;0")],
    ["MW beside wind speed", withValues("Wind speed (m/s);Wind (MW);PV (MW)", "9;12.5;1.25", "5;3.125;0")],
    ["JSON lists", JSON.stringify({ time: [START, START + HOUR], wind_pu: [0.5, 0.125], pv_pu: [0.25, 0] })],
    [
      "xlsx, after a sheet of notes",
      workbook({
        Notes: [["Made by hand"]],
        Data: [
          ["Forecast"],
          ["time", "wind_pu", "pv_pu"],
          [new Date("2026-03-25T12:00Z"), 0.5, "0,25"],
          [new Date("2026-03-25T13:00Z"), 0.125, 0],
        ],
      }),
    ],
  ])("%s", async (_, content) => {
    expect(await read(content)).toMatchObject({ ...EXPECTED, warnings: [] });
  });

  test.each([
    ["2026-03-25T04:00:00.000Z", "2026-03-25 10:30+0530"],
    ["2026/3/25 12:00", "2026年3月25日 13时"],
    ["25.03.2026 12:00", "25.03.26 13:00:00"],
    ["3/25/2026 12:00 PM", "3/25/26 1:00:00 p.m."],
    ["25-Mar-2026 12:00", "Wed, 25 Mar 2026 05:00:00 GMT"],
    ["March 25, 2026 12:00", "Mar 25th 2026, 1 PM"],
    ["202603251200", "20260325T050000Z"],
    ["25.03.2026 04:00 - 25.03.2026 05:00 (UTC)", "25.03.2026 06:00 (CET) - 25.03.2026 07:00 (CET)"],
    [START / 1000, START + HOUR],
    ["46106.5", "46106.54167"],
  ])("times such as %s and %s", async (first, second) => {
    expect(await read(withTimes(first, second))).toMatchObject(EXPECTED);
  });

  test.each([
    [22, "22:00"],
    [23, "22:00"],
  ])("a date beside hours from %d: counted to 23 they mark starts, and to 24, ends", async (hour, start) => {
    const { timesMs } = await read(`Date,Hour,wind_pu\n2026-03-25,${hour},0\n2026-03-25,${hour + 1},1`);
    expect(timesMs).toEqual([0, HOUR].map((ms) => Date.parse(`2026-03-25T${start}+08:00`) + ms));
  });

  test("energy is divided by its row's length", async () => {
    const { wind_pu } = await read("time,Wind MWh\n2026-03-25 12:00,2.5\n2026-03-25 12:15,5", { windRatingMw: 40 });
    expect(wind_pu).toEqual([0.25, 0.5]);
  });

  test("a column named after a device is its own, against its own rating", async () => {
    const reading = await read(withValues("wind_pu;WT2 [MW];wt9", "0.5;6.25;1", "0.5;1.25;1"));
    expect(reading).toMatchObject({ wind_pu: [0.5, 0.5], wt2: [1, 0.2], unusedHeadings: ["wt9"] });
  });

  test("in any zone, at any interval and in either order, local times cross daylight saving", async () => {
    const change = fc.constantFrom(
      ["Europe/Berlin", "2023-10-28T22:00Z"],
      ["Europe/Berlin", "2023-03-25T22:00Z"],
      ["America/Denver", "2024-11-03T05:00Z"],
      ["Australia/Lord_Howe", "2024-04-06T12:00Z"],
    );
    const property = fc.asyncProperty(
      change,
      fc.constantFrom(5, 10, 15),
      fc.boolean(),
      async ([zone, from], minutes, reversed) => {
        const timesMs = Array.from({ length: 360 / minutes }, (_, row) => Date.parse(from) + row * minutes * 60_000);
        const rows = timesMs.map(
          (ms, row) => `${DateTime.fromMillis(ms, { zone }).toFormat("dd.MM.yyyy HH:mm")},${row / 100}`,
        );
        const reading = await read(windRows(...(reversed ? rows.reverse() : rows)), { zone });
        expect(reading).toMatchObject({ timesMs, wind_pu: timesMs.map((_, row) => row / 100), gaps: [] });
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test("a quoted file of many blocks keeps its line numbers", async () => {
    const rows = Array.from({ length: 5000 }, (_, row) => `"${new Date(START + row * HOUR).toISOString()}","0.5"`);
    expect((await read(windRows(...rows))).timesMs).toHaveLength(5000);
    await expect(read(windRows(...rows, "2030-01-01,x"))).rejects.toThrow("f.csv:5002:");
  });
});

describe("gaps", () => {
  const hours = (...cells) =>
    windRows(...cells.flatMap((cell, hour) => (cell === null ? [] : `2026-03-25 ${12 + hour}:00,${cell}`)));

  test("empty cells lie on a line between their neighbours, and level at the ends", async () => {
    const reading = await read(hours("", 0.2, "n/e", "-9999", 0.8, "#N/A"));
    expect(reading.wind_pu).toEqual([0.2, 0.2, 0.4, 0.6, 0.8, 0.8]);
    expect(reading.warnings).toEqual([expect.stringContaining("3 gaps, the longest from 2026-03-25T14:00:00+08:00")]);
  });

  test("missing rows are reported, and do not stretch the last", async () => {
    const reading = await read(hours(0.1, 0.2, 0.3, null, null, 0.4));
    expect(reading).toMatchObject({
      gaps: [{ fromMs: START + 3 * HOUR, toMs: START + 5 * HOUR }],
      endMs: START + 6 * HOUR,
    });
  });

  test("a change to longer rows is none", async () => {
    const reading = await read(hours(0, 0, 0, 0, 0, null, 0, null, 0, null, 0));
    expect(reading).toMatchObject({ gaps: [], endMs: START + 12 * HOUR });
  });

  test("readings a little out of range are clipped, and a footer is left out", async () => {
    const reading = await read(`${hours(1.02, -0.01)}\nTotal,1.01`);
    expect(reading).toMatchObject({
      wind_pu: [1, 0],
      columns: [{ clipped: 2 }],
      warnings: [expect.stringContaining("line 4")],
    });
  });
});

describe("an ambiguous file is refused, and the option that it names settles it", () => {
  test.each([
    [
      windRows("03/04/2026 00:00,0.5"),
      /:2: "03\/04\/2026 00:00" is ambiguous.*--date-order/,
      { dateOrder: "mdy" },
      { timesMs: [Date.parse("2026-03-04T00:00+08:00")] },
    ],
    [
      windRows('2026-03-25,"25,000"'),
      /:2: .*from 0 to 1.*--wind-unit.*--decimal/,
      { windUnit: "kW", decimal: "point" },
      { wind_pu: [1] },
    ],
    [
      withValues("Wind kW", "12.500", "25.000"),
      /"12.500" is ambiguous.*--decimal/,
      { decimal: "comma" },
      { wind_pu: [0.5, 1] },
    ],
    [withValues("wind", "50", "25"), /:2: .*found 50.*--wind-unit/, { unit: "percent" }, { wind_pu: [0.5, 0.25] }],
    [
      withValues("wind %", "0.5", "0.25"),
      /percent or shares.*--wind-unit/,
      { windUnit: "pu" },
      { wind_pu: [0.5, 0.25] },
    ],
    [
      withValues("wind MW", "150", "75"),
      /6 times the rating of 25 MW.*--wind-rating-mw/,
      { windRatingMw: 300 },
      { wind_pu: [0.5, 0.25] },
    ],
    [
      withValues("Wind offshore;Wind onshore", "0;1", "0;1"),
      /several columns.*--wind-column/,
      { windColumn: "onshore" },
      { wind_pu: [1, 1] },
    ],
    [
      withValues("Power", "1", "0"),
      /expected a column wind_pu.*--wind-column/,
      { windColumn: "power", pvColumn: "none" },
      { wind_pu: [1, 0], pv_pu: [0, 0] },
    ],
    [windRows("2026-03-25 12:00 CST,1"), /names no one zone.*--zone/, { zone: "UTC+8" }, { timesMs: [START] }],
    [
      windRows("2023-10-29 02:00,0", "2023-10-29 02:00,1"),
      /:3: the time of line 2 comes again.*--zone/,
      { zone: "Europe/Berlin" },
      { timesMs: [Date.UTC(2023, 9, 29, 0), Date.UTC(2023, 9, 29, 1)] },
    ],
  ])("%#: %j", async (content, message, format, expected) => {
    await expect(read(content)).rejects.toThrow(message);
    expect(await read(content, format)).toMatchObject(expected);
  });
});

describe("a broken file is refused with its line", () => {
  test.each([
    ["", "f.csv: the file is empty"],
    [HEADER, "f.csv:1: expected rows of data under this line"],
    [`${CLEAN}2026-02-30T00:00:00Z,0,0`, 'f.csv:4: column "time": expected a time'],
    [`${HEADER}\n${FIRST}\nnoon,0,0\n${SECOND}`, 'f.csv:3: column "time": expected a time'],
    [`${CLEAN}2026-03-26,0x1,0`, 'f.csv:4: column "wind_pu": expected a number'],
    [`${CLEAN}2026-03-26,-0.5,0`, 'f.csv:4: column "wind_pu": expected available power, which is not negative'],
    [`${CLEAN}2026-03-26,5%,0`, '"5%" is not in pu'],
    [`${CLEAN}2026-03-26,0,5,0,25`, "f.csv:4: expected 3 cells as in the header, found 5"],
    [`${CLEAN}2026-03-26,"0.5,0`, "f.csv:4: a quote is opened and never closed"],
    [withTimes("2023-03-26 01:00", "2023-03-26 02:00", "MTU (CET/CEST)"), "does not exist in Europe/Berlin"],
    [workbook({ Data: [] }).subarray(0, 200), "f.csv: expected an xlsx workbook"],
  ])("%#", async (content, message) => {
    await expect(read(content)).rejects.toThrow(message);
  });

  test("one past the size limit is not read at all", async () => {
    const file = scratchFile("huge.csv", "");
    truncateSync(file, 501e6);
    await expect(readSeries(seriesContext(file, undefined, {}))).rejects.toThrow("larger than the limit of 500 MB");
  });

  test("nor is a workbook that would unpack past its limit", async () => {
    const bytes = workbook({ Data: [] });
    bytes.writeUInt32LE(2e9, bytes.lastIndexOf("PK\x01\x02") + 24);
    await expect(read(bytes)).rejects.toThrow("unpacks to more than the limit of 300 MB");
  });

  test("whatever the damage, the result is a sound series or an InputError", async () => {
    const edit = fc.tuple(
      fc.nat(CLEAN.length),
      fc.nat(12),
      fc.string({ unit: fc.constantFrom(...'019,;."\n %-:eT{'), maxLength: 4 }),
    );
    const property = fc.asyncProperty(fc.array(edit, { maxLength: 3 }), async (edits) => {
      const text = edits.reduce((was, [at, count, put]) => was.slice(0, at) + put + was.slice(at + count), CLEAN);
      const result = await read(text).catch((error) => error);
      if (result instanceof Error) return void expect(result).toBeInstanceOf(InputError);
      const edges = [...result.timesMs, result.endMs];
      expect(edges.slice(1).every((ms, row) => ms > edges[row])).toBe(true);
      expect([result.wind_pu ?? [], result.pv_pu ?? []].flat().every((pu) => pu >= 0 && pu <= 1)).toBe(true);
    });
    await fc.assert(property, { seed: 1, numRuns: 1500 });
  });
});
