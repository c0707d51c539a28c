// The only file that knows HiGHS.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Basis, Highs, Model } from "highs";
import type { Deadline } from "./deadline.ts";
import type { Program } from "./program.ts";

export type { Basis };

export type Bounds = ReadonlyMap<number, readonly [lower: number, upper: number]>;

export interface Solution {
  readonly objective: number;
  readonly values: Float64Array;
  /** By row: the gain from one more unit on its left-hand side. */
  readonly duals: Float64Array;
  readonly basis: Basis;
}

/** Lends a solver loaded with `program` to `use`, and frees its memory afterwards. */
export type WithSolver = <T>(program: Program, use: (solver: Solver) => T) => T;

// Node has it, but only the browser's types say so.
declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Instance: new (module: object, imports: object) => object;
};

const NO_BOUND = 1e30;
/** A solve from nothing takes up to about seven. */
const STALLED_ITERATIONS_PER_ROW = 20;
const NO_ITERATION_LIMIT = 2 ** 31 - 1;
const DEVEX = 1;
// Presolve would discard the basis that each solve hands to the next; and Devex weights, unlike steepest-edge
// weights, cost nothing to set up for such a basis.
const OPTIONS = {
  output_flag: false,
  presolve: "off",
  simplex_dual_edge_weight_strategy: DEVEX,
};
// Scaling and perturbed costs guard against rounding and stalls. A small program is a fifth sooner solved without them,
// and has them only for a second try. A gigawatt plant's would take up to three times as long.
const QUICK_COLUMNS = 7500;
const QUICK = { simplex_scale_strategy: 0, dual_simplex_cost_perturbation_multiplier: 0 };
const CAREFUL = { simplex_scale_strategy: 2, dual_simplex_cost_perturbation_multiplier: 1 };

let loading: Promise<WithSolver> | undefined;

/** Once for each thread. */
export function loadHighs(): Promise<WithSolver> {
  return (loading ??= instantiate());
}

async function instantiate(): Promise<WithSolver> {
  const load = (await import("highs")).default as unknown as (options: object) => Promise<Highs>;
  const highs = await load({
    // Emscripten's own loader would copy the binary once more.
    instantiateWasm(imports: object, receive: (instance: object) => void): void {
      const binary = readFileSync(createRequire(import.meta.url).resolve("highs/runtime"));
      receive(new WebAssembly.Instance(new WebAssembly.Module(binary), imports));
    },
  });
  return (program, use) => {
    const model = highs.createModel();
    try {
      return use(new Solver(highs, model, program));
    } finally {
      model.dispose();
    }
  };
}

/** A program in HiGHS. Each solve starts from the basis of the last, and takes in the rows added since. */
export class Solver {
  private rowsPassed: number;
  private restricted: Bounds = new Map();

  constructor(
    private readonly highs: Highs,
    private readonly model: Model,
    private readonly program: Program,
  ) {
    model.options.set({ ...OPTIONS, ...(program.columnCount <= QUICK_COLUMNS ? QUICK : CAREFUL) });
    this.rowsPassed = program.rowCount;
    const { lower, upper, matrix } = this.rowsFrom(0);
    model.passModel({
      numCols: matrix.numCols,
      numRows: matrix.numRows,
      // HiGHS minimises the negative, because only then does it honour a cutoff.
      offset: -program.constantGain,
      colCost: program.gains.subarray(0, matrix.numCols).map((gain) => -gain),
      colLower: program.lower.subarray(0, matrix.numCols),
      colUpper: program.upper.subarray(0, matrix.numCols),
      rowLower: lower,
      rowUpper: upper,
      matrix,
    });
  }

  /** Starts from the basis of an earlier solution, if its program had the same shape. */
  startFrom(basis: Basis | undefined): void {
    if (basis?.colStatus.length !== this.program.columnCount || basis.rowStatus.length !== this.rowsPassed) return;
    this.model.setBasis(basis);
  }

  /** Narrows the bounds of some columns, in place of any earlier narrowing. */
  restrict(bounds: Bounds): void {
    const { model, program, restricted } = this;
    for (const column of restricted.keys()) {
      if (!bounds.has(column)) model.changeColBounds(column, program.lower[column], program.upper[column]);
    }
    for (const [column, range] of bounds) if (restricted.get(column) !== range) model.changeColBounds(column, ...range);
    this.restricted = bounds;
  }

  /** Solves with every variable continuous. Undefined if no solution earns more than `cutoff`, or no time is left to find it. */
  solve(deadline: Deadline, cutoff = -Infinity): Solution | undefined {
    const { optimal, timeLimit, infeasible, objectiveBound } = this.highs.constants.modelStatus;
    this.model.options.set("objective_bound", Math.min(-cutoff, NO_BOUND));
    // On a flat optimum the simplex can stall for minutes. A fresh start does not.
    let status = this.run(deadline, STALLED_ITERATIONS_PER_ROW * (this.program.rowCount + 100));
    if (![optimal, timeLimit, infeasible, objectiveBound].some((expected) => expected === status)) {
      this.startAgain();
      status = this.run(deadline, NO_ITERATION_LIMIT);
    }
    if (status !== optimal) return undefined;
    const { colValue, rowDual } = this.model.getSolution();
    return {
      objective: -this.model.getObjectiveValue(),
      values: colValue,
      duals: rowDual,
      basis: this.model.getBasis(),
    };
  }

  /** A second opinion by another route, for a program that should have had a solution. */
  solveAfresh(deadline: Deadline): Solution | undefined {
    this.startAgain();
    this.model.options.set({ presolve: "on" });
    const solution = this.solve(deadline);
    this.model.options.set(OPTIONS);
    return solution;
  }

  private startAgain(): void {
    this.model.clearSolver();
    this.model.options.set(CAREFUL);
  }

  private run(deadline: Deadline, iterationLimit: number): number {
    const { model, program } = this;
    const { timeLimit, solveError } = this.highs.constants.modelStatus;
    if (deadline.passed) return timeLimit;
    if (this.rowsPassed < program.rowCount) model.addRows(this.rowsFrom(this.rowsPassed));
    this.rowsPassed = program.rowCount;
    // HiGHS counts its limit over all runs of a model.
    if (deadline.secondsLeft < Infinity)
      model.options.set("time_limit", model.getRunTime() + Math.max(0, deadline.secondsLeft));
    model.options.set("simplex_iteration_limit", iterationLimit);
    return model.raw.run().status === this.highs.constants.status.error ? solveError : model.getModelStatus();
  }

  private rowsFrom(first: number): Parameters<Model["addRows"]>[0] {
    const { rowCount, rowLower, rowUpper, rowStarts, columns, coefficients, columnCount } = this.program;
    const [from, to] = [rowStarts[first], rowStarts[rowCount]];
    return {
      lower: rowLower.subarray(first, rowCount),
      upper: rowUpper.subarray(first, rowCount),
      matrix: {
        format: "csr",
        numRows: rowCount - first,
        numCols: columnCount,
        starts: rowStarts.subarray(first, rowCount + 1).map((start) => start - from),
        indices: columns.subarray(from, to),
        values: coefficients.subarray(from, to),
      },
    };
  }
}
