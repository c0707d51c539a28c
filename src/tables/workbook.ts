import { unzipSync, zipSync } from "fflate";
import readXlsxFile from "read-excel-file/node";
import { InputError, messageOf } from "../base/errors.ts";
import { SECOND_MS } from "../base/numbers.ts";
import { type Cell, type Grid, isBlank } from "./grid.ts";
import { withCellsAsShown } from "./workbook-cells.ts";

/** Unpacked. A sheet's full million rows of a series take about half of this. */
const MAX_WORKBOOK_MEGABYTES = 300;

/** The workbook's sheets, or the one that is named. */
export async function readWorkbook(bytes: Uint8Array, source: string, named?: string): Promise<Grid[]> {
  const sheets = await sheetsIn(bytes, source).catch((error: unknown) => {
    if (error instanceof InputError) throw error;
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

async function sheetsIn(archive: Uint8Array, source: string): ReturnType<typeof readXlsxFile<number>> {
  // By the archive's own directory, so that nothing need be unpacked to refuse it.
  let unpackedBytes = 0;
  unzipSync(archive, {
    filter({ originalSize }) {
      unpackedBytes += originalSize;
      return false;
    },
  });
  if (unpackedBytes > MAX_WORKBOOK_MEGABYTES * 1e6) {
    throw new InputError(`${source}: the workbook unpacks to more than the limit of ${MAX_WORKBOOK_MEGABYTES} MB`);
  }
  const parts = unzipSync(archive, { filter: ({ name }) => /\.(xml|rels)$/.test(name) });
  const mended = zipSync(withCellsAsShown(parts), { level: 0 });
  return readXlsxFile(Buffer.from(mended.buffer, mended.byteOffset, mended.length));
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
