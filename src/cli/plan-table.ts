import { DateTime } from "luxon";
import { roundTo, sumOf } from "../base/numbers.ts";
import { balancingGroupOf } from "../physics/balancing-group.ts";
import { plannedReadings, valuesOf } from "../physics/planned.ts";
import type { Plan, PlanStep } from "../plant/plan.ts";
import { allOf, DEVICE_KINDS, KINDS, type Plant } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import type { UnitSetpoint } from "../plant/setpoints.ts";
import { formatTable } from "./table.ts";

/** With more units than this, they are counted instead of listed. */
const MOST_UNITS_LISTED = 8;

const STATUS_NOTES = {
  solved: "",
  timeLimit: ": the time limit ended the search",
  fallback: ": the solver found nothing, so this plan is made by rule",
};

type Column = [heading: string, unit: string, cell: (step: PlanStep, t: number) => string];

const fixed = (value: number, decimals: number): string => roundTo(value, decimals).toFixed(decimals);
const clock = (plant: Plant, timeMs: number, format: string): string =>
  DateTime.fromMillis(timeMs, { zone: plant.timezone }).toFormat(format);
const whole = (value: number): string => roundTo(value, 0).toLocaleString("en-US");

/** A plan for the terminal: one row a step, then the reasons for it, the totals and whatever gave way. */
export function formatPlan(scenario: Scenario, plan: Plan, why: readonly (readonly string[])[] = []): string {
  const { plant } = scenario;
  const columns = columnsOf(scenario);
  const table = formatTable(
    [
      columns.map(([heading]) => heading),
      columns.map(([, unit]) => unit),
      ...plan.steps.map((step, t) => columns.map(([, , cell]) => cell(step, t))),
    ],
    2,
  );
  const { hydrogenKg, profit, lossMwh, lossRatio, deliveredKg = 0, shortfallKg = 0, wearCost = 0 } = plan.totals;
  const { bound, seconds, status = "solved" } = plan.solver;
  const { currency } = plant.prices;
  const gap = bound !== null && profit > 0 ? ` (${fixed(100 * (bound / profit - 1), 2)}% more)` : "";
  const printable = (line: string): string => line.replace(/\p{Cc}/gu, "?");
  const summary = [
    `Hydrogen  ${whole(hydrogenKg)} kg`,
    ...(deliveredKg + shortfallKg > 0
      ? [`Delivered ${whole(deliveredKg)} kg, and ${whole(shortfallKg)} kg short`]
      : []),
    ...(wearCost > 0 ? [`Wear      ${whole(wearCost)} ${currency}`] : []),
    `Profit    ${whole(profit)} ${currency}${bound === null ? "" : `; no plan earns over ${whole(bound)}${gap}`}`,
    `Losses    ${fixed(lossMwh, 2)} MWh, ${fixed(100 * lossRatio, 2)}% of generation`,
    `Solved in ${fixed(seconds, 2)} s${STATUS_NOTES[status]}`,
    ...plan.relaxed.map(({ kind, message }) => `Relaxed   ${kind}: ${message}`),
  ];
  const reasons = why.flatMap((texts, t) => {
    const fresh = texts.filter((text) => !why[t - 1]?.includes(text));
    return fresh.length > 0 ? [`${clock(plant, plan.steps[t].startMs, "HH:mm")}  ${fresh.join(" ")}`] : [];
  });
  if (reasons.length > 0) reasons.push("");
  const title = `${plant.name}: ${plan.method} plan, times in ${plant.timezone}`;
  return [printable(title), "", table, "", ...[...reasons, ...summary].map(printable)].join("\n");
}

function columnsOf({ plant, steps }: Scenario): Column[] {
  const group = balancingGroupOf(plant);
  const generators = ({ setpoints }: PlanStep): PlanStep["setpoints"]["pvPlants"] => [
    ...setpoints.windTurbines,
    ...setpoints.pvPlants,
  ];
  const availableMw = (t: number): number => sumOf(Object.values(steps[t].availableMw).flat(), (mw) => mw);
  return [
    ["Time", "", ({ startMs }) => clock(plant, startMs, "yyyy-MM-dd HH:mm")],
    ["Avail.", "MW", (_, t) => fixed(availableMw(t), 1)],
    [
      "Used",
      "MW",
      (step) =>
        fixed(
          sumOf(generators(step), ({ pMw }) => pMw),
          1,
        ),
    ],
    ...unitColumns(plant),
    [
      "Storage",
      "MW",
      ({ setpoints }) =>
        fixed(
          sumOf(setpoints.storages, ({ pMw }) => pMw),
          2,
        ),
    ],
    ["Charge", "%", ({ outcome }) => fixed(100 * group.byCapacity((index) => outcome.socs[index]), 0)],
    [
      "Inverters",
      "Mvar",
      (step) =>
        fixed(
          sumOf([...generators(step), ...step.setpoints.storages], ({ qMvar }) => qMvar),
          1,
        ),
    ],
    ...gaugeColumns(plant),
    [
      "Voltage",
      "p.u.",
      ({ outcome: { voltagesPu } }) => `${fixed(Math.min(...voltagesPu), 3)}-${fixed(Math.max(...voltagesPu), 3)}`,
    ],
    ["H2", "kg", ({ outcome }) => fixed(outcome.hydrogenKg, 0)],
  ];
}

/** The sum of the gauge, for each kind that asks for a column. */
function gaugeColumns(plant: Plant): Column[] {
  return DEVICE_KINDS.flatMap((kind): Column[] => {
    const { column, gauge } = KINDS[kind].look;
    if (column === undefined || allOf(plant, kind).length === 0) return [];
    const { unit } = KINDS[kind].signals(allOf(plant, kind)[0], plant).measurements[gauge]!;
    const total = (step: PlanStep): number =>
      sumOf(valuesOf(plant, plannedReadings(plant, step), kind, gauge), (value) => value);
    if (unit === "share") return [[column, "%", (step) => fixed((100 * total(step)) / allOf(plant, kind).length, 0)]];
    return [[column, unit, (step) => fixed(total(step), unit === "steps" ? 0 : 1)]];
  });
}

function unitColumns({ electrolyzers }: Plant): Column[] {
  if (electrolyzers.length <= MOST_UNITS_LISTED) {
    const cell = ({ state, currentKa }: UnitSetpoint): string =>
      state === "production" ? fixed(currentKa, 1).padStart(4) : state;
    return electrolyzers.map(({ id }, unit) => [id, "kA", ({ setpoints }) => cell(setpoints.electrolyzers[unit])]);
  }
  const count =
    (wanted: string): Column[2] =>
    ({ setpoints }) =>
      String(setpoints.electrolyzers.filter(({ state }) => state === wanted).length);
  return [
    ["Producing", "units", count("production")],
    ["Standby", "units", count("standby")],
    [
      "Load",
      "MW",
      ({ outcome }) =>
        fixed(
          sumOf(outcome.unitsMw, (mw) => mw),
          1,
        ),
    ],
  ];
}
