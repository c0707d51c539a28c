// A plan as the page shows it: the same row of columns as a cycle, for each step.
import { roundTo, sumOf } from "../base/numbers.ts";
import { formatTime } from "../base/time.ts";
import type { AdoptedPlan } from "../control/view.ts";
import { type Column, rowOf } from "../history/columns.ts";
import { plannedCommands, plannedReadings } from "../physics/planned.ts";
import { explain } from "../planning/why.ts";
import { amount, named } from "../planning/why/reason.ts";
import { type PlanStep, stepIndexAt } from "../plant/plan.ts";
import type { Plant } from "../plant/plant.ts";
import type { PlanJson } from "./shapes.ts";

const MOST_CHANGES = 6;

export function rounded(row: readonly number[], columns: readonly Column[]): (number | null)[] {
  return row.map((value, index) => (Number.isFinite(value) ? roundTo(value, columns[index].decimals) : null));
}

/** Each pair is a step, and the last plan's step for the same time. */
function changesIn(plant: Plant, pairs: readonly (readonly [PlanStep, PlanStep])[]): string[] {
  if (pairs.length === 0) return [];
  const groups = new Map<string, string[]>();
  const firstChanges = plant.electrolyzers.flatMap(({ id }, unit) => {
    const states = pairs.map((pair) => pair.map(({ setpoints }) => setpoints.electrolyzers[unit].state));
    const t = states.findIndex(([now, before]) => now !== before);
    return t < 0 ? [] : [{ id, t, now: states[t][0], before: states[t][1] }];
  });
  for (const { id, t, now, before } of firstChanges.sort((a, b) => a.t - b.t)) {
    const time = formatTime(pairs[t][0].startMs, plant.timezone).slice(11, 16);
    const [isNow, wasBefore] = [now, before].map((state) => (state === "idle" ? state : `in ${state}`));
    const change = `${isNow} at ${time}, no longer ${wasBefore}.`;
    groups.set(change, [...(groups.get(change) ?? []), id]);
  }
  const states = [...groups].map(([change, ids]) => `${named(ids)} ${change}`);
  const moreKg = sumOf(
    pairs,
    ([now, before]) => now.outcome.hydrogenKg - (before.outcome.hydrogenKg * now.hours) / before.hours,
  );
  const hydrogen =
    Math.abs(moreKg) < 1 ? "The same" : `${amount(Math.abs(moreKg), "kg")} ${moreKg > 0 ? "more" : "less"}`;
  return [
    `${hydrogen} hydrogen over the ${amount(
      sumOf(pairs, ([{ hours }]) => hours),
      "h",
    )} that both plans cover.`,
    ...(states.length === 0 ? ["Every unit keeps its states."] : states.slice(0, MOST_CHANGES)),
    ...(states.length > MOST_CHANGES ? [`And ${states.length - MOST_CHANGES} later changes of state.`] : []),
  ];
}

export function planJson(adopted: AdoptedPlan, before: AdoptedPlan | undefined, columns: readonly Column[]): PlanJson {
  const { id, adoptedMs, reason, forecast, request, plan } = adopted;
  const { plant, steps } = request.scenario;
  const why = explain(request.scenario, plan);
  const oldSteps = before?.plan.steps ?? [];
  const old = plan.steps.map(({ startMs }): PlanStep | undefined => oldSteps[stepIndexAt(oldSteps, startMs)]);
  return {
    id,
    adoptedMs,
    reason,
    forecast: { source: forecast.source, flags: forecast.flags },
    hydrogenKg: plan.totals.hydrogenKg,
    profit: plan.totals.profit,
    deliveredKg: plan.totals.deliveredKg,
    shortfallKg: plan.totals.shortfallKg,
    wearCost: plan.totals.wearCost,
    solveSeconds: plan.solver.seconds,
    relaxed: plan.relaxed.map(({ message }) => message),
    changes: changesIn(
      plant,
      plan.steps.flatMap((step, t) => (old[t] ? [[step, old[t]] as const] : [])),
    ),
    steps: plan.steps.map((step, t) => ({
      startMs: step.startMs,
      hours: step.hours,
      hydrogenKg: step.outcome.hydrogenKg,
      why: why[t].map(({ text }) => text),
      values: rounded(
        rowOf(plant, plannedReadings(plant, step, steps[t].availableMw), plannedCommands(plant, step)),
        columns,
      ),
      previousUnitsMw: old[t] && sumOf(old[t].outcome.unitsMw, (mw) => mw),
    })),
  };
}
