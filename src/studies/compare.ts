import { messageOf } from "../base/errors.ts";
import { sumOf } from "../base/numbers.ts";
import { formatTime } from "../base/time.ts";
import type { Method, Plan, Planner, Totals } from "../plant/plan.ts";
import type { Plant } from "../plant/plant.ts";
import type { HorizonStep, Scenario } from "../plant/scenario.ts";
import { defaultState } from "../plant/state.ts";

export type ComparedDay = { readonly startMs: number } & Readonly<Record<Method, Totals>>;

export interface Comparison {
  readonly plant: Plant;
  readonly days: readonly ComparedDay[];
  /** Over the days on which the traditional method makes any hydrogen; null if there is none. */
  readonly meanHydrogenGainPercent: number | null;
  /** The day that gains most hydrogen. Only its plans are kept, so that memory does not grow with the days. */
  readonly best: { readonly scenario: Scenario; readonly plans: Readonly<Record<Method, Plan>> };
}

/** Plans each horizon by both methods, from the default state. */
export async function compare(
  plant: Plant,
  horizons: readonly (readonly HorizonStep[])[],
  planner: Planner,
  onDay: (day: ComparedDay, done: number) => void,
): Promise<Comparison> {
  const days: ComparedDay[] = [];
  let best: (Comparison["best"] & { gainKg: number }) | undefined;
  for (const steps of horizons) {
    const [{ startMs }] = steps;
    const scenario = { plant, state: defaultState(plant), steps };
    const planBy = (method: Method, rival?: Plan): Promise<Plan> =>
      planner({ scenario, method, rival: rival?.steps.map(({ setpoints }) => setpoints) }).catch((cause: unknown) => {
        throw new Error(`${formatTime(startMs, plant.timezone)}, ${method}: ${messageOf(cause)}`, { cause });
      });
    const traditional = await planBy("traditional");
    const plans = { coordinated: await planBy("coordinated", traditional), traditional };
    const day = { startMs, coordinated: plans.coordinated.totals, traditional: plans.traditional.totals };
    const gainKg = day.coordinated.hydrogenKg - day.traditional.hydrogenKg;
    if (!best || gainKg > best.gainKg) best = { scenario, plans, gainKg };
    onDay(day, days.push(day));
  }
  if (!best) throw new Error("there is no day to compare");
  return { plant, days, best, meanHydrogenGainPercent: meanOf(days.flatMap((day) => hydrogenGainPercent(day) ?? [])) };
}

export function hydrogenGainPercent({ coordinated, traditional }: ComparedDay): number | null {
  return traditional.hydrogenKg > 0 ? 100 * (coordinated.hydrogenKg / traditional.hydrogenKg - 1) : null;
}

export function meanOf(values: readonly number[]): number | null {
  return values.length > 0 ? sumOf(values, (value) => value) / values.length : null;
}
