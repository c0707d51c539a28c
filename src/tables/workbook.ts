import readXlsxFile from "read-excel-file/node";
import { InputError, messageOf } from "../base/errors.ts";
import { SECOND_MS } from "../base/numbers.ts";
import { type Cell, type Grid, isBlank } from "./grid.ts";

/** Unpacked. A sheet's full million rows of a series take about half of this. */
const MAX_WORKBOOK_MEGABYTES = 300;
const ZIP_ENTRY = "PK\x01\x02";

/** The workbook's sheets, or the one that is named. */
export async function readWorkbook(bytes: Uint8Array, source: string, named?: string): Promise<Grid[]> {
  const archive = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (unpackedBytes(archive) > MAX_WORKBOOK_MEGABYTES * 1e6) {
    throw new InputError(`${source}: the workbook unpacks to more than the limit of ${MAX_WORKBOOK_MEGABYTES} MB`);
  }
  const sheets = await readXlsxFile(archive).catch((error: unknown) => {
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

/** By the archive's own directory, so that nothing need be unpacked to refuse it. */
function unpackedBytes(archive: Buffer): number {
  const end = archive.lastIndexOf("PK\x05\x06", -22);
  let total = 0;
  let at = end < 0 ? -1 : archive.indexOf(ZIP_ENTRY, archive.readUInt32LE(end + 16));
  for (; at >= 0 && at + 46 <= end; at = archive.indexOf(ZIP_ENTRY, at + 46)) total += archive.readUInt32LE(at + 24);
  return total;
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
