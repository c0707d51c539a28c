// From the bytes of a file, as people save them, to rows of cells under a header.
import { InputError } from "../base/errors.ts";
import { decode } from "./decode.ts";
import { readDelimited } from "./delimited.ts";
import { type Cell, type Fact, type Grid, plain, type Row, take } from "./grid.ts";
import { type JsonOptions, looksLikeJson, readJson } from "./json.ts";
import { looksNumeric } from "./numbers.ts";

export interface TableOptions extends JsonOptions {
  readonly encoding?: string;
  readonly sheet?: string;
  /** Tells rows of data from the titles and headings above them. By default, they hold a number. */
  readonly isData?: (cells: readonly Cell[]) => boolean;
  /** What `isData` looks for, in words. */
  readonly dataHolds?: string;
  /** Mends a grid of text or a sheet, before its header is looked for. */
  readonly reshape?: (grid: Grid) => Grid;
  /** Lets a file without a header be read, with its columns' numbers as headings. */
  readonly mayLackHeader?: boolean;
}

export interface Table extends Grid {
  readonly source: string;
  readonly header: readonly string[];
  /** 0 where no line is the header. */
  readonly headerLine: number;
  /** The text above the header, or around a table in JSON. */
  readonly titles: readonly string[];
  readonly facts: readonly Fact[];
}

/** How far down the header is looked for. */
const HEAD_ROWS = 200;

/** Reads delimited text, xlsx or JSON, whatever the file's name says. `source` names it in messages. */
export async function readTable(bytes: Uint8Array, source: string, options: TableOptions = {}): Promise<Table> {
  return (await readTables(bytes, source, options))[0];
}

/** Every sheet or part of the file that holds rows of data; at least one. */
export async function readTables(bytes: Uint8Array, source: string, options: TableOptions): Promise<Table[]> {
  const { isData = (cells) => cells.some(looksNumeric), mayLackHeader = false, dataHolds = "numbers" } = options;
  const { grids, facts } = await gridsOf(bytes, source, options);
  const reshape = facts ? undefined : options.reshape;
  const refusals: InputError[] = [];
  const tables = grids.flatMap((grid) => {
    try {
      return tableOf(reshape?.(grid) ?? grid, source, isData, mayLackHeader) ?? [];
    } catch (error) {
      // Another sheet may serve.
      if (!(error instanceof InputError)) throw error;
      refusals.push(error);
      return [];
    }
  });
  // Sheets of notes have no header either.
  if (tables.length > 0) return tables.sort((a, b) => Number(b.headerLine > 0) - Number(a.headerLine > 0));
  if (refusals.length > 0) throw refusals[0];
  if (facts) {
    const said = facts.map(([name, value]) => `${name}: ${value}`).join(", ");
    throw new InputError(`${source}: the JSON holds no rows of data${said && `; it says ${said.slice(0, 300)}`}`);
  }
  const head = take(grids[0].rows(), HEAD_ROWS);
  if (head.length === 0) throw new InputError(`${source}: the file is empty`);
  const refusal = ({ line, cells }: Row, expected: string): InputError =>
    new InputError(`${source}:${line}: expected ${expected}, found "${cells.join(" | ").slice(0, 100)}"`);
  if (isData(head[0].cells)) throw refusal(head[0], "a header row above the data");
  if (head.length === 1) throw refusal(head[0], "rows of data under this line");
  const widest = Math.max(...head.slice(1).map(widthOf));
  const rows = head.slice(1).filter((row) => widthOf(row) === widest);
  throw refusal(rows.find(({ cells }) => cells.some(looksNumeric)) ?? rows[0], `rows that hold ${dataHolds}`);
}

/** An error about the table as a whole, or about one line. */
export function faultIn({ source, headerLine }: Table, message: string, line = headerLine): InputError {
  return new InputError(`${source}${line > 0 ? `:${line}` : ""}: ${message}`);
}

export function quoted(texts: readonly string[]): string {
  const more = texts.length > 30 ? ` and ${texts.length - 30} more` : "";
  return (
    texts
      .slice(0, 30)
      .map((text) => `"${text}"`)
      .join(", ") + more
  );
}

async function gridsOf(
  bytes: Uint8Array,
  source: string,
  options: TableOptions,
): Promise<{ grids: Grid[]; facts?: Fact[] }> {
  const magic = Buffer.from(bytes.subarray(0, 4)).toString("hex");
  if (magic === "504b0304")
    return { grids: await (await import("./workbook.ts")).readWorkbook(bytes, source, options.sheet) };
  if (magic === "d0cf11e0") throw new InputError(`${source}: an old or locked Excel file; save it as .xlsx or CSV`);
  const { text, encoding } = decode(bytes, source, options.encoding);
  return looksLikeJson(text) ? readJson(text, source, options) : { grids: [readDelimited(text, source, encoding)] };
}

