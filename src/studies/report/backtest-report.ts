import { roundTo, SECOND_MS } from "../../base/numbers.ts";
import { formatTime } from "../../base/time.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { allOf, DEVICE_KINDS, KINDS } from "../../plant/plant.ts";
import { labelOf } from "../../plant/signals.ts";
import { csvLine } from "../../tables/csv.ts";
import { type Backtest, chartedSignals, TRACE_SECONDS, type TracePoint } from "../backtest.ts";
import { GAP_CAUSES } from "../hindsight.ts";
import { formatMinute } from "./axes.ts";
import { drawChart, type Layer } from "./chart.ts";
import { downstreamRows } from "./downstream.ts";
import type { Markup } from "./markup.ts";
import { figures, grid, page, paragraph, section, table } from "./page.ts";

/** More lines than this in one chart cannot be told apart. */
const MOST_UNITS = 8;
const MOST_INCIDENTS = 100;

const whole = (value: number): string => roundTo(value, 0).toLocaleString("en");

/** A run's summary as pairs of label and value, for the terminal and the report alike. */
export function summaryRows(summary: Backtest["summary"], currency: string): [string, string][] {
  const { hindsightProfit, profit } = summary;
  const rows: [string, string][] = [
    ["Hours", String(roundTo(summary.hours, 2))],
    ["Hydrogen, kg", whole(summary.hydrogenKg)],
    ...downstreamRows(summary, currency),
    [`Profit, ${currency}`, whole(profit)],
    ["Losses, MWh", summary.lossMwh.toFixed(1)],
    ["Curtailed, MWh", summary.curtailedMwh.toFixed(1)],
    ["Start-ups", whole(summary.startups)],
    ["Stops", whole(summary.stops)],
    ["Current reversals", whole(summary.currentReversals)],
    ["Blackouts", whole(summary.blackouts)],
    ["Protection trips", whole(summary.protectionTrips)],
    ["Trips that followed a fault", whole(summary.cascadeTrips)],
    ["Intertrips", whole(summary.intertrips)],
    ["Frequency, Hz", `${summary.minFrequencyHz.toFixed(2)} to ${summary.maxFrequencyHz.toFixed(2)}`],
    ["Voltage out of limits, s", whole(summary.voltageViolationSeconds)],
    ["Converter overloaded, s", whole(summary.overloadSeconds)],
    ["Battery over its MW limit, s", whole(summary.powerLimitSeconds)],
    ["Branch overloaded, s", whole(summary.branchOverloadSeconds)],
    ["Plans", whole(summary.plans)],
    ["Failed plans", whole(summary.failedPlans)],
  ];
  if (hindsightProfit === undefined) return rows;
  rows.push([`Hindsight's profit, ${currency}`, whole(hindsightProfit)]);
  return hindsightProfit > 0
    ? [...rows, ["Share of hindsight's", `${((100 * profit) / hindsightProfit).toFixed(1)}%`]]
    : rows;
}

export function gapRows({ summary: { gap }, plant }: Backtest): string[][] {
  return gap
    ? [
        ["Gap to hindsight", plant.prices.currency],
        ...GAP_CAUSES.filter((cause) => gap[cause] !== 0).map((cause) => [cause, whole(gap[cause])]),
      ]
    : [];
}

export function traceCsv({ plant, trace }: Backtest): string {
  const columns = [
    "availableMw",
    "generatedMw",
    "loadMw",
    "batteryMw",
    "batteryMvar",
    "soc",
    "lowestPu",
    "highestPu",
  ] as const;
  const perUnit = (name: string): string[] => plant.electrolyzers.map(({ id }) => `${id}.${name}`);
  const rows = trace.map((point) => {
    const numbers = [
      ...columns.map((column) => point[column]),
      ...point.currentsKa,
      ...point.temperaturesC,
      ...point.gauges,
    ];
    return csvLine([
      formatTime(point.timeMs, plant.timezone),
      point.mode,
      ...numbers.map((value) => roundTo(value, 4)),
    ]);
  });
  return (
    csvLine([
      "time",
      "mode",
      ...columns,
      ...perUnit("currentKa"),
      ...perUnit("temperatureC"),
      ...chartedSignals(plant).map(labelOf),
    ]) + rows.join("")
  );
}

export function backtestReport(result: Backtest): string {
  const { plant, summary, trace, incidents } = result;
  const zone = plant.timezone;
  const edgesMs = [trace[0].timeMs - TRACE_SECONDS * SECOND_MS, ...trace.map(({ timeMs }) => timeMs)];
  const line = (name: string, valueOf: (point: TracePoint) => number): Layer => ({
    name,
    style: "line",
    values: trace.map(valueOf),
  });
  const chart = (title: string, unit: string, layers: Layer[], limits?: number[]): Markup =>
    drawChart({ title, unit, edgesMs, zone, layers, limits });
  const units = (key: "currentsKa" | "temperaturesC"): Layer[] =>
    plant.electrolyzers.slice(0, MOST_UNITS).map(({ id }, unit) => line(id, (point) => point[key][unit]));
  const { minSoc, maxSoc } = balancingGroupOf(plant).battery;
  const { minVoltagePu, maxVoltagePu } = plant.network;
  const charted = chartedSignals(plant);
  const gauges = DEVICE_KINDS.flatMap((kind) => {
    const own = charted.filter((signal) => signal.kind === kind).slice(0, MOST_UNITS);
    if (own.length === 0) return [];
    const [unit, scale] = own[0].unit === "share" ? ["%", 100] : [own[0].unit, 1];
    const limits = allOf(plant, kind)
      .flatMap((device) => KINDS[kind].limits?.(device) ?? [])
      .map((limit) => scale * limit);
    const lines = own.map((signal) => line(signal.owner, (point) => scale * point.gauges[charted.indexOf(signal)]));
    return chart(KINDS[kind].look.chart!, unit, lines, [...new Set(limits)]);
  });
  const incidentRows = incidents
    .slice(0, MOST_INCIDENTS)
    .map(({ timeMs, kind, cause }) => [formatMinute(timeMs, zone), kind, cause]);

  return page(
    `Backtest of ${plant.name}`,
    `From ${formatMinute(edgesMs[0], zone)}, ${zone}. Counted by the simulators, whose parameters are assumed.`,
    figures(...summaryRows(summary, plant.prices.currency)),
    summary.gap ? section("Where the gap to hindsight went", table(gapRows(result))) : [],
    section(
      "The run",
      grid(
        chart("Power", "MW", [
          line("available", (p) => p.availableMw),
          line("generated", (p) => p.generatedMw),
          line("electrolyzers", (p) => p.loadMw),
        ]),
        chart(
          "Voltages",
          "p.u.",
          [line("highest", (p) => p.highestPu), line("lowest", (p) => p.lowestPu)],
          [minVoltagePu, maxVoltagePu],
        ),
        chart("Battery's power", "MW, Mvar", [
          line("active", (p) => p.batteryMw),
          line("reactive", (p) => p.batteryMvar),
        ]),
        chart("Battery's charge", "%", [line("charge", (p) => 100 * p.soc)], [100 * minSoc, 100 * maxSoc]),
        ...gauges,
        chart("Currents", "kA", units("currentsKa")),
        chart("Temperatures", "°C", units("temperaturesC")),
      ),
    ),
    section(
      "Incidents",
      incidents.length > 0
        ? table([["Time", "Kind", "Cause"], ...incidentRows])
        : paragraph("No protection had to act."),
    ),
  );
}
