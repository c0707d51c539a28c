// The values that a MATPOWER case file assigns. The file is a program; it is read here, and never run.
import { InputError } from "../../base/errors.ts";

export interface Statement {
  readonly line: number;
  readonly text: string;
}

export interface MatrixRow {
  readonly line: number;
  readonly values: number[];
}

export const RESAVE = "load the case in MATPOWER, and write it again with savecase";

/** A quoted text, a comment, or a continuation with the rest of its line. */
const NOT_CODE = /('[^'\n]*')|%[^\n]*|(\.\.\.)[^\n]*\n/g;
const BLOCK_COMMENT = /^[ \t]*%\{[ \t]*$[^]*?^[ \t]*%\}[ \t]*$/gm;
/** Stands for a line's end that a continuation has cancelled, so that lines can still be counted. */
const CONTINUED = "\v";

function countLines(text: string): number {
  return text.split(/[\n\v]/).length - 1;
}

export function statementsOf(program: string, file: string): Statement[] {
  const code = program
    .replace(BLOCK_COMMENT, (block) => "\n".repeat(countLines(block)))
    .replace(NOT_CODE, (_, quoted?: string, continued?: string) => quoted ?? (continued ? CONTINUED : ""));
  const statements: Statement[] = [];
  let depth = 0;
  let start = 0;
  let line = 1;
  for (const { 0: mark, index } of `${code}\n`.matchAll(/'[^'\n]*'|[[\]{}();\n]/g)) {
    if ("[{(".includes(mark)) depth++;
    if ("]})".includes(mark)) depth--;
    if (depth > 0 || (mark !== ";" && mark !== "\n")) continue;
    const text = code.slice(start, index);
    if (text.trim() !== "") statements.push({ line, text: text.trim() });
    line += countLines(text + mark);
    start = index + 1;
  }
  if (depth > 0) throw new InputError(`${file}:${line}: a bracket is never closed; is the file cut short?`);
  return statements;
}

export function numberOf(word: string, place: string): number {
  if (/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(word)) return Number(word);
  if (/^[-+]?inf$/i.test(word)) return word.startsWith("-") ? -Infinity : Infinity;
  throw new InputError(`${place}: expected a number, found "${word.slice(0, 40)}"; if it is a formula, ${RESAVE}`);
}

/** The rows of `[ ... ]`, which all have the same length, and at least `leastColumns`. */
export function matrixOf({ line, text }: Statement, leastColumns: number, file: string): MatrixRow[] {
  if (!/^\[[^]*\]$/.test(text)) throw new InputError(`${file}:${line}: expected a matrix of numbers; ${RESAVE}`);
  const rows: MatrixRow[] = [];
  for (const textLine of text.slice(1, -1).split("\n")) {
    for (const words of textLine.split(";").map((row) => row.split(/[\s,]+/).filter(Boolean))) {
      if (words.length === 0) continue;
      const place = `${file}:${line}`;
      const values = words.map((word) => numberOf(word, place));
      const columns = rows.at(0)?.values.length ?? Math.max(leastColumns, values.length);
      if (values.length !== columns) {
        throw new InputError(`${place}: expected ${columns} columns, found ${values.length}`);
      }
      rows.push({ line, values });
    }
    line += 1 + countLines(textLine);
  }
  return rows;
}

/** The texts of `{ 'a'; 'b' }`. */
export function textsOf({ text }: Statement): string[] {
  return Array.from(text.matchAll(/'((?:[^'\n]|'')*)'/g), ([, inside]) => inside.replaceAll("''", "'").trim());
}
