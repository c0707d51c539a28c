import type { Deadline } from "./deadline.ts";
import type { Bounds, Solution, Solver } from "./highs.ts";
import type { Program } from "./program.ts";

const WHOLE = 1e-4;
/** A branch that loses this many gaps is set aside unsolved: proving it infeasible would take longest of all. */
const HOPELESS_GAPS = 20;
/** While more than this many gaps may still be gained, the search may take so many times its nodes. */
const WIDE_GAPS = 8;
const PERSISTENCE = 4;
/** The root contradicts a hint that is this far from it. */
const CONTRADICTION = 0.8;

export interface SearchOptions {
  readonly deadline: Deadline;
  /** No dive starts after this has passed, once there is a solution. */
  readonly patience?: Deadline;
  /** A branch that cannot beat the best solution by this much is dropped. */
  readonly gap: number;
  /** No dive starts after this many linear programs, once it has a solution. */
  readonly nodes: number;
  /** How much it matters that a column is whole: the most important is branched on first. */
  readonly importance: (column: number, value: number) => number;
  /** Whole values by column. The first dive keeps those that the root does not contradict. */
  readonly hint?: ReadonlyMap<number, number>;
  /** That dive's solution is taken if it is within this many gaps of the root. */
  readonly trustGaps?: number;
  /** Always split the best node and never dive: that lowers the bound fastest, and may find no solution. */
  readonly boundOnly?: boolean;
}

export interface Found {
  readonly best?: Solution;
  /** No whole solution earns more. */
  readonly bound: number;
}

interface Node {
  readonly bounds: Bounds;
  /** Nothing under this node earns more. */
  readonly objective: number;
  readonly parent?: Solution;
  /** Absent until the node's own program is solved. */
  readonly solution?: Solution;
}

const byPromise = (a: Node, b: Node): number => b.objective - a.objective;

/**
 * Branch and bound on warm linear programs. It dives to a solution, each time into the better of two branches, then
 * resumes at the most promising open one. HiGHS's own search would start afresh, and spend longer at its root.
 */
export function branchAndBound(solver: Solver, program: Program, root: Solution, options: SearchOptions): Found {
  const { deadline, gap, importance, hint, trustGaps = 0, boundOnly } = options;
  let best: Solution | undefined;
  let latest: Solution | undefined = root;
  let nodes = 0;
  const worthwhile = (): number => (best ? best.objective + gap : -Infinity);
  const exhausted = ({ objective }: Node): boolean => {
    if (boundOnly) return nodes >= options.nodes;
    const isClose = objective < worthwhile() + WIDE_GAPS * gap;
    return (
      best !== undefined && (options.patience?.passed === true || nodes >= options.nodes * (isClose ? 1 : PERSISTENCE))
    );
  };

  /** The node with its program solved; or, if that earns under `cutoff`, still unsolved but known to. */
  const solved = (node: Node, cutoff: number): Node[] => {
    const objective = Math.max(cutoff, worthwhile());
    nodes++;
    solver.restrict(node.bounds);
    if (latest !== node.parent) solver.startFrom(node.parent?.basis);
    latest = solver.solve(deadline, objective);
    if (latest) return [{ ...node, objective: latest.objective, solution: latest }];
    if (deadline.passed) return [node];
    return objective > -Infinity ? [{ ...node, objective }] : [];
  };

  /** The node's branches; none if its solution is whole. */
  const split = ({ bounds, objective }: Node, parent: Solution): Node[] => {
    const { values } = parent;
    const fractional = program.integers.filter(
      (column) => Math.abs(values[column] - Math.round(values[column])) > WHOLE,
    );
    if (fractional.length === 0) {
      best = parent;
      return [];
    }
    const weight = (column: number): number => importance(column, values[column]);
    const column = fractional.reduce((most, other) => (weight(other) > weight(most) ? other : most));
    const value = values[column];
    const [lower, upper] = bounds.get(column) ?? [program.lower[column], program.upper[column]];
    const down: Node = { bounds: new Map(bounds).set(column, [lower, Math.floor(value)]), objective, parent };
    const up: Node = { bounds: new Map(bounds).set(column, [Math.ceil(value), upper]), objective, parent };
    const [near, far] = Math.round(value) > value ? [up, down] : [down, up];

    const first = solved(near, objective - HOPELESS_GAPS * gap);
    const toBeat = first[0]?.solution?.objective ?? -Infinity;
    // If the nearer branch costs next to nothing, the other cannot be much better. It goes second, unsolved.
    if (toBeat > objective - gap / 2) return [...first, far];
    return [...first, ...solved(far, boundOnly ? -Infinity : toBeat)].sort(byPromise);
  };

  /** Follows the better branch down from a node. Returns the nodes that it leaves open. */
  const dive = (start: Node): Node[] => {
    const left: Node[] = [];
    let level = [start];
    while (level.length > 0 && level[0].objective > worthwhile() && !deadline.passed) {
      const [node, ...rest] = level;
      if (node.solution) left.push(...rest);
      level = node.solution ? split(node, node.solution) : [...solved(node, -Infinity), ...rest].sort(byPromise);
      if (boundOnly) break;
    }
    return [...left, ...level];
  };

  const agreed = [...(hint ?? [])].filter(([column, value]) => Math.abs(root.values[column] - value) < CONTRADICTION);
  if (agreed.length > 0) {
    // The hint's nodes are a part of the root's, so those left open are not needed.
    const bounds: Bounds = new Map(agreed.map(([column, value]) => [column, [value, value]]));
    dive({ bounds, objective: root.objective, parent: root });
    if (best && best.objective > root.objective - trustGaps * gap) return { best, bound: root.objective };
  }
  let open: Node[] = [{ bounds: new Map(), objective: root.objective, solution: root }];
  while (open.length > 0 && open[0].objective > worthwhile() && !exhausted(open[0]) && !deadline.passed) {
    open = [...open.slice(1), ...dive(open[0])].sort(byPromise);
  }
  return { best, bound: Math.max(best?.objective ?? -Infinity, open[0]?.objective ?? -Infinity) };
}
