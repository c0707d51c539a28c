// From a column's cells to shares of the rating.
import { InputError } from "../../base/errors.ts";
import { clamp, HOUR_MS, roundTo } from "../../base/numbers.ts";
import type { Cell } from "../../tables/grid.ts";
import { type DecimalMark, findDecimalMark, isMissing, parseNumber } from "../../tables/numbers.ts";
import type { Table } from "../../tables/table.ts";
import { KINDS, type ValueColumn } from "./columns.ts";
import type { SeriesContext } from "./format.ts";
import { isEnergy, needsRating, puPer, splitUnit, type Unit } from "./units.ts";

/** Meters read a little past the rating, and a little under zero at rest. Further out, the unit is wrong. */
const TOLERATED_PU = { low: -0.05, high: 1.1 };

export function decimalMarkOf(table: Table, columns: readonly ValueColumn[], context: SeriesContext): DecimalMark {
  if (context.format.decimal) return context.format.decimal;
  function* figures(): Generator<Cell> {
    for (const { cells } of table.rows()) for (const { index } of columns) yield splitUnit(cells[index] ?? "").figure;
  }
  const found = findDecimalMark(figures());
  if (typeof found === "string") return found;
  const written = String(found.ambiguous).includes(",") ? "comma" : "point";
  // A share is never in the thousands, and where commas part the cells a point is a decimal point.
  if (columns.every(({ unit }) => !needsRating(unit)) || (table.separator === "," && written === "point"))
    return written;
  throw new InputError(
    `${table.source}: "${found.ambiguous}" is ambiguous: the ${written} may mark decimals or thousands, and no number ` +
      `in the file shows which; say so with ${context.option("decimal")} point or comma`,
  );
}

/** Collects one column's values, in the file's order. A gap is NaN. */
export class Values {
  readonly figures: number[] = [];
  /** The column's, unless its cells carry their own, as in "45%". */
  unit: Unit;
  clipped = 0;
  private bareFigures = false;

  constructor(
    readonly column: ValueColumn,
    private readonly mark: DecimalMark,
    private readonly context: SeriesContext,
  ) {
    this.unit = column.unit;
  }

  add(cell: Cell, line: number): void {
    const figure = parseNumber(cell, this.mark);
    if (!(figure >= 0) && isMissing(cell)) this.figures.push(NaN);
    else if (Number.isNaN(figure)) this.figures.push(this.withUnit(cell, line));
    else {
      if (figure !== 0 && this.unit !== this.column.unit) throw this.fault(line, `"${cell}" lacks the others' unit`);
      this.bareFigures ||= figure !== 0;
      this.figures.push(figure);
    }
  }

  /** The given rows as shares of the rating. */
  shares(rows: Uint32Array, lines: readonly number[], lengthMs: (at: number) => number): Float64Array {
    const { unit, column, context } = this;
    const { prefix } = KINDS[column.kind];
    if (needsRating(unit) && column.ratingMw === undefined) {
      const advice = `give the rating to divide by with ${context.option(`${prefix}RatingMw`)}`;
      throw this.fault(lines[0], `the values are in ${unit}; ${advice}`);
    }
    const [scale, energy] = [puPer(unit, column.ratingMw ?? NaN), isEnergy(unit)];
    const shares = new Float64Array(rows.length);
    let highest = -Infinity;
    for (let at = 0; at < rows.length; at++) {
      const figure = this.figures[rows[at]];
      const pu = figure * scale * (energy ? HOUR_MS / lengthMs(at) : 1);
      if (pu < TOLERATED_PU.low || pu > TOLERATED_PU.high) throw this.outOfRange(figure, pu, lines[rows[at]]);
      if (pu < 0 || pu > 1) this.clipped++;
      if (pu > highest) highest = pu;
      shares[at] = clamp(pu, 0, 1);
    }
    if (highest === -Infinity) throw this.fault(lines[0], "expected numbers, but every cell is empty");
    // A spreadsheet shows 0.45 as 45%, so a heading may say percent over what are shares.
    const unitGiven = (context.format[`${prefix}Unit`] ?? context.format.unit) !== undefined;
    if (unit === "percent" && this.bareFigures && !unitGiven && highest > 0 && highest <= 0.01) {
      const advice = `say which with ${context.option(`${prefix}Unit`)} percent or pu`;
      throw this.fault(lines[0], `no value is above 1, so they may be percent or shares; ${advice}`);
    }
    return shares;
  }

  private withUnit(cell: Cell, line: number): number {
    const { figure, unit } = splitUnit(cell);
    const value = parseNumber(figure, this.mark);
    if (!unit || Number.isNaN(value)) {
      throw this.fault(line, `expected a number with a decimal ${this.mark}, found "${cell}"`);
    }
    if (unit === this.unit) return value;
    if (this.figures.some(Boolean)) throw this.fault(line, `"${cell}" is not in ${this.unit}, as the rows above are`);
    this.unit = unit;
    return value;
  }

  private outOfRange(figure: number, pu: number, line: number): InputError {
    const { option } = this.context;
    const { prefix } = KINDS[this.column.kind];
    if (pu < 0) return this.fault(line, `expected available power, which is not negative, found ${figure}`);
    const found = needsRating(this.unit)
      ? `${figure} ${this.unit} is ${roundTo(pu, 2)} times the rating of ${this.column.ratingMw} MW`
      : `expected ${this.unit === "pu" ? "a share of the rating, from 0 to 1" : "0 to 100 percent"}, found ${figure}`;
    return this.fault(
      line,
      `${found}; name the unit (percent, kW, MW…) with ${option(`${prefix}Unit`)}, the rating with ` +
        `${option(`${prefix}RatingMw`)}, or the decimal mark, read as a ${this.mark}, with ${option("decimal")}`,
    );
  }

  private fault(line: number, message: string): InputError {
    return new InputError(`${this.context.source}:${line}: column "${this.column.heading}": ${message}`);
  }
}
