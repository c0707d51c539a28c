import { expect, test } from "vitest";
import { rep2h } from "../support/cli.ts";
import { referenceFile } from "../support/reference.ts";

async function read(name, column, ratingMw, ...flags) {
  const file = referenceFile("data", "exports", name);
  const args = ["--series", file, "--wind-column", column, "--wind-rating-mw", ratingMw, "--format", "json", ...flags];
  const { stdout, stderr } = await rep2h(["check", ...args]);
  expect(stderr).toBe("");
  const { series } = JSON.parse(stdout);
  return { ...series, at: (time) => series.hourly.find((row) => row.time === time).wind_pu };
}

test.each([
  ["autumn", "2023-10-29", 0.37118, 0.39521],
  ["spring", "2023-03-26", 0.45528, 0.4208],
])("SMARD across the %s change of clocks", async (season, day, first, second) => {
  const series = await read(`smard_dayahead_dst_${season}.csv`, "Wind Onshore", "60000", "--zone", "Europe/Berlin");
  expect(series).toMatchObject({ rows: 299, hours: 299, gaps: [] });
  expect([series.at(`${day}T00:00:00Z`), series.at(`${day}T01:00:00Z`)]).toEqual([first, second]);
});

test("a Turkish turbine's SCADA export", async () => {
  const series = await read("turkey_scada_T1.csv", "LV ActivePower (kW)", "3.6", "--date-order", "dmy");
  expect([series.at("2018-01-01T00:00:00Z"), series.at("2018-01-02T00:00:00Z")]).toEqual([0.10847, 0.957]);
});

test("ENTSO-E's generation by type", async () => {
  const series = await read("entsoe_actual_generation_EE.csv", "Wind Onshore", "300");
  expect(series).toMatchObject({ start: "2023-01-01T00:00:00Z", hours: 299, columns: [{ mean: 0.40134 }] });
});
