import readXlsxFile from "read-excel-file/node";
import { InputError, messageOf } from "../../plant/errors.ts";
import { SECOND_MS } from "../../plant/numbers.ts";
import { type Cell, type Grid, isBlank } from "./grid.ts";

/** A sheet's full million rows take about half of this. */
const MAX_WORKBOOK_MEGABYTES = 60;

/** The workbook's sheets, or the one that is named. */
export async function readWorkbook(bytes: Uint8Array, source: string, named?: string): Promise<Grid[]> {
  if (bytes.length > MAX_WORKBOOK_MEGABYTES * 1e6) {
    throw new InputError(`${source}: the workbook is larger than the limit of ${MAX_WORKBOOK_MEGABYTES} MB`);
  }
  const sheets = await readXlsxFile(Buffer.from(bytes)).catch((error: unknown) => {
    throw new InputError(`${source}: expected an xlsx workbook, but it cannot be opened: ${messageOf(error)}`);
  });
  const chosen = sheets.filter(({ sheet }) => named === undefined || sheet.toLowerCase() === named.toLowerCase());
  if (chosen.length === 0) {
    throw new InputError(
      `${source}: no sheet "${named}"; it has ${sheets.map(({ sheet }) => `"${sheet}"`).join(", ")}`,
    );
  }
  return chosen.map(({ sheet, data }) => {
    const rows = data.map((values, index) => ({ line: index + 1, cells: values.map(cellOf) }));
    return { layout: `xlsx, sheet "${sheet}"`, rows: () => rows.filter(({ cells }) => !isBlank(cells)) };
  });
}

function cellOf(value: unknown): Cell {
  if (typeof value === "number") return value;
  if (typeof value === "string") return value.trim();
  if (typeof value === "boolean") return String(value);
  if (!(value instanceof Date) || Number.isNaN(value.getTime())) return "";
  // A sheet's times have no zone, and are fractions of a day that miss the second by a little.
  const text = new Date(Math.round(value.getTime() / SECOND_MS) * SECOND_MS).toISOString().slice(0, 19);
  return value.getUTCFullYear() <= 1904 ? text.slice(11) : text;
}
