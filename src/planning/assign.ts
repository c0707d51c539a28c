import { hasRested } from "../physics/replay-limits.ts";
import { modelOf } from "../plant/plant.ts";
import type { Setpoints, UnitState } from "../plant/setpoints.ts";
import type { Job } from "./job.ts";
import type { Pool, PoolStep } from "./model/unit-pools.ts";

/** Stacks this close in temperature are equally good to run. */
const SAME_WARMTH_K = 3;

interface Member {
  readonly unit: number;
  readonly bus: string;
  state: UnitState;
  idleMinutes: number;
}

/**
 * Turns a pool's numbers into states and currents for its units, and writes them into `schedule`. The units are
 * ranked once, and each step uses the first of the ranking, so the same stacks stay warm and none is swapped for another.
 */
export function assignUnits(job: Job, pool: Pool, values: Float64Array, schedule: Setpoints[]): void {
  const { plant, steps } = job.scenario;
  const members = ranked(job, pool.units);
  const isIgbt = modelOf(plant, pool.units[0]).rectifier.type === "igbt";

  pool.steps.forEach((step, t) => {
    const [on, producing] = [step.on, step.producing].map((count) => Math.round(count.valueAt(values)));
    const running = members.filter(({ state }) => state !== "idle");
    const rested = members.filter(({ state, idleMinutes }) => state === "idle" && hasRested(plant, idleMinutes));
    const chosen = [...running, ...rested].slice(0, on);
    const currentsKa = currentsOf(step, values, producing);
    const perUnit = (sum: number): number => sum / Math.max(1, producing);

    for (const member of members) {
      const rank = chosen.indexOf(member);
      const state = rank < 0 ? "idle" : rank < producing ? "production" : "standby";
      const produces = state === "production";
      schedule[t].electrolyzers[member.unit] = {
        state,
        currentKa: produces ? currentsKa[rank] : 0,
        coolingMw: produces ? perUnit(step.coolingMw.valueAt(values)) : 0,
        ...(isIgbt && { qMvar: produces ? perUnit(step.suppliedMvar.valueAt(values)) : 0 }),
      };
      member.idleMinutes = state === "idle" ? member.idleMinutes + steps[t].hours * 60 : 0;
      member.state = state;
    }
  });
}

/** Running before idle, then as the last plan had them, warm before cold, spread over the buses, the least used first. */
function ranked({ scenario: { plant, state }, previous }: Job, units: readonly number[]): Member[] {
  const conditions = state.electrolyzers;
  const plannedUse = (unit: number): number =>
    previous.filter((setpoints) => setpoints?.electrolyzers[unit].state === "production").length;
  const merits = new Map(
    units.map((unit) => {
      const { state, temperatureC } = conditions[unit];
      const warmth = Math.round((temperatureC - plant.ambientC) / SAME_WARMTH_K);
      return [unit, [state === "idle" ? 0 : 1, plannedUse(unit), state === "production" ? 1 : 0, warmth]];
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

  const left = new Set(units);
  return units.map(() => {
    const unit = [...left].reduce((best, other) => (compare(other, best) < 0 ? other : best));
    const { bus } = plant.electrolyzers[unit];
    const { state, idleMinutes } = conditions[unit];
    left.delete(unit);
    taken.set(bus, share(unit) + 1);
    return { unit, bus, state, idleMinutes: state === "idle" ? idleMinutes : 0 };
  });
}

/** Cuts the pool's spread over currents into one slice a unit, highest first. That keeps any uneven loading. */
function currentsOf({ spread }: PoolStep, values: Float64Array, producing: number): number[] {
  const currentsKa = new Array<number>(producing).fill(0);
  let filled = 0;
  for (const { point, units } of [...spread].sort((a, b) => b.point.currentKa - a.point.currentKa)) {
    const end = filled + units.valueAt(values);
    for (let rank = Math.max(0, Math.floor(filled)); rank < Math.min(end, producing); rank++) {
      currentsKa[rank] += point.currentKa * (Math.min(end, rank + 1) - Math.max(filled, rank));
    }
    filled = end;
  }
  return currentsKa;
}
