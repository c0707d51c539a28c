import { DAY_MS, HOUR_MS, MINUTE_MS, sumOf } from "../base/numbers.ts";
import { availableOver } from "../forecast/horizon.ts";
import { replay } from "../physics/replay.ts";
import type { Planner } from "../plant/plan.ts";
import type { Plant } from "../plant/plant.ts";
import { type HorizonStep, totalAvailableMw } from "../plant/scenario.ts";
import type { Series } from "../plant/series.ts";
import { defaultState } from "../plant/state.ts";

/** Where a run's energy went, and what it earned. */
export interface Account {
  profit: number;
  revenue: number;
  wearCost: number;
  hydrogenKg: number;
  curtailedMwh: number;
  lossMwh: number;
  standbyMwh: number;
  productionMwh: number;
}

/**
 * What planning earns when it knows the weather and the plant's true parameters, and keeps no reserve. Each window is
 * 48 hours, so that the 24 that are kept do not run the battery down or idle units for want of a tomorrow.
 */
export async function hindsight(
  truePlant: Plant,
  actual: Series,
  startMs: number,
  endMs: number,
  planner: Planner,
): Promise<Account> {
  const plant = { ...truePlant, reserve: undefined };
  const stepMs = plant.horizon.stepMinutes * MINUTE_MS;
  const account: Account = {
    profit: 0,
    revenue: 0,
    wearCost: 0,
    hydrogenKg: 0,
    curtailedMwh: 0,
    lossMwh: 0,
    standbyMwh: 0,
    productionMwh: 0,
  };
  let state = defaultState(plant);
  for (let dayMs = startMs; dayMs < endMs; dayMs += DAY_MS) {
    const keptMs = Math.min(dayMs + DAY_MS, endMs);
    const stepsOver = (fromMs: number, toMs: number): HorizonStep[] =>
      Array.from({ length: Math.ceil((toMs - fromMs) / stepMs) }, (_, step) => {
        const [aMs, bMs] = [fromMs + step * stepMs, Math.min(toMs, fromMs + (step + 1) * stepMs)];
        return { startMs: aMs, hours: (bMs - aMs) / HOUR_MS, availableMw: availableOver(plant, actual, aMs, bMs) };
      });
    const kept = stepsOver(dayMs, keptMs);
    const scenario = {
      plant,
      state,
      steps: [...kept, ...stepsOver(keptMs, Math.min(dayMs + 2 * DAY_MS, actual.endMs))],
    };
    const schedule = (await planner({ scenario, method: "coordinated" })).steps
      .slice(0, kept.length)
      .map(({ setpoints }) => setpoints);
    const { totals, revenue, outcomes, end } = replay(scenario, schedule);
    state = end;
    account.profit += totals.profit;
    account.revenue += revenue;
    account.wearCost += totals.wearCost ?? 0;
    account.hydrogenKg += totals.hydrogenKg;
    account.lossMwh += totals.lossMwh;
    schedule.forEach(({ windTurbines, pvPlants, electrolyzers }, t) => {
      account.curtailedMwh +=
        kept[t].hours * (totalAvailableMw(kept[t]) - sumOf([...windTurbines, ...pvPlants], ({ pMw }) => pMw));
      electrolyzers.forEach(({ state: unitState }, unit) => {
        account[unitState === "production" ? "productionMwh" : "standbyMwh"] +=
          kept[t].hours * outcomes[t].unitsMw[unit];
      });
    });
  }
  return account;
}

export const GAP_CAUSES = [
  "curtailment",
  "startups",
  "standby",
  "losses",
  "efficiency",
  "storage",
  "wear",
  "offtake",
] as const;
export type Gap = Record<(typeof GAP_CAUSES)[number], number>;

/**
 * The profit short of hindsight's, by cause; the parts add up to the whole. Energy is valued at hindsight's mean yield.
 * `startups` is all switching costs, and `storage` is the batteries' losses and their charge left over. `offtake`
 * is shortfall, and what hydrogen earned other than the plain price.
 */
export function gapToHindsight(run: Account, ideal: Account, pricePerKg: number): Gap {
  const perMwh = ideal.productionMwh > 0 ? (pricePerKg * ideal.hydrogenKg) / ideal.productionMwh : 0;
  const costOf = ({ revenue, wearCost, profit }: Account): number => revenue - wearCost - profit;
  const unearned = ({ hydrogenKg, revenue }: Account): number => pricePerKg * hydrogenKg - revenue;
  const curtailment = perMwh * (run.curtailedMwh - ideal.curtailedMwh);
  const standby = perMwh * (run.standbyMwh - ideal.standbyMwh);
  const losses = perMwh * (run.lossMwh - ideal.lossMwh);
  return {
    curtailment,
    startups: costOf(run) - costOf(ideal),
    standby,
    losses,
    efficiency: perMwh * run.productionMwh - pricePerKg * run.hydrogenKg,
    storage: perMwh * (ideal.productionMwh - run.productionMwh) - curtailment - standby - losses,
    wear: run.wearCost - ideal.wearCost,
    offtake: unearned(run) - unearned(ideal),
  };
}
