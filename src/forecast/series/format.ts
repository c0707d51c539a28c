import * as z from "zod";
import { positive, text, zone } from "../../base/schema.ts";
import type { Plant } from "../../plant/plant.ts";
import { isEncoding } from "../../tables/decode.ts";
import { DECIMAL_MARKS } from "../../tables/numbers.ts";
import { UNITS } from "./units.ts";

/** Names a column that the file lacks, to be taken as zero. */
export const NO_COLUMN = "none";

const column = (of: string): z.ZodString =>
  text(`The ${of} column: its heading, or a part that no other has; "${NO_COLUMN}" for zero throughout.`);
const rating = (of: string): z.ZodNumber =>
  positive(`The rating that ${of} power or energy is divided by, MW. Default: the plant's.`);

/** What a user may say about a series. Each key is also a flag: `dateOrder` is `--date-order`. */
export const seriesFormatSchema = z
  .strictObject({
    timeColumn: text("The time column: its heading, or a part that no other has."),
    windColumn: column("wind"),
    pvColumn: column("PV"),
    unit: z.enum(UNITS).describe("The unit of all values. Default: the heading's, else pu."),
    windUnit: z.enum(UNITS).describe("The unit of the wind values."),
    pvUnit: z.enum(UNITS).describe("The unit of the PV values."),
    windRatingMw: rating("wind"),
    pvRatingMw: rating("PV"),
    zone: zone("The zone of times without an offset. Default: the heading's, else the plant's."),
    dateOrder: z.enum(["dmy", "mdy", "ymd"]).describe("The order of day, month and year in dates such as 03/04/24."),
    timeMarks: z.enum(["start", "end"]).describe("Which end of its interval a row's time marks. Default: start."),
    decimal: z.enum(DECIMAL_MARKS).describe("The decimal mark, where numbers such as 25,000 leave it open."),
    encoding: text("The code page of a file that is not Unicode, such as gbk or windows-1251.").refine(isEncoding, {
      error: "expected an encoding such as gbk, shift_jis or windows-1251",
    }),
    sheet: text("The sheet of a workbook. Default: the first that holds a series."),
  })
  .partial();

export type SeriesFormat = z.output<typeof seriesFormatSchema>;

export interface SeriesContext {
  /** Names the file or address in messages. */
  readonly source: string;
  readonly format: SeriesFormat;
  /** Gives the default zone, the ratings and the devices' names. */
  readonly plant?: Plant;
  /** How this user sets a key of the format: by a flag, or in the site file. */
  readonly option: (key: keyof SeriesFormat) => string;
}
