// From the bytes of a file, as people save them, to rows of cells under a header.
import { InputError, messageOf } from "../base/errors.ts";
import { decode } from "./decode.ts";
import { readDelimited } from "./delimited.ts";
import { type Cell, type Grid, type Row, take } from "./grid.ts";
import { looksNumeric } from "./numbers.ts";

export interface TableOptions {
  readonly encoding?: string;
  readonly sheet?: string;
  /** Tells rows of data from the titles and headings above them. By default, they hold a number. */
  readonly isData?: (cells: readonly Cell[]) => boolean;
}

export interface Table extends Grid {
  readonly source: string;
  readonly header: readonly string[];
  readonly headerLine: number;
  /** The text above the header. */
  readonly titles: readonly string[];
}

/** How far down the header is looked for. */
const HEAD_ROWS = 200;

/** Reads delimited text, xlsx or JSON, whatever the file's name says. `source` names it in messages. */
export async function readTable(bytes: Uint8Array, source: string, options: TableOptions = {}): Promise<Table> {
  const { isData = (cells) => cells.some(looksNumeric) } = options;
  const grids = await gridsOf(bytes, source, options);
  const tables = grids.flatMap((grid) => underHeader(grid, source, isData) ?? []);
  if (tables.length > 0) return tables[0];
  const [first] = take(grids[0].rows(), 1);
  if (!first) throw new InputError(`${source}: the file is empty`);
  const found = first.cells.join(" | ").slice(0, 100);
  throw new InputError(`${source}:${first.line}: expected a header row with rows of data under it, found "${found}"`);
}

async function gridsOf(bytes: Uint8Array, source: string, options: TableOptions): Promise<Grid[]> {
  const magic = Buffer.from(bytes.subarray(0, 4)).toString("hex");
  if (magic === "504b0304") return (await import("./workbook.ts")).readWorkbook(bytes, source, options.sheet);
  if (magic === "d0cf11e0") throw new InputError(`${source}: an old or locked Excel file; save it as .xlsx or CSV`);
  const { text, encoding } = decode(bytes, source, options.encoding);
  return [/^\s*(\[\s*)?\{/.test(text) ? readJson(text, source) : readDelimited(text, source, encoding)];
}

/** A list of records, or a record of lists. */
function readJson(text: string, source: string): Grid {
  let rows: unknown[][];
  try {
    const data = JSON.parse(text) as Record<string, unknown>[] | Record<string, unknown>;
    if (Array.isArray(data)) {
      const keys = [...new Set(data.flatMap((record) => Object.keys(record)))];
      rows = [keys, ...data.map((record) => keys.map((key) => record[key]))];
    } else {
      const lists = Object.entries(data).filter((entry): entry is [string, unknown[]] => Array.isArray(entry[1]));
      rows = [lists.map(([key]) => key), ...(lists[0]?.[1] ?? []).map((_, row) => lists.map(([, list]) => list[row]))];
    }
  } catch (error) {
    throw new InputError(`${source}: expected JSON, as a list of records or a record of lists: ${messageOf(error)}`);
  }
  const cellOf = (value: unknown): Cell =>
    typeof value === "number" || typeof value === "string" ? value : JSON.stringify(value ?? null);
  return { layout: "JSON", rows: () => rows.map((values, line) => ({ line, cells: values.map(cellOf) })) };
}

const UNIT_LABEL = /^[[(]?(units?|[kmg]?(wh?|va|var|v|a)|p\.?u\.?|%|-|m\/s|°c?|utc|[ymdhs:./ -]{5,})?[\])]?$/i;

function underHeader(grid: Grid, source: string, isData: (cells: readonly Cell[]) => boolean): Table | undefined {
  const head = take(grid.rows(), HEAD_ROWS);
  const widthOf = ({ cells }: Row): number => cells.filter((cell) => cell !== "").length;
  let best: { at: number; units?: Row; score: number } | undefined;
  for (let last = 0; last < head.length - 1; last++) {
    if (isData(head[last].cells) || !isData(head[last + 1].cells)) continue;
    const hasUnits = last > 0 && head[last].cells.every((cell) => UNIT_LABEL.test(String(cell)));
    const at = hasUnits ? last - 1 : last;
    // Title rows such as "Exported, 2026-03-25" look like data too, but are narrower or hold no number.
    const score = widthOf(head[at]) + (head[last + 1].cells.some(looksNumeric) ? 0.5 : 0);
    if (!best || score > best.score) best = { at, units: hasUnits ? head[last] : undefined, score };
  }
  if (!best) return undefined;

  const { at, units } = best;
  const names = head[at].cells;
  const lastHeadLine = (units ?? head[at]).line;
  return {
    ...grid,
    source,
    header: names.map((name, column) => `${name} ${units?.cells[column] ?? ""}`.trim()),
    headerLine: head[at].line,
    titles: head.slice(0, at).map(({ cells }) => cells.join(" ").trim()),
    *rows() {
      for (const row of grid.rows()) {
        // Files joined end to end repeat their header.
        if (row.line <= lastHeadLine || names.every((name, column) => name === row.cells[column])) continue;
        if (row.cells.length > names.length && row.cells.slice(names.length).some(looksNumeric)) {
          const cause = grid.separator === "," ? "; if commas mark decimals or thousands, quote the numbers" : "";
          throw new InputError(
            `${source}:${row.line}: expected ${names.length} cells as in the header, found ${row.cells.length}${cause}`,
          );
        }
        yield row;
      }
    },
  };
}
