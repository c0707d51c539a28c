// The only file that knows HiGHS.
import type { Basis, Highs, Model } from "highs";
import type { Deadline } from "./deadline.ts";
import type { Program } from "./program.ts";

export type { Basis };

export interface Solution {
  readonly objective: number;
  readonly values: Float64Array;
  /** By row: the gain from one more unit on its right-hand side. */
  readonly duals: Float64Array;
}

/** Lends a solver loaded with `program` to `use`, and frees its memory afterwards. */
export type WithSolver = <T>(program: Program, use: (solver: Solver) => T) => T;

const DEVEX = 1;
// Presolve would discard the basis that each solve hands to the next; and Devex weights, unlike steepest-edge
// weights, cost nothing to set up for such a basis.
const OPTIONS = { output_flag: false, presolve: "off", simplex_dual_edge_weight_strategy: DEVEX };

export async function loadHighs(): Promise<WithSolver> {
  const load = (await import("highs")).default as unknown as () => Promise<Highs>;
  const highs = await load();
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

  constructor(
    private readonly highs: Highs,
    private readonly model: Model,
    private readonly program: Program,
  ) {
    model.options.set(OPTIONS);
    this.rowsPassed = program.rowLower.length;
    const { lower, upper, matrix } = this.rowsFrom(0);
    model.passModel({
      numCols: matrix.numCols,
      numRows: matrix.numRows,
      sense: highs.constants.objectiveSense.maximize,
      offset: program.constantGain,
      colCost: new Float64Array(program.gains),
      colLower: new Float64Array(program.lower),
      colUpper: new Float64Array(program.upper),
      rowLower: lower,
      rowUpper: upper,
      matrix,
    });
  }

  get basis(): Basis {
    return this.model.getBasis();
  }

  /** Starts from the basis of another program, if that had the same shape. */
  startFrom(basis: Basis | undefined): void {
    if (basis?.colStatus.length !== this.program.lower.length || basis.rowStatus.length !== this.rowsPassed) return;
    this.model.setBasis(basis);
  }

  setBounds(column: number, lower: number, upper: number): void {
    this.model.changeColBounds(column, lower, upper);
  }

  /** Solves with every variable continuous. Undefined if there is no solution, or no time left to find it. */
  solve(deadline: Deadline): Solution | undefined {
    const { optimal, timeLimit, infeasible } = this.highs.constants.modelStatus;
    let status = this.run(deadline);
    if (status !== optimal && status !== timeLimit && status !== infeasible) {
      this.model.clearSolver();
      status = this.run(deadline);
    }
    if (status !== optimal) return undefined;
    const { colValue, rowDual } = this.model.getSolution();
    return { objective: this.model.getObjectiveValue(), values: colValue, duals: rowDual };
  }

  /** A second opinion by another route, for a program that should have had a solution. */
  solveAfresh(deadline: Deadline): Solution | undefined {
    this.model.clearSolver();
    this.model.options.set({ presolve: "on" });
    const solution = this.solve(deadline);
    this.model.options.set(OPTIONS);
    return solution;
  }

  private run(deadline: Deadline): number {
    const { model, program } = this;
    const { timeLimit, solveError } = this.highs.constants.modelStatus;
    if (deadline.passed) return timeLimit;
    if (this.rowsPassed < program.rowLower.length) model.addRows(this.rowsFrom(this.rowsPassed));
    this.rowsPassed = program.rowLower.length;
    // HiGHS counts its limit over all runs of a model.
    if (deadline.secondsLeft < Infinity)
      model.options.set("time_limit", model.getRunTime() + Math.max(0, deadline.secondsLeft));
    const t0 = performance.now(); //DBG
    const status = model.raw.run().status === this.highs.constants.status.error ? solveError : model.getModelStatus();
    if (process.env.DBG === "2")
      console.error(
        "  lp",
        program.rowLower.length,
        program.lower.length,
        program.columns.length,
        "st",
        status,
        "it",
        model.info.get("simplex_iteration_count"),
        (performance.now() - t0).toFixed(1),
        "ms",
      ); //DBG
    return status;
  }

  private rowsFrom(first: number): Parameters<Model["addRows"]>[0] {
    const { rowLower, rowUpper, rowStarts, columns, coefficients, lower } = this.program;
    const offset = rowStarts[first];
    return {
      lower: new Float64Array(rowLower.slice(first)),
      upper: new Float64Array(rowUpper.slice(first)),
      matrix: {
        format: "csr",
        numRows: rowLower.length - first,
        numCols: lower.length,
        starts: new Int32Array(rowStarts.slice(first).map((start) => start - offset)),
        indices: new Int32Array(columns.slice(offset)),
        values: new Float64Array(coefficients.slice(offset)),
      },
    };
  }
}
