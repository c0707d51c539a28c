// A simplex basis in a form that fits other programs: the next round's, with a few rows more, or the next hour's.
import type { Pattern } from "../plant/plan.ts";
import type { Basis } from "./highs.ts";
import type { Program } from "./program.ts";

const [AT_LOWER, BASIC] = [0, 1];
const DIGIT_ZERO = "0".charCodeAt(0);
const DIVIDER = "/";

/** By step. */
export type Patterns = readonly (Pattern | undefined)[];

export function patternsOf(program: Program, { colStatus, rowStatus }: Basis): Pattern[] {
  const [columns, rows] = [colStatus, rowStatus].map((statuses) =>
    Buffer.from(Uint8Array.from(statuses).map((status) => DIGIT_ZERO + status)).toString("latin1"),
  );
  const patterns: Pattern[] = [];
  for (const { name, t, column, row, endColumn, endRow } of program.parts())
    (patterns[t] ??= {})[name] = columns.slice(column, endColumn) + DIVIDER + rows.slice(row, endRow);
  return patterns;
}

/**
 * Each part takes the statuses of its like in the nearest step that has one of its shape, and is otherwise left slack.
 * The result need not be a true basis: the solver completes it.
 */
export function basisFrom(program: Program, patterns: Patterns): Basis | undefined {
  if (!patterns.some(Boolean)) return undefined;
  const colStatus = new Int32Array(program.columnCount).fill(AT_LOWER);
  const rowStatus = new Int32Array(program.rowCount).fill(BASIC);
  for (const { name, t, column, row, endColumn, endRow } of program.parts()) {
    const [columns, rows] = [endColumn - column, endRow - row];
    const fitting = (step: number): string | undefined => {
      const statuses = patterns[step]?.[name];
      return statuses?.length === columns + 1 + rows && statuses[columns] === DIVIDER ? statuses : undefined;
    };
    let found = fitting(t);
    for (let away = 1; !found && away <= Math.max(t, patterns.length); away++)
      found = fitting(t - away) ?? fitting(t + away);
    if (!found) continue;
    for (let k = 0; k < columns; k++) colStatus[column + k] = found.charCodeAt(k) - DIGIT_ZERO;
    for (let k = 0; k < rows; k++) rowStatus[row + k] = found.charCodeAt(columns + 1 + k) - DIGIT_ZERO;
  }
  return { colStatus, rowStatus };
}

/** The names of the parts that are one row alone, and held the solution back. */
export function bindingRows(pattern: Pattern = {}): string[] {
  return Object.keys(pattern).filter((name) => /^\/[02]$/.test(pattern[name]));
}
