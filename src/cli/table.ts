import { printable } from "./terminal.ts";

const WIDE = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}]/gu;
const NUMERIC = /^[-+]?[\d.,]+\s?%?$|^-?$/;

function widthOf(cell: string): number {
  return [...cell].length + (cell.match(WIDE)?.length ?? 0);
}

/** Aligned columns for a terminal, with numbers to the right. The first `headerRows` rows are headings. */
export function formatTable(rows: readonly (readonly string[])[], headerRows = 1): string {
  const cells = rows.map((row) => row.map(printable));
  const columns = (cells[0] ?? []).map((_, column) => ({
    width: cells.reduce((widest, row) => Math.max(widest, widthOf(row[column] ?? "")), 0),
    numeric: cells.slice(headerRows).every((row) => NUMERIC.test(row[column] ?? "")),
  }));
  const pad = (cell: string, column: number): string => {
    const space = " ".repeat(columns[column].width - widthOf(cell));
    return columns[column].numeric ? space + cell : cell + space;
  };
  return cells.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}
