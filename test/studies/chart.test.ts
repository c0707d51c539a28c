import { expect, test } from "vitest";
import { timeTicks, valueTicks } from "../../src/studies/report/axes.ts";
import { drawChart, extentOf } from "../../src/studies/report/chart.ts";

const labels = (ticks) => ticks.map(({ label }) => label).join(" ");
const chartOf = (...layers) => ({ title: "t", unit: "MW", zone: "UTC", edgesMs: [0, 1, 2, 3], layers });

test.each([
  [0.95, 1.05, "0.94 0.96 0.98 1.00 1.02 1.04 1.06"],
  [-21, 28, "-30 -20 -10 0 10 20 30"],
  [0, 0, "0.0 0.2"],
])("an axis from %d to %d is marked %s", (low, high, expected) => {
  expect(labels(valueTicks(low, high))).toBe(expected);
});

test("time is marked by the plant's clock", () => {
  const fromMs = Date.parse("2026-03-25T19:00+05:30");
  expect(labels(timeTicks(fromMs, fromMs + 12 * 3_600_000, "UTC+05:30"))).toBe("20:00 22:00 26 Mar 02:00 04:00 06:00");
});

test("areas stack away from zero on both sides", () => {
  const area = (...values) => ({ name: "a", style: "area", values });
  expect(extentOf(chartOf(area(2, -1, 0), area(3, 4, NaN), area(-1, -2, 1)))).toEqual([-3, 5]);
});

test("an unknown value breaks a line", () => {
  // The plot spans x from 54 to 580, and y from 206 up to 10.
  const { text } = drawChart(chartOf({ name: "a", style: "steps", values: [0, NaN, 10] }));
  expect(text).toContain('d="M54 206H229.3M404.7 10H580"');
});
