import { addHulls, type Fineness } from "../devices/electrolyzer/constraints/hull.ts";
import { exactPools } from "../devices/electrolyzer/constraints/pools.ts";
import type { Relaxation } from "../plant/plan.ts";
import { topologyOf } from "../plant/topology.ts";
import type { Job } from "./job.ts";
import { Cones } from "./model/cones.ts";
import { formulate } from "./model/formulate.ts";
import { Model } from "./model/model.ts";
import { Program } from "./program.ts";
import { search } from "./search.ts";

/** Up to this many pools times steps, the grid is fine and the numbers of units are searched. */
const SMALL = 100;

export function finenessFor(poolSteps: number): Fineness {
  return poolSteps <= SMALL ? { currents: 10, temperatures: 7 } : { currents: 5, temperatures: 3 };
}

/**
 * An upper bound on the profit of every plan that relaxes no more kinds of requirement than `relaxed`: the optimum of
 * a relaxation of the whole problem, on the true network. Null if there was no time to find one.
 */
export function profitBound(job: Job, relaxed: ReadonlySet<Relaxation["kind"] | undefined>): number | null {
  const { scenario, deadline } = job;
  if (deadline.passed) return null;
  const program = new Program();
  const cones = new Cones(topologyOf(scenario.plant), program);
  const model = new Model(scenario, program, cones, { exact: true });
  const pools = exactPools(scenario);
  const poolSteps = pools.length * scenario.steps.length;
  const { units } = formulate(model, () => addHulls(model, cones, pools, finenessFor(poolSteps)));
  for (const { kind, amount, price } of model.slacks) {
    if (relaxed.has(kind)) program.earn(amount, price);
  }
  const effort =
    poolSteps <= SMALL
      ? { coneTolerance: 2e-5, cutRounds: 12, nodes: 80 }
      : { coneTolerance: 2e-5, cutRounds: 5, nodes: 0 };
  const bound = search(job, model, cones, units.flat(), { ...effort, gapScale: 0.1, boundOnly: true })?.bound;
  return bound !== undefined && Number.isFinite(bound) ? Math.ceil(bound) + 0 : null;
}
