import { explain } from "../../planning/why.ts";
import type { Plan } from "../../plant/plan.ts";
import type { Scenario } from "../../plant/scenario.ts";
import { formatMinute, formatNumber } from "./axes.ts";
import { drawChart } from "./chart.ts";
import { downstreamRows } from "./downstream.ts";
import { figures, grid, page, paragraph, section, table } from "./page.ts";
import { planCharts } from "./plan-charts.ts";

/** One schedule as a self-contained HTML page. */
export function planReport(scenario: Scenario, plan: Plan): string {
  const { name, timezone, prices } = scenario.plant;
  const { hydrogenKg, profit, lossMwh, lossRatio } = plan.totals;
  const reasons = explain(scenario, plan).map((ofStep, t) => [
    formatMinute(plan.steps[t].startMs, timezone),
    ofStep.map(({ text }) => text).join(" "),
  ]);
  return page(
    `${name}: ${plan.method} plan`,
    `From ${formatMinute(plan.steps[0].startMs, timezone)}, times in ${timezone}. All figures are from the exact equations.`,
    figures(
      ["Hydrogen", `${formatNumber(hydrogenKg)} kg`],
      ...downstreamRows(plan.totals, prices.currency),
      ["Profit", `${formatNumber(profit)} ${prices.currency}`],
      ["Network losses", `${formatNumber(lossMwh, 2)} MWh`],
      ["Loss ratio", `${formatNumber(100 * lossRatio, 2)}%`],
    ),
    plan.relaxed.length > 0 &&
      section(
        "What gave way",
        plan.relaxed.map(({ message }) => paragraph(message)),
      ),
    section("Schedule", grid(planCharts(scenario, plan).map(drawChart))),
    section("Why", table([["Step", "What limits it"], ...reasons])),
  );
}
