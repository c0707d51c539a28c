// Numbers as locales write them: 1234.5, 1,234.5, 1.234,5, 1 234,5 and 1'234.5.
import { type Cell, plain } from "./grid.ts";

export const DECIMAL_MARKS = ["point", "comma"] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

const SIMPLE = /^-?\d+(\.\d+)?$/;
const FORMS: Record<DecimalMark, RegExp> = {
  point: /^[-+]?(?=\.?\d)(\d*|[1-9]\d{0,2}([, '’]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?(e[-+]?\d+)?$/i,
  comma: /^[-+]?(?=,?\d)(\d*|[1-9]\d{0,2}([. '’]\d{3})+)(,\d*)?(e[-+]?\d+)?$/i,
};
const MISSING = /^([-–—?]*|n[/.]?[ae]\.?|#.*|nan|null|none|nil|missing|\\n|-9999?([.,]0*)?)$/i;
const STATUS =
  /bad|err|fail|fault|invalid|uncertain|question|timeout|shutdown|offline|config|comm|connect|unavail|unknown|undef|stale|range|overflow|maint|nodata|empty|pending|disabled|fehler|ungültig|störung|ausfall|故障|无效|缺|异常|中断|无数据/i;

/** NaN if the cell is no number under that mark. */
export function parseNumber(cell: Cell, mark: DecimalMark): number {
  if (typeof cell === "number") return cell;
  if (mark === "point" && SIMPLE.test(cell)) return Number(cell);
  // A leading apostrophe is how a spreadsheet keeps a number as text.
  const text = plain(cell).replace(/^'/, "").replace("−", "-");
  if (!FORMS[mark].test(text)) return NaN;
  return Number(mark === "point" ? text.replace(/[, '’]/g, "") : text.replace(/[. '’]/g, "").replace(",", "."));
}

export function looksNumeric(cell: Cell): boolean {
  return DECIMAL_MARKS.some((mark) => !Number.isNaN(parseNumber(cell, mark)));
}

/** A number with no others to show its decimal mark. NaN if it is none, or reads both ways as 1,000 does. */
export function loneNumber(cell: Cell): number {
  const [point, comma] = [parseNumber(cell, "point"), parseNumber(cell, "comma")];
  if (Number.isNaN(point)) return comma;
  return Number.isNaN(comma) || !String(cell).includes(",") ? point : NaN;
}

/** A historian's words where a number should be: "Bad", or any phrase such as "I/O Timeout". "calm" is a question. */
export function isStatusText(cell: Cell): boolean {
  const text = plain(String(cell));
  return !/\d/.test(text) && (STATUS.test(text) || /\p{L}{2}[ _-]\p{L}{2}/u.test(text));
}

/** Empty, or one of the ways in which loggers and spreadsheets say so: n/e, N/A, #DIV/0!, NaN, -, -9999. */
export function isMissing(cell: Cell): boolean {
  return MISSING.test(plain(String(cell)));
}

/** The mark that the first telling cell shows; or a cell such as 25,000 that reads both ways, if there is no other. */
export function findDecimalMark(cells: Iterable<Cell>): DecimalMark | { ambiguous: Cell } {
  let ambiguous: Cell | undefined;
  for (const cell of cells) {
    const [point, comma] = [parseNumber(cell, "point"), parseNumber(cell, "comma")];
    if (Object.is(point, comma)) continue;
    if (Number.isNaN(comma)) return "point";
    if (Number.isNaN(point)) return "comma";
    ambiguous ??= cell;
  }
  return ambiguous === undefined ? "point" : { ambiguous };
}
