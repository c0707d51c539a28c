import { Linear } from "./linear.ts";

const NEGLIGIBLE = 1e-11;

/** A mixed-integer linear program to be maximised, as plain arrays. Rows are stored in compressed sparse form. */
export class Program {
  readonly names: string[] = [];
  readonly lower: number[] = [];
  readonly upper: number[] = [];
  readonly gains: number[] = [];
  readonly integers: number[] = [];
  constantGain = 0;

  readonly rowLower: number[] = [];
  readonly rowUpper: number[] = [];
  readonly rowStarts: number[] = [0];
  readonly columns: number[] = [];
  readonly coefficients: number[] = [];

  /** Where each column last stood in `columns`, to merge the terms of one row. */
  private readonly lastEntry: number[] = [];

  variable(name: string, lower: number, upper: number, gain = 0): Linear {
    this.lower.push(lower);
    this.upper.push(upper);
    this.gains.push(gain);
    this.lastEntry.push(-1);
    return Linear.variable(this.names.push(name) - 1);
  }

  integer(name: string, lower: number, upper: number): Linear {
    this.integers.push(this.names.length);
    return this.variable(name, lower, upper);
  }

  /** Adds to the objective. */
  earn(amount: Linear, price: number): void {
    this.constantGain += amount.expand(this.addGain, price);
  }

  pay(amount: Linear, price: number): void {
    this.earn(amount, -price);
  }

  /** Returns the row's index. */
  between(lower: number, expression: Linear, upper: number): number {
    const { columns, coefficients, rowStarts, lastEntry } = this;
    const constant = expression.expand(this.addEntry);
    let end = rowStarts[rowStarts.length - 1];
    for (let entry = end; entry < columns.length; entry++) {
      lastEntry[columns[entry]] = -1;
      if (Math.abs(coefficients[entry]) < NEGLIGIBLE) continue;
      columns[end] = columns[entry];
      coefficients[end++] = coefficients[entry];
    }
    if (end < columns.length) columns.length = coefficients.length = end;
    rowStarts.push(end);
    this.rowLower.push(lower - constant);
    return this.rowUpper.push(upper - constant) - 1;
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

  private readonly addGain = (column: number, gain: number): void => {
    this.gains[column] += gain;
  };

  private readonly addEntry = (column: number, coefficient: number): void => {
    const entry = this.lastEntry[column];
    if (entry >= 0) {
      this.coefficients[entry] += coefficient;
    } else {
      this.lastEntry[column] = this.columns.push(column) - 1;
      this.coefficients.push(coefficient);
    }
  };
}
