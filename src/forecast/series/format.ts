import * as z from "zod";
import { positive, text, zone } from "../../base/schema.ts";
import type { Plant } from "../../plant/plant.ts";
import type { GeneratorKind } from "../../plant/series.ts";
import { isEncoding } from "../../tables/decode.ts";
import { DECIMAL_MARKS } from "../../tables/numbers.ts";
import type { Location } from "../sun.ts";
import { UNITS } from "./units.ts";

/** Names a column that the file lacks, to be taken as zero. */
export const NO_COLUMN = "none";

const column = (of: string): z.ZodUnion<readonly [z.ZodString, z.ZodArray<z.ZodString>]> =>
  z
    .union([z.string().min(1), z.array(z.string().min(1)).min(1)])
    .describe(
      `The ${of} column: its heading or tag, a part that no other has, or its number; several are summed; ` +
        `"${NO_COLUMN}" for zero throughout.`,
    );
const rating = (of: string): z.ZodNumber =>
  positive(`The rating that ${of} power or energy is divided by, MW. Default: the plant's.`);

/** What a user may say about a series. Each key is also a flag: `dateOrder` is `--date-order`. */
export const seriesFormatSchema = z
  .strictObject({
    timeColumn: text("The time column: its heading, a part that no other has, or its number."),
    windColumn: column("wind"),
    pvColumn: column("PV"),
    tagColumn: text(
      `In long form, the column that says whose value a row holds; "${NO_COLUMN}" if it is not long form.`,
    ),
    qualityColumn: text(`The column that marks values as good or bad; "${NO_COLUMN}" to use every value.`),
    goodQuality: text("What a good value is marked with, such as 0 or 192. Any other mark makes a gap."),
    unit: z.enum(UNITS).describe("The unit of all values. Default: the heading's, else pu."),
    windUnit: z.enum(UNITS).describe("The unit of the wind values."),
    pvUnit: z.enum(UNITS).describe("The unit of the PV values."),
    windRatingMw: rating("wind"),
    pvRatingMw: rating("PV"),
    windHeightM: positive("The height of the wind speeds, m. Default: the heading's, else the hub's.").min(1).max(500),
    irradiance: z.enum(["horizontal", "plane"]).describe("Whether irradiance is global, or on the modules' plane."),
    zone: zone("The zone of times without an offset. Default: the file's, else the plant's."),
    dateOrder: z.enum(["dmy", "mdy", "ymd"]).describe("The order of day, month and year in dates such as 03/04/24."),
    timeMarks: z
      .enum(["start", "middle", "end", "instant"])
      .describe(
        "Where in its interval a row's time lies, or that it is a moment. Default: as the file says, else start.",
      ),
    year: z.int().min(1900).max(2200).describe("The year to lay a typical year on, or a file whose times have none."),
    decimal: z.enum(DECIMAL_MARKS).describe("The decimal mark, where numbers such as 25,000 leave it open."),
    encoding: text("The code page of a file that is not Unicode, such as gbk or windows-1251.").refine(isEncoding, {
      error: "expected an encoding such as gbk, shift_jis or windows-1251",
    }),
    sheet: text("The sheet of a workbook. Default: the first that holds a series."),
    jsonPath: text("Where the series is in a JSON document that holds several, such as result.watts."),
  })
  .partial();

export type SeriesFormat = z.output<typeof seriesFormatSchema>;

export type TimeMarks = NonNullable<SeriesFormat["timeMarks"]>;

/** How each kind of generator is called in messages, and how its keys of the format start. */
export const KINDS = {
  windTurbines: { label: "wind", prefix: "wind" },
  pvPlants: { label: "PV", prefix: "pv" },
} as const;

export interface SeriesContext {
  /** Names the file or address in messages. */
  readonly source: string;
  readonly format: SeriesFormat;
  /** Gives the default zone, the ratings and the devices' names. */
  readonly plant?: Plant;
  /** For a plant that does not give its own. */
  readonly location?: Location;
  /** The kinds that are wanted of this file. Absent: both. */
  readonly kinds?: readonly GeneratorKind[];
  /** How this user sets a key of the format: by a flag, or in the site file. */
  readonly option: (key: keyof SeriesFormat) => string;
}
