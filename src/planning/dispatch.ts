import { allowedStates } from "../physics/replay-limits.ts";
import { sumOf } from "../plant/numbers.ts";
import { modelOf } from "../plant/plant.ts";
import type { Scenario } from "../plant/scenario.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import type { Basis } from "./highs.ts";
import type { Job } from "./job.ts";
import { Chords, type Neighbourhood, type Point } from "./model/chords.ts";
import { formulate } from "./model/formulate.ts";
import { Model } from "./model/model.ts";
import { addUnitsNear, type UnitStep } from "./model/units-near.ts";
import { Program } from "./program.ts";
import { settle } from "./settle.ts";

const MAX_ROUNDS = 40;
const TRACE = 1e-6;

export interface DispatchOptions {
  /** How far from the best the first guess may be: 1 for a rough one. */
  readonly radius: number;
  readonly ignoreVars?: boolean;
  /** The traditional method's first stage: currents keep one share of these, and cooling is the least possible. */
  readonly firstStage?: readonly Setpoints[];
}

export interface Dispatched extends Point {
  /** Profit less the price of what gave way. */
  readonly merit: number;
  /** By step and bus: what one more MWh or Mvar·h there would earn. */
  readonly marginal: { perMwh: number[]; perMvarh: number[] }[];
}

/**
 * With the units' states given, finds the best setpoints on the exact equations: linear programs around the last
 * answer, in a shrinking radius, until the replay passes and little is left to gain.
 */
export function dispatch(job: Job, guess: Setpoints[], options: DispatchOptions): Dispatched | undefined {
  const { scenario, deadline } = job;
  const directions = scenario.plant.storages.map(() => scenario.steps.map(() => 0));
  let point = settle(scenario, guess, options.firstStage && (() => Infinity));
  let { radius } = options;
  let banksFixed = false;
  let basis: Basis | undefined;
  let best: Dispatched | undefined;
  let lastObjective = -Infinity;

  for (let round = 0; round < MAX_ROUNDS && !deadline.passed; round++) {
    const step = improve(job, { ...point, radius, banksFixed, directions }, options, basis);
    if (!step) break;
    basis = step.basis;
    const { schedule, objective } = step;
    for (const { index, t } of step.bothWays) directions[index][t] = schedule[t].storages[index].pMw > 0 ? 1 : -1;

    const gain = (objective - lastObjective) / Math.max(Math.abs(step.revenue), 1);
    lastObjective = objective;
    const wasFixed = banksFixed;
    if (!banksFixed && radius < 0.7) {
      for (const setpoints of schedule)
        for (const bank of setpoints.capacitorBanks) bank.steps = Math.round(bank.steps + 1e-3);
      banksFixed = true;
    }
    const shed = round > 0 && step.shed.length > 0 && radius < 0.3;
    if (shed) shedUnits(scenario, schedule, step.shed);
    point = settle(scenario, schedule, step.targetC);

    const { violations, shortfalls, totals } = point.replayed;
    const valid = options.ignoreVars
      ? radius < 0.1
      : violations.length === 0 && shortfalls.every(({ relaxation }) => step.relaxed.has(relaxation));
    const merit = totals.profit - step.penalty;
    if (process.env.DBG)
      console.error(
        "round",
        round,
        "r",
        radius.toFixed(3),
        "obj",
        objective.toFixed(1),
        "profit",
        totals.profit.toFixed(1),
        "viol",
        violations.length,
        shortfalls.length,
        "shed",
        step.shed.length,
        violations[0]?.message ?? shortfalls[0]?.message ?? "",
        performance.now().toFixed(0),
      ); //DBG
    if (valid && step.shed.length === 0 && (!best || merit > best.merit))
      best = { ...point, merit, marginal: step.marginal };
    if (best && wasFixed && !shed && (gain < 1e-4 || radius < 0.003)) break;
    if (shed) radius = Math.max(radius, 0.25);
    else radius = Math.max(1e-3, radius * (round > 0 && gain > 1e-3 ? 0.8 : 0.4));
  }
  return best;
}

