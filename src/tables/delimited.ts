import { CsvError, parse } from "csv-parse/sync";
import { InputError } from "../base/errors.ts";
import { sumOf } from "../base/numbers.ts";
import { type Grid, isBlank, type Row } from "./grid.ts";

/** In order of preference: a comma may be a decimal mark, and a space part of a time. */
const SEPARATORS = { "\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", "，": "commas", " ": "spaces" };
const BLOCK_CHARS = 65_536;

export function readDelimited(text: string, source: string, encoding: string): Grid {
  const separator = separatorOf(text.slice(0, BLOCK_CHARS));
  return {
    layout: `${encoding} text, separated by ${SEPARATORS[separator]}`,
    separator,
    rows: () => rowsOf(text, separator, source),
  };
}

/** The one that splits the most lines into the same number of cells. Lines of figures outweigh a long title. */
function separatorOf(sample: string): keyof typeof SEPARATORS {
  const lines = sample.replace(/"[^"\n]*"/g, "x").split("\n", 300);
  const count = (line: string, pattern: RegExp): number => line.match(pattern)?.length ?? 0;
  const weights = lines.map((line) => (count(line, /\d/g) > count(line, /\p{L}/gu) ? 3 : 1));
  let [best, bestLines]: [keyof typeof SEPARATORS, number] = [",", 0];
  for (const separator of Object.keys(SEPARATORS) as (keyof typeof SEPARATORS)[]) {
    if (separator === " " && bestLines > sumOf(weights, (weight) => weight) / 4) break;
    const linesByWidth = new Map<number, number>();
    for (const [index, line] of lines.entries()) {
      const width = line.split(separator === " " ? / +/ : separator).length;
      if (width > 1) linesByWidth.set(width, (linesByWidth.get(width) ?? 0) + weights[index]);
    }
    const alike = Math.max(0, ...linesByWidth.values());
    if (alike > bestLines) [best, bestLines] = [separator, alike];
  }
  return best;
}

function* rowsOf(text: string, separator: string, source: string): Generator<Row> {
  for (let start = 0, firstLine = 1; start < text.length;) {
    const block = blockAt(text, start);
    const lines = block.split("\n");
    if (block.includes('"')) {
      yield* quotedRows(block, separator, source, firstLine);
    } else {
      // Without quotes a line splits as it is, ten times faster than a parser reads it.
      const isPadded = /[^\S\n]/.test(block);
      for (let index = 0; index < lines.length; index++) {
        const cells = separator === " " ? lines[index].trim().split(/ +/) : lines[index].split(separator);
        for (let column = 0; isPadded && column < cells.length; column++) cells[column] = cells[column].trim();
        if (cells[0] !== "" || !isBlank(cells)) yield { line: firstLine + index, cells };
      }
    }
    start += block.length + 1;
    firstLine += lines.length;
  }
}

/** Whole lines from `start`, not ending inside quotes. */
function blockAt(text: string, start: number): string {
  let [end, quotes] = [start, 0];
  for (let reach = BLOCK_CHARS; end < text.length && (end === start || quotes % 2 === 1); reach = 1) {
    const lineEnd = text.indexOf("\n", end + reach);
    const next = lineEnd < 0 ? text.length : lineEnd;
    quotes += text.slice(end, next).split('"').length - 1;
    end = next;
  }
  return text.slice(start, end);
}

/** Columns that are aligned by spaces have no empty cells between them. */
function withSingleSpaces(block: string): string {
  return block.replace(/("[^"]*")|^ +| +(?= )/gm, "$1");
}

function quotedRows(block: string, delimiter: string, source: string, firstLine: number): Row[] {
  const rows: Row[] = [];
  try {
    parse(delimiter === " " ? withSingleSpaces(block) : block, {
      delimiter,
      relax_quotes: true,
      relax_column_count: true,
      ltrim: delimiter !== "\t" && delimiter !== " ",
      on_record: (record: string[], { lines }) => {
        // Padding after a closing quote leaves the quotes in, and ="…" is how text is protected from Excel.
        const cells = record.map((cell) => cell.trim().replace(/^=?"([^"]*)"$/, "$1"));
        if (!isBlank(cells)) rows.push({ line: firstLine + lines - 1, cells });
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(`${source}:${(rows.at(-1)?.line ?? firstLine - 1) + 1}: a quote is opened and never closed`);
  }
  return rows;
}
