import { DAY_MS } from "../../base/numbers.ts";
import { METHODS, type Totals } from "../../plant/plan.ts";
import { type Comparison, type ComparedDay, hydrogenGainPercent, meanOf } from "../compare.ts";
import { formatMinute, formatNumber } from "./axes.ts";
import { type Chart, COLORS, drawChart, extentOf, type Layer } from "./chart.ts";
import type { Markup } from "./markup.ts";
import { figures, grid, page, paragraph, section, table } from "./page.ts";
import { planCharts } from "./plan-charts.ts";

export const GAIN_CAVEAT =
  "The gain depends on how the traditional method sheds load where the network cannot carry its schedule. Here all " +
  "running units come down by the same share; a method that may shed unevenly leaves much less to gain.";

const percent = (value: number | null): string => (value === null ? "-" : `${formatNumber(value, 2)}%`);

/** One row a day, under a heading and over the means. */
export function comparisonRows({ plant, days, meanHydrogenGainPercent }: Comparison): string[][] {
  const cells = (of: readonly ComparedDay[], gain: number | null): string[] => {
    const both = (value: (totals: Totals) => number): number[] =>
      METHODS.map((method) => meanOf(of.map((day) => value(day[method]))) ?? NaN);
    return [
      ...both(({ hydrogenKg }) => hydrogenKg).map((kg) => formatNumber(kg)),
      percent(gain),
      ...both(({ profit }) => profit).map((money) => formatNumber(money)),
      ...both(({ lossRatio }) => 100 * lossRatio).map(percent),
    ];
  };
  const pair = (what: string): string[] => [`Coord. ${what}`, `Trad. ${what}`];
  return [
    ["Start", ...pair("kg"), "Gain", ...pair(plant.prices.currency), ...pair("loss")],
    ...days.map((day) => [formatMinute(day.startMs, plant.timezone), ...cells([day], hydrogenGainPercent(day))]),
    ["Mean", ...cells(days, meanHydrogenGainPercent)],
  ];
}

export function compareReport(comparison: Comparison): string {
  const { plant, days, meanHydrogenGainPercent } = comparison;
  const mean = (of: (day: ComparedDay) => number): number => meanOf(days.map(of)) ?? NaN;
  const profitGain = mean((day) => day.coordinated.profit - day.traditional.profit);
  return page(
    `${plant.name}: coordinated against traditional scheduling`,
    `${days.length} ${days.length === 1 ? "day" : "days"}, each from the default state, times in ${plant.timezone}. ` +
      "Both methods are judged by the exact equations.",
    figures(
      ["Mean hydrogen gain", percent(meanHydrogenGainPercent)],
      ["Mean profit gain a day", `${formatNumber(profitGain)} ${plant.prices.currency}`],
      ["Loss ratio, coordinated", percent(mean((day) => 100 * day.coordinated.lossRatio))],
      ["Loss ratio, traditional", percent(mean((day) => 100 * day.traditional.lossRatio))],
    ),
    paragraph(GAIN_CAVEAT),
    days.length > 1 && section("Over the days", grid(dayCharts(comparison).map(drawChart))),
    bestDay(comparison),
    section("Every day", table(comparisonRows(comparison))),
  );
}

function dayCharts({ plant, days }: Comparison): Chart[] {
  const startsMs = days.map(({ startMs }) => startMs);
  const lastMs = startsMs[startsMs.length - 1];
  const axis = { zone: plant.timezone, edgesMs: [...startsMs, lastMs + Math.max(DAY_MS, startsMs[1] - startsMs[0])] };
  const both = (of: (totals: Totals) => number): Layer[] =>
    METHODS.map((name, index) => ({
      name,
      style: "steps",
      dashed: index > 0,
      values: days.map((day) => of(day[name])),
    }));
  const bars = (of: (day: ComparedDay) => number): Layer[] => [
    { name: "Gain", style: "area", color: COLORS.green, values: days.map(of) },
  ];
  const profitGains = bars((day) => day.coordinated.profit - day.traditional.profit);
  return [
    { ...axis, title: "Hydrogen gain", unit: "%", layers: bars((day) => hydrogenGainPercent(day) ?? NaN) },
    { ...axis, title: "Profit gain", unit: plant.prices.currency, layers: profitGains },
    { ...axis, title: "Hydrogen", unit: "kg", include: [0], layers: both(({ hydrogenKg }) => hydrogenKg) },
    { ...axis, title: "Loss ratio", unit: "%", include: [0], layers: both(({ lossRatio }) => 100 * lossRatio) },
  ];
}

/** Both schedules side by side, on the same scales. */
function bestDay({ plant, best: { scenario, plans } }: Comparison): Markup {
  const charts = METHODS.map((method) => planCharts(scenario, plans[method]));
  const pairs = charts[0].map((_, index) => {
    const include = charts.flatMap((ofMethod) => extentOf(ofMethod[index]));
    return METHODS.map((method, side) => {
      const chart = charts[side][index];
      return drawChart({ ...chart, include, title: `${chart.title}, ${method}` });
    });
  });
  const start = formatMinute(scenario.steps[0].startMs, plant.timezone);
  return section(`The day with the most hydrogen gained: from ${start}`, grid(pairs));
}
