import type { StorageStep } from "../devices/battery/constraints.ts";
import { addUnitsNear, type UnitStep } from "../devices/electrolyzer/constraints/near.ts";
import { currentRangeKa } from "../devices/electrolyzer/limits.ts";
import type { PlanStep, Relaxation } from "../plant/plan.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import { basisFrom, type Patterns, patternsOf } from "./basis.ts";
import type { Job } from "./job.ts";
import type { Linear } from "./linear.ts";
import { Chords, type Neighbourhood } from "./model/chords.ts";
import { formulate } from "./model/formulate.ts";
import { keepHeadroom } from "./model/headroom.ts";
import { Model, type Place } from "./model/model.ts";
import { Program } from "./program.ts";
import type { TargetC } from "./settle.ts";

/** Less than this, in a solution, is rounding. */
const TRACE = 1e-5;

/** What the traditional method's two stages, and the dispatch, change in the problem. */
export interface Rules {
  readonly ignoreVars?: boolean;
  /** Currents keep one share of those in this schedule, and cooling is the least possible. */
  readonly firstStage?: readonly Setpoints[];
  /** Makes it the problem of the present, with these terms for what it leaves behind. */
  readonly present?: (model: Model, storages: readonly StorageStep[], units: readonly UnitStep[]) => void;
}

export interface Improvement {
  readonly schedule: Setpoints[];
  readonly targetC: TargetC;
  /** The program's objective, which includes its tie-breaks and the price of moving far. */
  readonly objective: number;
  /** The kinds of requirement that gave way, and their price. */
  readonly relaxed: ReadonlySet<Relaxation["kind"] | undefined>;
  readonly penalty: number;
  /** Units that cannot be given their least load, the neediest first. */
  readonly starved: readonly Place[];
  /** Storages that charge and discharge at once, to be rid of energy. */
  readonly bothWays: readonly Place[];
  readonly marginal: readonly NonNullable<PlanStep["marginal"]>[];
  readonly basis: Patterns;
}

/** Solves the problem once, as a linear program near an operating point, with the units' states as they are there. */
export function improve(
  job: Job,
  near: Neighbourhood,
  rules: Rules,
  lastBasis: Patterns = [],
): Improvement | undefined {
  const { scenario, withSolver, deadline } = job;
  const { ignoreVars, firstStage } = rules;
  if (deadline.passed) return undefined;
  const program = new Program();
  const chords = new Chords(scenario, program, near);
  const model = new Model(scenario, program, chords, { withVars: !ignoreVars, present: rules.present !== undefined });
  const { units, storages } = formulate(
    model,
    () => {
      allowImbalance(model);
      return addUnitsNear(model, chords, firstStage !== undefined);
    },
    near.schedule,
  );
  if (firstStage) keepShares(model, units, near.schedule, firstStage);
  if (!ignoreVars) keepHeadroom(model, near, storages);
  rules.present?.(model, storages, units.flat());

  const solution = withSolver(program, (solver) => {
    solver.startFrom(basisFrom(program, lastBasis));
    return solver.solve(deadline) ?? solver.solveAfresh(deadline);
  });
  if (!solution) return undefined;

  const { values, duals, objective, basis } = solution;
  const valueOf = (expression: Linear): number => expression.valueAt(values);
  const schedule = model.read(values);
  const cooled = schedule.map(({ electrolyzers }) => electrolyzers.map(({ coolingMw }) => coolingMw > TRACE));
  const perHour = (rows: number[], t: number): number[] => rows.map((row) => duals[row] / scenario.steps[t].hours + 0);
  return {
    schedule,
    targetC: (unit, t) => (cooled[t][unit] && !firstStage ? valueOf(units[unit][t].endC) : Infinity),
    objective,
    relaxed: new Set(model.slacks.filter(({ amount }) => valueOf(amount) > TRACE).map(({ kind }) => kind)),
    penalty: model.priceOfSlacks(values),
    starved: units
      .flat()
      .filter(({ shed }) => valueOf(shed) > 10 * TRACE)
      .sort((a, b) => valueOf(b.shed) - valueOf(a.shed))
      .map(({ place }) => place),
    bothWays: storages
      .filter(({ charge, discharge }) => Math.min(valueOf(charge), valueOf(discharge)) > TRACE)
      .map(({ place }) => place),
    marginal: model.balanceRows.map(({ mw, mvar }, t) => ({
      perMwh: perHour(mw, t),
      perMvarh: perHour(mvar, t),
      perKg: model.marginalPerKg.at(t)?.(duals),
      perStoredMwh: storages.filter(({ place }) => place.t === t).map(({ energyRow }) => 0 - duals[energyRow]),
      perKelvin: units.map((ofUnit) => 0 - duals[ofUnit[t].heatRow]),
    })),
    basis: patternsOf(program, basis),
  };
}

/** Far from the answer, chords can misjudge losses by more than an empty battery can cover. The replay has the last word. */
function allowImbalance(model: Model): void {
  model.scenario.steps.forEach(({ hours }, t) => {
    model.program.begin("imbalance", t);
    const price = 3 * model.penalties.loadPerMwh * hours;
    const either = (): Linear =>
      model.program.variable("lack", 0, Infinity, -price).minus(model.program.variable("excess", 0, Infinity, -price));
    model.inject(t, model.slackAt(t), either(), either());
  });
}

/** All running units keep the same share, at most 1, of their first-stage current above the minimum. */
function keepShares(
  model: Model,
  units: UnitStep[][],
  now: readonly Setpoints[],
  firstStage: readonly Setpoints[],
): void {
  const { program, scenario } = model;
  const shares = scenario.steps.map((_, t) => {
    program.begin("share", t);
    return program.variable("share", 0, 1);
  });
  for (const { place, currentKa } of units.flat()) {
    const { index, t } = place;
    if (now[t].electrolyzers[index].state !== "production") continue;
    program.begin(`share ${index}`, t);
    const [leastKa] = currentRangeKa(scenario, index, t);
    program.equal(currentKa, shares[t].times(firstStage[t].electrolyzers[index].currentKa - leastKa).plus(leastKa));
  }
}
