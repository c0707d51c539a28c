import { expect, it } from "vitest";
import { columnFor, meanOver } from "../../src/plant/series.ts";

const [shared, own] = [Float64Array.of(0.2, 0.6, 1), Float64Array.of(0, 0, 0)];
const series = {
  timesMs: Float64Array.of(0, 10, 40),
  endMs: 50,
  columns: new Map([
    ["wind_pu", shared],
    ["wt2", own],
  ]),
};

it("holds each value until the next row, and averages by time", () => {
  expect(meanOver(series, shared, 12, 20)).toBeCloseTo(0.6, 12);
  expect(meanOver(series, shared, 5, 45)).toBeCloseTo((0.2 * 5 + 0.6 * 30 + 1 * 5) / 40, 12);
});

it("lets a device's own column override the shared one", () => {
  expect(columnFor(series, "windTurbines", "wt1")).toBe(shared);
  expect(columnFor(series, "windTurbines", "wt2")).toBe(own);
});