function improve(job: Job, near: Neighbourhood, options: DispatchOptions, basis?: Basis) {
  const { scenario, withSolver, deadline } = job;
  const { ignoreVars, firstStage } = options;
  const program = new Program();
  const chords = new Chords(scenario, program, near);
  const model = new Model(scenario, program, chords, { ignoreVars });
  const groups = scenario.plant.electrolyzers.map((_, unit) => [unit]);
  const { units, storages } = formulate(
    model,
    () => addUnitsNear(model, chords, groups, firstStage !== undefined),
    (bank) => near.schedule.map((setpoints) => setpoints.capacitorBanks[bank].steps),
  );
  if (firstStage) keepShares(model, units, near.schedule, firstStage);

  const solved = withSolver(program, (solver) => {
    solver.startFrom(basis);
    const solution = solver.solve(deadline) ?? solver.solveAfresh(deadline);
    return solution && { ...solution, basis: solver.basis };
  });
  if (!solved) return undefined;
  const { values, duals, objective } = solved;
  const schedule = model.read(values);
  const targetsC = scenario.steps.map((): (number | undefined)[] => []);
  for (const { units: members, t, endC } of units) {
    const cooled = schedule[t].electrolyzers[members[0]].coolingMw > TRACE;
    for (const unit of members) targetsC[t][unit] = firstStage ? Infinity : cooled ? endC.valueAt(values) : undefined;
  }
  const used = model.slacks.filter(({ amount }) => amount.valueAt(values) > TRACE);
  return {
    schedule,
    objective,
    revenue: near.replayed.totals.hydrogenKg * scenario.plant.prices.hydrogenPerKg,
    basis: solved.basis,
    targetC: (unit: number, t: number) => targetsC[t][unit],
    relaxed: new Set<string | undefined>(used.map(({ kind }) => kind)),
    penalty: sumOf(used, ({ amount, price }) => amount.valueAt(values) * price),
    shed: units
      .filter(({ shed }) => shed.valueAt(values) > 1e-4)
      .sort((a, b) => b.shed.valueAt(values) - a.shed.valueAt(values)),
    bothWays: storages
      .filter(({ charge, discharge }) => Math.min(charge.valueAt(values), discharge.valueAt(values)) > 1e-4)
      .map(({ place }) => place),
    marginal: model.balanceRows.map((rows, t) => ({
      perMwh: rows.map(({ mw }) => -duals[mw] / scenario.steps[t].hours),
      perMvarh: rows.map(({ mvar }) => -duals[mvar] / scenario.steps[t].hours),
    })),
  };
}

/** All running units keep the same share, at most 1, of their first-stage current above the minimum. */
function keepShares(
  { program, scenario }: Model,
  units: UnitStep[],
  now: readonly Setpoints[],
  firstStage: readonly Setpoints[],
): void {
  const shares = scenario.steps.map(() => program.variable("share", 0, 1));
  for (const {
    units: [unit],
    t,
    currentKa,
  } of units) {
    if (now[t].electrolyzers[unit].state !== "production") continue;
    const { minCurrentKa } = modelOf(scenario.plant, unit);
    program.equal(
      currentKa,
      shares[t].times(firstStage[t].electrolyzers[unit].currentKa - minCurrentKa).plus(minCurrentKa),
    );
  }
}

/** Takes down one unit in each step that cannot carry them all. */
function shedUnits(scenario: Scenario, schedule: Setpoints[], shed: UnitStep[]): void {
  const done = new Set<number>();
  for (const { units, t } of shed) {
    if (done.has(t)) continue;
    done.add(t);
    const unit = units[units.length - 1];
    const setpoint = schedule[t].electrolyzers[unit];
    if (setpoint.state === "production") {
      setpoint.state = "standby";
      continue;
    }
    // Idle must last: here, for two whole steps after this one, or up to the unit's next production if that is later.
    for (let later = t; later < schedule.length; later++) {
      const next = schedule[later].electrolyzers[unit];
      if ((later > t + 2 && next.state !== "standby") || !allowedStates(scenario, unit, later).includes("idle")) break;
      next.state = "idle";
    }
  }
}
