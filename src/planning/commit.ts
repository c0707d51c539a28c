import type { Scenario } from "../plant/scenario.ts";
import type { Setpoints } from "../plant/setpoints.ts";
import { assignUnits } from "./assign.ts";
import { branchAndBound } from "./branch.ts";
import { withMergedFeeders } from "./equivalent.ts";
import type { Job } from "./job.ts";
import { Cones } from "./model/cones.ts";
import { formulate } from "./model/formulate.ts";
import { Model } from "./model/model.ts";
import { ratedMw } from "./model/prices.ts";
import { coarseGrids } from "./model/unit-grid.ts";
import { addPool, poolsOf } from "./model/unit-pools.ts";
import { Program } from "./program.ts";
import { sumOf } from "../plant/numbers.ts";

const MAX_CUT_ROUNDS = 6;

/**
 * Chooses every unit's states, by solving the mixed-integer cone program on a plant with its like feeders merged.
 * The other setpoints that come with them are a first guess.
 */
export function commit(job: Job, ignoreVars = false): Setpoints[] | undefined {
  const { withSolver, deadline } = job;
  const scenario: Scenario = { ...job.scenario, plant: withMergedFeeders(job.scenario.plant) };
  const { plant } = scenario;
  const program = new Program();
  const cones = new Cones(scenario, program);
  const model = new Model(scenario, program, cones, { ignoreVars });
  const grids = coarseGrids(scenario);
  const { units: pools } = formulate(model, () =>
    poolsOf(scenario).map((units) => addPool(model, cones, units, grids)),
  );
  const toleranceMva = 1e-3 * sumOf(plant.electrolyzers, (_, unit) => ratedMw(plant, unit));

  const best = withSolver(program, (solver) => {
    let root = solver.solve(deadline) ?? solver.solveAfresh(deadline);
    for (let round = 0; root && round < MAX_CUT_ROUNDS && cones.cut(root.values, toleranceMva) > 0; round++) {
      root = solver.solve(deadline);
    }
    if (!root) return undefined;
    const onColumns = new Set(pools.flatMap((pool) => pool.steps.map(({ on }) => on.column)));
    return branchAndBound(solver, program, root, {
      deadline,
      gap: 2e-4 * Math.abs(root.objective),
      maxNodes: Number(process.env.NODES ?? 100),
      importance: (column, value) => (onColumns.has(column) ? 1e3 + value : Math.abs(value - Math.round(value))),
    }).best;
  });
  if (!best) return undefined;
  const schedule = model.read(best.values);
  for (const pool of pools) assignUnits(job, pool, best.values, schedule);
  return schedule;
}
