// The files that the first release misread or refused, each with its right result.
import { expect, test } from "vitest";
import { rep2h } from "../support/cli.ts";
import { referenceFile } from "../support/reference.ts";

const options = () => ({ cwd: referenceFile("cases", "files") });
const plantFlag = () => ["--plant", referenceFile("plants", "nine-bus.yaml")];
const check = (line) => rep2h(["check", ...plantFlag(), "--format", "json", "--series", ...line.split(" ")], options());
const first = (...rows) => ({ hourly: expect.arrayContaining(rows.map((row) => expect.objectContaining(row))) });
const warns = (text) => ({ warnings: expect.arrayContaining([expect.stringContaining(text)]) });
const LONG_FORM = "--wind-column Value --unit MW --pv-column none";

test.each([
  ["zone-glued.csv --plant plant-berlin.yaml", { start: "2026-06-25T12:00:00+02:00" }],
  ["zone-in-title.csv", { start: "2026-06-25T17:00:00+08:00" }],
  [`long-form-on-change.csv ${LONG_FORM}`, { columns: [{ mean: 0.8 }] }],
  [`long-form-same-times.csv ${LONG_FORM}`, { columns: [{ mean: 0.8 }] }],
  ["pv-at-night.csv --pv-column P --unit W --wind-column none", { start: "2020-06-25T08:00:00+08:00", warnings: [] }],
  ["pv-at-night.csv --zone Asia/Shanghai", warns("sun at night")],
  ["wan-kw.csv", first({ wind_pu: 0.38, pv_pu: 0.8 })],
  ["two-farms.csv --wind-column North --wind-column South --pv-column none", first({ wind_pu: 0.46 })],
  ["quality.csv --pv-column none", { gaps: [{ column: "wind_pu" }] }],
  ["year-3912.xlsx", warns("3912")],
  ["json-wrapped.json --unit kW", { start: "2026-03-25T12:00:00+08:00", columns: [{ mean: 0.25, max: 0.26 }] }],
  ["json-keyed-by-time.json", { rows: 2 }],
  ["json-nested-lists.json", { start: "2026-03-25T20:00:00+08:00", ...first({ wind_pu: 0.5, pv_pu: 0.6 }) }],
  ...["forecast-solar-shape", "open-meteo-shape", "solcast-shape", "wrapped-clean"].map((name) => [
    `${name}.json`,
    { hours: 12 },
  ]),
  [
    "weather-not-power.csv",
    { columns: [{ unit: "m/s" }, { unit: "W/m2" }], ...warns("no hubHeightM (100), powerCurve") },
  ],
  ["nsrdb-shape.csv", { start: "2019-06-26T02:00:00+08:00" }],
  ["nasa-power-shape.csv", { start: "2019-06-25T10:00:00+08:00", gaps: [{ column: "pv_pu" }] }],
  ["split-date.csv --pv-column none", first({ wind_pu: 0.42 }, { wind_pu: 0.46 })],
  ["status-words.csv --pv-column none", { gaps: [{ column: "wind_pu" }] }],
  ["no-header.csv --wind-column 3 --pv-column 4 --unit MW", { columns: [{ mean: 0.44 }, { mean: 0.31 }] }],
  ["hours-2a-2b.csv --zone Europe/Vienna", { hours: 4, rows: 4 }],
])("%s", async (line, expected) => {
  expect(JSON.parse((await check(line)).stdout).series).toMatchObject(expected);
});

test.each([
  ["zone-est.csv", "--zone"],
  ["rating-without-unit.csv --wind-rating-mw 25 --pv-rating-mw 5", "--wind-unit"],
  ["wrong-column.csv --pv-column none", "--wind-column"],
])("%s is a question", async (line, flag) => {
  expect(await check(line)).toMatchObject({ code: 2, stderr: expect.stringContaining(flag) });
});

test.each([
  ["fit-density-am2.csv", "at 3 to 12 kA", ""],
  ["fit-density-macm2.csv", "at 3 to 12 kA", ""],
  ["fit-footer.csv", "12 rows", "from line 14 on"],
])("fit reads %s", async (file, found, warning) => {
  const { stdout, stderr } = await rep2h(["fit", ...plantFlag(), "--measurements", file], options());
  expect([stdout, stderr]).toEqual([expect.stringContaining(found), expect.stringContaining(warning)]);
});
