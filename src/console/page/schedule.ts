import { messageOf } from "../../base/errors.ts";
import { HOUR_MS } from "../../base/numbers.ts";
import type { WhyJson } from "../shapes.ts";
import { call } from "./api.ts";
import { chart, type ChartOptions } from "./chart.ts";
import { button, type Child, h, panel, type Scope, select } from "./dom.ts";
import { forecastPanel } from "./forecast.ts";
import { quantity } from "./format.ts";
import { endOf, type Model } from "./model.ts";
import { orderButton, replan } from "./orders.ts";
import {
  chargeChart,
  gaugeCharts,
  loadChart,
  stateChart,
  unitChart,
  varChart,
  voltageChart,
  weatherChart,
} from "./plant-charts.ts";
import { Timeline } from "./timeline.ts";

const bullets = (texts: readonly string[]): HTMLElement => h("ul.reasons", ...texts.map((text) => h("li", text)));

/** The step whose reasons are shown: the present one until the user picks a time. */
class Choice {
  private timeMs?: number;
  private past?: WhyJson;

  constructor(private readonly model: Model) {}

  get shown(): WhyJson | undefined {
    const { model } = this;
    const step = model.stepAt(this.timeMs ?? model.nowMs);
    if (step) return { plan: String(model.plan?.id), startMs: step.startMs, hours: step.hours, why: step.why };
    return this.timeMs === undefined ? undefined : this.past;
  }

  get span(): [fromMs: number, toMs: number] | undefined {
    const { shown } = this;
    return shown && [shown.startMs, endOf(shown)];
  }

  async pick(timeMs: number | undefined): Promise<void> {
    const { model } = this;
    const step = model.stepAt(timeMs ?? model.nowMs);
    // A step is kept, since the plan that has it will be replaced.
    if (step) this.past = { ...step, plan: String(model.plan?.id) };
    else if (timeMs !== undefined) {
      if (timeMs > model.nowMs) return;
      const startMs = Math.floor(timeMs);
      const failed = (error: unknown): WhyJson => ({ plan: "", startMs, hours: 0, why: [messageOf(error)] });
      this.past = await call<WhyJson>(`why?at=${startMs}`).catch(failed);
    }
    this.timeMs = timeMs;
    model.refresh();
  }
}

function planSummary({ plan, plant, time }: Model): Child[] {
  if (!plan) return [h("p.quiet", "There is no plan yet.")];
  const facts = {
    Made: `${time.full(plan.adoptedMs)}, in ${plan.solveSeconds.toFixed(1)}\u00A0s`,
    Reason: plan.reason,
    Forecast: [plan.forecast.source, ...plan.forecast.flags].join("; "),
    Hydrogen: quantity(plan.hydrogenKg, "kg"),
    ...(Boolean(plan.deliveredKg || plan.shortfallKg) && {
      Delivered: `${quantity(plan.deliveredKg, "kg")}, and ${quantity(plan.shortfallKg, "kg")} short`,
    }),
    ...(Boolean(plan.wearCost) && { Wear: quantity(plan.wearCost, plant.currency) }),
    Profit: quantity(plan.profit, plant.currency),
  };
  return [
    h("dl", ...Object.entries(facts).flatMap(([name, value]) => [h("dt", name), h("dd", value)])),
    ...(plan.changes.length > 0 ? [h("h3", "What changed from the last plan"), bullets(plan.changes)] : []),
    ...(plan.relaxed.length > 0 ? [h("h3", "What had to give way"), bullets(plan.relaxed)] : []),
  ];
}

export function scheduleScreen(model: Model, scope: Scope): HTMLElement {
  const halls = model.halls();
  const onchange = (): void => model.refresh();
  const hall = select(
    halls.map(({ name }, index) => [index, name]),
    { "aria-label": "Hall", onchange, hidden: halls.length < 2 },
  );
  const behind = select(
    [6, 12, 24].map((hours) => [hours, `${hours} h behind`]),
    { "aria-label": "Hours behind", onchange },
  );
  const choice = new Choice(model);

  const charts = scope.render(
    h("div.charts"),
    () => [hall.value, behind.value],
    (inner) => {
      const timeline = new Timeline(model, inner, Number(behind.value) * HOUR_MS, true);
      inner.when(
        () => String(choice.span),
        () => {
          timeline.marked = choice.span;
          timeline.version++;
        },
      );
      const { units } = halls[Number(hall.value)];
      const all: ChartOptions[] = [
        { ...weatherChart(model), height: 160 },
        { ...loadChart(), height: 140 },
        stateChart(timeline, units),
        { ...unitChart(model, units, "Unit currents", "currentKa"), height: 130 },
        { ...unitChart(model, units, "Stack temperatures", "temperatureC"), height: 120 },
        { ...chargeChart(), height: 110 },
        ...gaugeCharts(model).map((options) => ({ ...options, height: 120 })),
        { ...varChart(model), height: 150 },
        { ...voltageChart(model), height: 150 },
      ];
      return all.map((options) =>
        chart(timeline, inner, { ...options, wide: true, onPick: (timeMs) => void choice.pick(timeMs) }),
      );
    },
  );

  const title = scope.text(() =>
    choice.span ? `Why, ${choice.span.map((ms) => model.time.clock(ms)).join(" to ")}` : "Why",
  );
  const stepping = h(
    "div.segments",
    button("Earlier", () => choice.pick((choice.span?.[0] ?? model.nowMs) - 1)),
    button("Now", () => choice.pick(undefined)),
    button("Later", () => choice.pick((choice.span?.[1] ?? model.nowMs) + 1)),
  );
  const reasons = scope.render(
    h("div.why"),
    () => choice.shown,
    () => {
      const { shown } = choice;
      if (!shown) return [h("p.quiet", "No plan is in force.")];
      const source = shown.plan && `${model.time.day(shown.startMs)}, from plan ${shown.plan}. `;
      return [bullets(shown.why), h("p.quiet", `${source}Click a chart to ask about another hour.`)];
    },
  );
  return h(
    "div.schedule",
    panel("Schedule", [h("span.quiet", "Solid: measured. Dashed: planned."), hall, behind], charts),
    h(
      "div.side",
      panel(title, [stepping], reasons),
      panel(
        scope.text(() => `Plan ${model.plan?.id ?? ""}`),
        [orderButton(model, scope, "Plan again…", replan)],
        scope.render(
          h("div"),
          () => model.plan?.id,
          () => planSummary(model),
        ),
      ),
      forecastPanel(model, scope),
    ),
  );
}