const UNIT_LABEL =
  /^[[(]?(units?|[kmg万]{0,2}(wh?|va|var|v|a)(\/c?m\^?[2²])?|p\.?u\.?|%|-|m\/s|km\/h|kn(ots)?|mph|°[cf]?|deg ?c?|[hk]?pa|mbar|(utc|gmt)([-+][\d:]+)?|[ecmp][sd]t|ces?t|mes?z|[ymdhs:./ -]{5,})?[\])]?$|^(\[.*\]|\(.*\))$/i;

const widthOf = ({ cells }: Row): number => cells.filter((cell) => cell !== "").length;

function tableOf(
  grid: Grid,
  source: string,
  isData: (cells: readonly Cell[]) => boolean,
  mayLackHeader: boolean,
): Table | undefined {
  const head = take(grid.rows(), HEAD_ROWS);
  const data = head.map(({ cells }) => isData(cells));
  const { facts = [] } = grid;
  const titles = facts.map(([name, value]) => `${name}: ${value}`);
  if (grid.header)
    return data.includes(true) ? { ...grid, source, header: grid.header, headerLine: 0, titles, facts } : undefined;

  const best = findHeader(head, data);
  const firstData = head.findIndex((row, at) => data[at] && widthOf(row) > 1);
  const isHeadless = mayLackHeader && firstData >= 0 && (!best || isNoHeader(head, data, firstData, best.at));
  if (!isHeadless && !best) return undefined;
  const at = isHeadless || !best ? firstData : best.at;
  const units = isHeadless ? undefined : best?.units;
  const width = Math.max(...head.slice(at).map(({ cells }) => cells.length));
  const names = isHeadless ? Array.from({ length: width }, (_, column) => String(column + 1)) : head[at].cells;
  const lastHeadLine = isHeadless ? head[at].line - 1 : (units ?? head[at]).line;
  return {
    ...grid,
    source,
    header: names.map((name, column) => `${name} ${units?.cells[column] ?? ""}`.trim()),
    headerLine: isHeadless ? 0 : head[at].line,
    titles: [...titles, ...head.slice(0, at).map(({ cells }) => plain(cells.join(" ")))],
    facts: [...facts, ...factsIn(head.slice(0, at))],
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

/** The widest row of text that has data under it, with its row of units if it has one. */
function findHeader(head: readonly Row[], data: readonly boolean[]): { at: number; units?: Row } | undefined {
  let best: { at: number; units?: Row; score: number } | undefined;
  for (let last = 0; last < head.length - 1; last++) {
    if (data[last] || !data[last + 1]) continue;
    const hasUnits = last > 0 && head[last].cells.every((cell) => UNIT_LABEL.test(String(cell)));
    const at = hasUnits ? last - 1 : last;
    // An archive's description of its site is a wide table of one row, just above the real one.
    const isPreamble =
      data[last + 2] === false &&
      data[last + 3] &&
      widthOf(head[last + 2]) > 1 &&
      head[last + 2].cells.length !== head[last].cells.length;
    // Title rows such as "Exported, 2026-03-25" look like data too, but are narrower or hold no number.
    const score = isPreamble ? 0 : widthOf(head[at]) + (head[last + 1].cells.some(looksNumeric) ? 0.5 : 0);
    if (!best || score > best.score) best = { at, units: hasUnits ? head[last] : undefined, score };
  }
  return best;
}

/** A title of one cell is no header; nor is a spoilt row with data of the same shape on both sides. */
function isNoHeader(head: readonly Row[], data: readonly boolean[], firstData: number, at: number): boolean {
  if (widthOf(head[at]) === 1) return firstData <= at + 1;
  const isLikeData = (row: number): boolean =>
    data[row] &&
    widthOf(head[row]) === widthOf(head[at + 1]) &&
    head[row].cells.slice(1).some(looksNumeric) &&
    /\d/.test(String(head[row].cells[0]));
  return firstData < at && isLikeData(firstData);
}

/** Titles give facts as "name: value", as two cells, or as a row of names over a row of values. */
function* factsIn(titles: readonly Row[]): Generator<Fact> {
  for (const [at, row] of titles.entries()) {
    const cells = row.cells.map((cell) => plain(String(cell)));
    const below = titles[at + 1]?.cells;
    if (widthOf(row) > 2 && below && !cells.some(looksNumeric)) {
      for (const [column, name] of cells.entries()) yield [name, String(below[column] ?? "")];
    }
    const [, name, value] = /^[#\s]*([^:=]+)[:=](.*)$/.exec(cells.join(" ")) ?? [];
    if (widthOf(row) === 2 && !/[:=]./.test(cells[0])) yield [cells[0].replace(/^[#\s]+|:$/g, ""), cells[1]];
    else if (name) yield [name.trim(), value.trim()];
  }
}
