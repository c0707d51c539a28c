// From a column's cells to numbers.
import { InputError } from "../../base/errors.ts";
import type { Cell, Row } from "../../tables/grid.ts";
import { type DecimalMark, findDecimalMark, isMissing, isStatusText, parseNumber } from "../../tables/numbers.ts";
import type { Table } from "../../tables/table.ts";
import type { SeriesContext } from "./format.ts";
import type { Column } from "./layout.ts";
import { splitUnit, type Unit } from "./units.ts";

/** `areSmall`: no value can be in the thousands, so 1,250 is one and a quarter. */
export function decimalMarkOf(
  table: Table,
  indices: readonly number[],
  areSmall: boolean,
  context: SeriesContext,
): DecimalMark {
  if (context.format.decimal) return context.format.decimal;
  function* figures(): Generator<Cell> {
    for (const { cells } of table.rows()) for (const index of indices) yield splitUnit(cells[index] ?? "").figure;
  }
  const found = findDecimalMark(figures());
  if (typeof found === "string") return found;
  const written = String(found.ambiguous).includes(",") ? "comma" : "point";
  // Where commas part the cells, a point is a decimal point.
  if (areSmall || (table.separator === "," && written === "point")) return written;
  throw new InputError(
    `${table.source}: "${found.ambiguous}" is ambiguous: the ${written} may mark decimals or thousands, and no number ` +
      `in the file shows which; say so with ${context.option("decimal")} point or comma`,
  );
}

/** Collects one column's numbers, in the file's order. A gap is NaN. */
export class Figures {
  readonly values: number[] = [];
  /** The unit that the cells carry themselves, as in "45%". */
  cellUnit: Unit | undefined;
  /** The words and marks that made gaps of cells. */
  readonly excuses = new Set<string>();
  hasBareFigures = false;

  constructor(
    readonly column: Pick<Column, "index" | "heading" | "quality">,
    /** What the column is expected in; bare figures may stand among cells that spell it out. */
    private readonly unit: Unit | undefined,
    readonly mark: DecimalMark,
    private readonly source: string,
  ) {}

  add({ line, cells }: Row): void {
    const { index, quality } = this.column;
    const cell = cells[index] ?? "";
    if (quality?.badMarks.has(cells[quality.index] ?? "")) return this.excuse(cells[quality.index] ?? "");
    const figure = parseNumber(cell, this.mark);
    if (!(figure >= 0) && isMissing(cell)) this.values.push(NaN);
    else if (Number.isNaN(figure) && isStatusText(cell)) this.excuse(cell);
    else if (Number.isNaN(figure)) this.values.push(this.withUnit(cell, line));
    else {
      if (figure !== 0 && (this.cellUnit ?? this.unit) !== this.unit)
        throw this.fault(line, `"${cell}" lacks the others' unit`);
      this.hasBareFigures ||= figure !== 0;
      this.values.push(figure);
    }
  }

  fault(line: number, message: string): InputError {
    return new InputError(`${this.source}:${line}: column "${this.column.heading}": ${message}`);
  }

  private excuse(cell: Cell): void {
    if (this.excuses.size < 5) this.excuses.add(String(cell));
    this.values.push(NaN);
  }

  private withUnit(cell: Cell, line: number): number {
    const { figure, unit } = splitUnit(cell);
    const value = parseNumber(figure, this.mark);
    if (!unit || Number.isNaN(value))
      throw this.fault(line, `expected a number with a decimal ${this.mark}, found "${cell}"`);
    const above = this.cellUnit ?? this.unit;
    if (unit !== above && this.values.some(Boolean))
      throw this.fault(line, `"${cell}" is not in ${above}, as the rows above are`);
    this.cellUnit = unit;
    return value;
  }
}
