import { Linear } from "./linear.ts";

const NEGLIGIBLE = 1e-11;

function doubled<T extends Float64Array | Int32Array>(array: T): T {
  const larger = new (array.constructor as new (length: number) => T)(2 * array.length);
  larger.set(array);
  return larger;
}

/** The columns and rows of one thing in one step. Its name finds it again in a program of another shape. */
interface Part {
  readonly name: string;
  readonly t: number;
  readonly column: number;
  readonly row: number;
  endColumn: number;
  endRow: number;
}

/**
 * A mixed-integer linear program to be maximised. It is kept in the typed arrays that a solver takes, with rows in
 * compressed sparse form. The arrays have room to spare: `columnCount` and `rowCount` say how much is in use.
 */
export class Program {
  readonly names: string[] = [];
  readonly integers: number[] = [];
  lower = new Float64Array(512);
  upper = new Float64Array(512);
  gains = new Float64Array(512);
  constantGain = 0;

  rowCount = 0;
  rowLower = new Float64Array(256);
  rowUpper = new Float64Array(256);
  rowStarts = new Int32Array(256);
  columns = new Int32Array(2048);
  coefficients = new Float64Array(2048);

  /** The row being written, by column. All zero between rows. */
  private row = new Float64Array(512);
  private readonly begun: Part[] = [];

  get columnCount(): number {
    return this.names.length;
  }

  /** What is written from now on belongs to this part. */
  begin(name: string, t: number): void {
    this.parts();
    const { columnCount: column, rowCount: row } = this;
    this.begun.push({ name, t, column, row, endColumn: column, endRow: row });
  }

  parts(): readonly Readonly<Part>[] {
    const last = this.begun.at(-1);
    if (last) [last.endColumn, last.endRow] = [this.columnCount, this.rowCount];
    return this.begun;
  }

  variable(name: string, lower: number, upper: number, gain = 0): Linear {
    const column = this.names.push(name) - 1;
    if (column === this.lower.length) {
      [this.lower, this.upper, this.gains, this.row] = [this.lower, this.upper, this.gains, this.row].map(doubled);
    }
    this.lower[column] = lower;
    this.upper[column] = upper;
    this.gains[column] = gain;
    return Linear.variable(column);
  }

  integer(name: string, lower: number, upper: number): Linear {
    this.integers.push(this.columnCount);
    return this.variable(name, lower, upper);
  }

  /** A variable that equals an expression. */
  named(name: string, expression: Linear, lower = -Infinity): Linear {
    const variable = this.variable(name, lower, Infinity);
    this.equal(variable, expression);
    return variable;
  }

  /** Adds to the objective. */
  earn(amount: Linear, price: number): void {
    this.constantGain += amount.addTo(this.gains, [], price);
  }

  pay(amount: Linear, price: number): void {
    this.earn(amount, -price);
  }

  /** Returns the row's index. */
  between(lower: number, expression: Linear, upper: number): number {
    const touched: number[] = [];
    const constant = expression.addTo(this.row, touched, 1);
    let entry = this.rowStarts[this.rowCount];
    while (entry + touched.length > this.columns.length) {
      [this.columns, this.coefficients] = [doubled(this.columns), doubled(this.coefficients)];
    }
    if (this.rowCount + 1 === this.rowStarts.length) {
      [this.rowStarts, this.rowLower, this.rowUpper] = [
        doubled(this.rowStarts),
        doubled(this.rowLower),
        doubled(this.rowUpper),
      ];
    }
    const { row, columns, coefficients } = this;
    for (let k = 0; k < touched.length; k++) {
      const column = touched[k];
      if (!(Math.abs(row[column]) < NEGLIGIBLE)) {
        columns[entry] = column;
        coefficients[entry++] = row[column];
      }
      row[column] = 0;
    }
    this.rowLower[this.rowCount] = lower - constant;
    this.rowUpper[this.rowCount] = upper - constant;
    this.rowStarts[this.rowCount + 1] = entry;
    return this.rowCount++;
  }

  equal(left: Linear, right: Linear | number): number {
    return this.between(0, left.minus(right), 0);
  }

  atMost(left: Linear, right: Linear | number): number {
    return this.between(-Infinity, left.minus(right), 0);
  }

  atLeast(left: Linear, right: Linear | number): number {
    return this.between(0, left.minus(right), Infinity);
  }
}
