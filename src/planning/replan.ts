// What a re-plan can take from the last plan.
import { sumOf } from "../base/numbers.ts";
import { currentRangeKa } from "../devices/electrolyzer/limits.ts";
import { usableMw } from "../devices/generator/physics.ts";
import { tankOf } from "../devices/tank/physics.ts";
import { type Replay, replay } from "../physics/replay.ts";
import { modelOf } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import { topologyOf } from "../plant/topology.ts";
import type { Job } from "./job.ts";
import type { Refined } from "./refine.ts";

/** The last plan's final hours were shaped by the end of its horizon, and are always planned again. */
const REOPENED_HOURS = 13;
const NEAR_FLOOR_PU = 0.002;

/** The last plan from now on, as far as it runs without a gap, replayed from the present state. */
function lastPlan({ scenario, previous }: Job): { schedule: Setpoints[]; replayed: Replay } {
  const gap = previous.indexOf(undefined);
  const schedule = previous.slice(0, gap < 0 ? undefined : gap) as Setpoints[];
  return { schedule, replayed: replay(scenario, schedule) };
}

function isBelowFull(scenario: Scenario, { electrolyzers }: Setpoints, t: number, share: number): boolean {
  return electrolyzers.some(({ currentKa }, unit) => currentKa < share * currentRangeKa(scenario, unit, t)[1]);
}

function isAtVoltageFloor({ plant, steps }: Scenario, setpoints: Setpoints, t: number, { outcomes }: Replay): boolean {
  const { busOf, minPu } = topologyOf(plant);
  const abovePu = (steps[t].voltageMarginPu ?? 0) + NEAR_FLOOR_PU;
  return busOf.electrolyzers.some(
    (bus, unit) =>
      setpoints.electrolyzers[unit].state === "production" && outcomes[t].voltagesPu[bus] < minPu[bus] + abovePu,
  );
}

/**
 * If the state and the forecast are as the last plan foresaw, its early steps are still the best: keeps those, and
 * solves for the rest alone. Undefined if there is too little to keep, or the rest shows that it should not be kept.
 */
export function extendLastPlan(job: Job, solve: (job: Job) => Refined | undefined): Refined | undefined {
  const { scenario } = job;
  const { steps } = scenario;
  // A tank ties the first step to the last: what the new hours need may have to be kept from now on.
  if (tankOf(scenario.plant)) return undefined;
  const { schedule, replayed } = lastPlan(job);
  const reopened = Math.ceil((REOPENED_HOURS * 60) / scenario.plant.horizon.stepMinutes);
  const kept = schedule.slice(0, Math.max(0, schedule.length - reopened));
  const broken = [...replayed.violations, ...replayed.shortfalls].some(({ step }) => step < kept.length);
  if (kept.length < steps.length / 3 || broken || kept.some((_, t) => couldGain(scenario, schedule, t, replayed)))
    return undefined;

  const rest = solve({
    ...job,
    scenario: { ...scenario, state: replay(scenario, kept).end, steps: steps.slice(kept.length) },
    bases: {},
    previous: job.previous.slice(kept.length),
  });
  if (!rest || rest.replayed.shortfalls.length > 0) return undefined;
  const whole = [...structuredClone(kept), ...rest.schedule];
  // A unit that is worth starting for the new hours may be worth starting sooner.
  if (startsOf(whole) > startsOf(schedule)) return undefined;
  const wholeReplayed = replay(scenario, whole);
  if (wholeReplayed.violations.length + wholeReplayed.shortfalls.length > 0) return undefined;
  const marginal = [...kept.map(() => undefined), ...(rest.marginal ?? [])];
  return { schedule: whole, replayed: wholeReplayed, merit: wholeReplayed.totals.profit, marginal };
}

/** Whether a step leaves power unused that it might use, or has terms of its own, which may have been eased since. */
function couldGain(scenario: Scenario, schedule: readonly Setpoints[], t: number, replayed: Replay): boolean {
  const [step, setpoints] = [scenario.steps[t], schedule[t]];
  if (step.restrictions || step.reserve || step.voltageMarginPu) return true;
  const curtails = (["windTurbines", "pvPlants"] as const).some((kind) =>
    setpoints[kind].some(({ pMw }, index) => pMw < 0.999 * usableMw(step, kind, index) - 1e-4),
  );
  if (!curtails || !isBelowFull(scenario, setpoints, t, 0.999)) return false;
  // At the voltage's floor a plan that saves no vars by cooling, as a traditional one never does, has more to give.
  return !isAtVoltageFloor(scenario, setpoints, t, replayed) || !coolsAhead(scenario, schedule, replayed);
}

function coolsAhead({ plant }: Scenario, schedule: readonly Setpoints[], { outcomes }: Replay): boolean {
  return schedule.some(({ electrolyzers }, t) =>
    electrolyzers.some(
      ({ coolingMw }, unit) =>
        coolingMw > 0 && outcomes[t].temperaturesC[unit] < modelOf(plant, unit).maxTemperatureC - 1,
    ),
  );
}

function startsOf(schedule: readonly Setpoints[]): number {
  return sumOf(schedule.slice(1), ({ electrolyzers }, t) =>
    sumOf(electrolyzers, ({ state }, unit) =>
      Number(state !== "idle" && schedule[t].electrolyzers[unit].state === "idle"),
    ),
  );
}
