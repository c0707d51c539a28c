import type { Action } from "../devices/electrolyzer/constraints/actions.ts";
import type { Pool, PoolStep } from "../devices/electrolyzer/constraints/pooled.ts";
import { efficiencyOf } from "../devices/electrolyzer/constraints/pools.ts";
import { hasRested } from "../devices/electrolyzer/limits.ts";
import { modelOf } from "../plant/plant.ts";
import type { Setpoints, UnitState } from "../plant/setpoints.ts";
import type { Job } from "./job.ts";

/** Stacks this close in temperature, and in efficiency, are equally good to run. */
const SAME_WARMTH_K = 3;
const SAME_EFFICIENCY = 0.002;

interface Member {
  readonly unit: number;
  state: UnitState;
  idleMinutes: number;
  temperatureC: number;
}

/**
 * Turns a pool's numbers into states and currents for its units, and writes them into `schedule`. The units are
 * ranked once, and each step uses the first of the ranking, so the same stacks stay warm and none is swapped for another.
 */
export function assignUnits(job: Job, pool: Pool, values: Float64Array, schedule: Setpoints[], slicing: Slicing): void {
  const { plant, steps } = job.scenario;
  const members = ranked(job, pool.units);
  const { rectifier, wear } = modelOf(plant, pool.units[0]);
  const isIgbt = rectifier.type === "igbt";

  pool.steps.forEach((step, t) => {
    const [on, producing] = [step.on, step.producing].map((count) => Math.round(count.valueAt(values)));
    const running = members.filter(({ state }) => state !== "idle");
    // A unit that was started late would otherwise give way to a better one in standby, at the cost of a stop.
    if (wear?.costPerStop) running.sort((a, b) => Number(b.state === "production") - Number(a.state === "production"));
    const rested = members.filter(({ state, idleMinutes }) => state === "idle" && hasRested(plant, idleMinutes));
    const chosen = [...running, ...rested].slice(0, on);
    const producers = chosen.slice(0, producing).sort((a, b) => b.temperatureC - a.temperatureC);
    const slices = slicesOf(step, values, producing, slicing);

    for (const member of members) {
      const slice = slices[producers.indexOf(member)] as Slice | undefined;
      const state = slice ? "production" : chosen.includes(member) ? "standby" : "idle";
      schedule[t].electrolyzers[member.unit] = {
        state,
        currentKa: slice?.currentKa ?? 0,
        coolingMw: slice?.coolingMw ?? 0,
        ...(isIgbt && { qMvar: slice ? step.suppliedMvar.valueAt(values) / producing : 0 }),
      };
      member.temperatureC = slice?.endC ?? member.temperatureC;
      member.idleMinutes = state === "idle" ? member.idleMinutes + steps[t].hours * 60 : 0;
      member.state = state;
    }
  });
}

/**
 * Producing before waiting before idle; then those stopped most often, so that it is another's turn; then as the last
 * plan had them, warm before cold, the more efficient, spread over the buses, the least used first.
 */
function ranked({ scenario: { plant, state, stopsSoFar }, previous }: Job, units: readonly number[]): Member[] {
  const conditions = state.electrolyzers;
  const plannedUse = (unit: number): number =>
    previous.filter((setpoints) => setpoints?.electrolyzers[unit].state === "production").length;
  const merits = new Map(
    units.map((unit) => {
      const { state, temperatureC } = conditions[unit];
      const stops = (state === "production" && stopsSoFar?.[unit]) || 0;
      const warmth = Math.round((temperatureC - plant.ambientC) / SAME_WARMTH_K);
      const efficiency = Math.round(Math.log(efficiencyOf(plant, unit)) / SAME_EFFICIENCY);
      return [
        unit,
        [state === "idle" ? 0 : 1, Number(state === "production"), stops, plannedUse(unit), warmth, efficiency],
      ];
    }),
  );
  const taken = new Map<string, number>();
  const share = (unit: number): number => taken.get(plant.electrolyzers[unit].bus) ?? 0;
  const compare = (a: number, b: number): number => {
    const [ofA, ofB] = [merits.get(a) ?? [], merits.get(b) ?? []];
    const differs = ofA.findIndex((merit, index) => merit !== ofB[index]);
    if (differs >= 0) return ofB[differs] - ofA[differs];
    return share(a) - share(b) || conditions[a].runHours - conditions[b].runHours;
  };

  const left = new Set(units.toSorted((a, b) => a - b));
  return units.map(() => {
    const unit = [...left].reduce((best, other) => (compare(other, best) < 0 ? other : best));
    const { bus } = plant.electrolyzers[unit];
    const { state, idleMinutes, temperatureC } = conditions[unit];
    left.delete(unit);
    taken.set(bus, share(unit) + 1);
    return { unit, state, temperatureC, idleMinutes: state === "idle" ? idleMinutes : 0 };
  });
}

type Slice = Pick<Action, "currentKa" | "coolingMw" | "endC">;

/** A pool's units take actions in fractions. This orders the actions for handing out, to the warmest unit first. */
export type Slicing = (a: Action, b: Action) => number;

/** The first is the plain one. Where vars are short the problem has many local optima, and each leads to another. */
export const SLICINGS: readonly Slicing[] = [
  (a, b) => b.level - a.level || b.currentKa - a.currentKa,
  (a, b) => b.currentKa - a.currentKa || b.endC - a.endC,
  (a, b) => b.level - a.level || a.endC - b.endC,
];

/** Cuts the producing part of a pool into one slice a unit. That keeps any uneven loading. */
function slicesOf({ spread }: PoolStep, values: Float64Array, producing: number, order: Slicing): Slice[] {
  const slices = Array.from({ length: producing }, () => ({ currentKa: 0, coolingMw: 0, endC: 0 }));
  const taken = spread.filter(({ action, units }) => action.currentKa > 0 && values[units.column] > 0);
  let filled = 0;
  for (const { action, units } of taken.sort((a, b) => order(a.action, b.action))) {
    const end = filled + values[units.column];
    for (let rank = Math.floor(filled); rank < Math.min(end, producing); rank++) {
      const share = Math.min(end, rank + 1) - Math.max(filled, rank);
      for (const key of ["currentKa", "coolingMw", "endC"] as const) slices[rank][key] += share * action[key];
    }
    filled = end;
  }
  return slices;
}
