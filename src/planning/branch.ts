import type { Deadline } from "./deadline.ts";
import type { Solution, Solver } from "./highs.ts";
import type { Program } from "./program.ts";

const WHOLE = 1e-4;

export interface SearchOptions {
  readonly deadline: Deadline;
  /** A branch that cannot beat the best solution by this much is dropped. */
  readonly gap: number;
  /** Once there is a solution, the search ends after this many linear programs. */
  readonly maxNodes: number;
  /** How much it matters that a column is whole: the most important is branched on first. */
  readonly importance: (column: number, value: number) => number;
  readonly incumbent?: Solution;
}

interface Node {
  readonly parent?: Node;
  readonly column: number;
  readonly lower: number;
  readonly upper: number;
  /** The parent's objective, which nothing below this node can beat. */
  readonly bound: number;
}

/**
 * Branch and bound on warm linear programs: it dives to a solution, then resumes at the most promising open branch.
 * HiGHS's own search spends longer at its root node than this takes in all.
 */
export function branchAndBound(
  solver: Solver,
  program: Program,
  root: Solution,
  { deadline, gap, maxNodes, importance, incumbent }: SearchOptions,
): { best?: Solution; bound: number } {
  const open: Node[] = [];
  let best = incumbent;
  let droppedBound = -Infinity;
  let applied = new Map<number, Node>();
  let nodes = 0;
  const promising = (bound: number): boolean => !best || bound > best.objective + gap;

  const solveAt = (node: Node): Solution | undefined => {
    const wanted = new Map<number, Node>();
    for (let link: Node | undefined = node; link; link = link.parent) {
      if (!wanted.has(link.column)) wanted.set(link.column, link);
    }
    for (const column of applied.keys()) {
      if (!wanted.has(column)) solver.setBounds(column, program.lower[column], program.upper[column]);
    }
    for (const [column, link] of wanted) {
      if (applied.get(column) !== link) solver.setBounds(column, link.lower, link.upper);
    }
    applied = wanted;
    nodes++;
    return solver.solve(deadline);
  };

  /** Records a whole solution, or splits a fractional one. Returns the branch to follow. */
  const visit = (solution: Solution, parent?: Node): Node | undefined => {
    const { values, objective: bound } = solution;
    let [column, most] = [-1, -Infinity];
    for (const candidate of program.integers) {
      const value = values[candidate];
      if (Math.abs(value - Math.round(value)) < WHOLE) continue;
      const weight = importance(candidate, value);
      if (weight > most) [column, most] = [candidate, weight];
    }
    if (column < 0 && (!best || bound > best.objective)) best = solution;
    if (column < 0 && process.env.DBG) console.error("  found", bound.toFixed(0), "node", nodes); //DBG
    if (column < 0 || !promising(bound)) {
      droppedBound = Math.max(droppedBound, bound);
      return undefined;
    }
    const { lower, upper } = applied.get(column) ?? { lower: program.lower[column], upper: program.upper[column] };
    const down = { parent, column, lower, upper: Math.floor(values[column]), bound };
    const up = { parent, column, lower: Math.ceil(values[column]), upper, bound };
    const [near, far] = values[column] - down.upper < 0.5 ? [down, up] : [up, down];
    open.push(far);
    return near;
  };

  let next = visit(root);
  for (;;) {
    if (!next) {
      open.sort((a, b) => a.bound - b.bound);
      next = open.pop();
    }
    if (!next || !promising(next.bound) || (best && nodes >= maxNodes)) break;
    const solution = solveAt(next);
    if (!solution && deadline.passed) break;
    next = solution && visit(solution, next);
  }
  const bound = Math.max(
    droppedBound,
    best?.objective ?? -Infinity,
    next?.bound ?? -Infinity,
    ...open.map((node) => node.bound),
  );
  if (process.env.DBG)
    console.error(
      "bb root",
      root.objective.toFixed(0),
      "best",
      best?.objective.toFixed(0),
      "bound",
      bound.toFixed(0),
      "nodes",
      nodes,
    ); //DBG
  return { best, bound };
}
