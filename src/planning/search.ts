// The mixed-integer cone program on a linear solver: cuts at the root, then branch and bound on the units' numbers.
import { basisFrom, bindingRows, type Patterns, patternsOf } from "./basis.ts";
import { branchAndBound, type Found, type SearchOptions } from "./branch.ts";
import type { Deadline } from "./deadline.ts";
import type { WithSolver } from "./highs.ts";
import { total } from "./linear.ts";
import type { Cones } from "./model/cones.ts";
import type { Model } from "./model/model.ts";
import type { Counts } from "../devices/electrolyzer/constraints/counts.ts";

/** A gain is not worth a search if it is under this share of the profit, or this share of one unit's best hour. */
const GAP = { ofProfit: 2e-4, ofUnitHour: 0.006 };

export interface Effort extends Omit<SearchOptions, "deadline" | "gap" | "importance"> {
  /** How far outside a cone a solution may be, as a share of the plant's rating. */
  readonly coneTolerance: number;
  readonly cutRounds: number;
  readonly gapScale: number;
  /** Where the root of a like search ended. */
  readonly basis?: Patterns;
}

export function search(
  { withSolver, deadline }: { withSolver: WithSolver; deadline: Deadline },
  model: Model,
  cones: Cones,
  counts: readonly Counts[],
  effort: Effort,
): (Found & { basis?: Patterns }) | undefined {
  const { program, plantMw, penalties, scenario } = model;
  // Settling the number of start-ups first settles most of the rest.
  program.begin("all starts", scenario.steps.length - 1);
  const allStarts = program.integer("all_starts", 0, Infinity);
  program.equal(
    allStarts,
    total(counts, ({ starts }) => starts),
  );
  const producing = new Set(counts.map((count) => count.producing.column));
  const importance = (column: number, value: number): number =>
    column === allStarts.column ? 2 : Math.abs(value - Math.round(value)) + (producing.has(column) ? 1 : 0);
  const unitHour = (penalties.energyPerMwh * plantMw) / scenario.plant.electrolyzers.length;

  const { basis = [] } = effort;
  basis.forEach((pattern, t) => cones.restore(t, bindingRows(pattern)));

  return withSolver(program, (solver) => {
    solver.startFrom(basisFrom(program, basis));
    let root = solver.solve(deadline) ?? solver.solveAfresh(deadline);
    if (!root) return undefined;
    for (
      let round = 0;
      round < effort.cutRounds && cones.cut(root.values, effort.coneTolerance * plantMw) > 0;
      round++
    ) {
      const tighter = solver.solve(deadline);
      if (!tighter) return { bound: root.objective };
      root = tighter;
    }
    const revenue = root.objective + model.priceOfSlacks(root.values);
    const gap = effort.gapScale * Math.max(GAP.ofProfit * revenue, GAP.ofUnitHour * unitHour);
    const found = branchAndBound(solver, program, root, { ...effort, deadline, gap, importance });
    return { ...found, basis: patternsOf(program, root.basis) };
  });
}
