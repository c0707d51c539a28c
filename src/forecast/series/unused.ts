// An option that has no effect on a file is said to have none. It is no error, since one set of options may serve two
// files, as a backtest's does.
import { GENERATOR_KINDS, SHARED_COLUMN } from "../../plant/series.ts";
import { take } from "../../tables/grid.ts";
import { KINDS, type SeriesContext, type SeriesFormat } from "./format.ts";
import type { Layout } from "./layout.ts";
import type { Output } from "./outputs.ts";
import type { Rows } from "./rows.ts";
import { parseStamp } from "./stamps.ts";
import { needsRating, scaleOf } from "./units.ts";

export function unusedOptions(
  { table, time }: Layout,
  outputs: readonly Output[],
  { zone, laidOnYear }: Rows,
  { format, option, kinds = GENERATOR_KINDS }: SeriesContext,
): string[] {
  const has = (dimension: string): boolean => outputs.some(({ unit }) => scaleOf(unit).dimension === dimension);
  const firstTime = time.textOf(take(table.rows(), 1)[0].cells);
  const readsAlike =
    parseStamp(firstTime, "ymd")?.wallMs === parseStamp(firstTime, "mdy")?.wallMs && !/^\d\d?\D\d/.test(firstTime);
  const reasons: Partial<Record<keyof SeriesFormat, string | false>> = {
    zone: zone === undefined && "its times have offsets of their own",
    dateOrder: readsAlike && format.dateOrder !== "ymd" && "its dates show their own order",
    year: laidOnYear === undefined && "its times have years of their own",
    sheet: !table.layout.startsWith("xlsx") && "it is not a workbook",
    jsonPath: table.path === undefined && "it is not JSON",
    encoding:
      format.encoding !== undefined &&
      /^(xlsx|utf-)/.test(table.layout) &&
      !table.layout.startsWith(new TextDecoder(format.encoding).encoding) &&
      "it declares its own encoding",
    unit:
      !outputs.some(({ unit }) => unit === format.unit) &&
      "its columns hold something else, or have units of their own",
    windHeightM: kinds.includes("windTurbines") && !has("speed") && "no wind speed is read from it",
    irradiance: kinds.includes("pvPlants") && !has("irradiance") && "no irradiance is read from it",
  };
  for (const kind of kinds) {
    const { label, prefix } = KINDS[kind];
    const own = outputs.filter(({ feed }) => feed.kind === kind);
    const shared = own.find(({ feed }) => feed.name === SHARED_COLUMN[kind]);
    const nothing = own.length === 0 && `no ${label} is read from it`;
    reasons[`${prefix}Unit`] =
      nothing || (!own.some(({ unit }) => unit === format[`${prefix}Unit`]) && "its cells carry their own unit");
    reasons[`${prefix}RatingMw`] =
      nothing ||
      (shared
        ? !needsRating(shared.unit) && `its ${label} is in ${shared.unit}`
        : "each device's column has that device's rating");
  }
  return (Object.keys(reasons) as (keyof SeriesFormat)[])
    .filter((key) => format[key] !== undefined && reasons[key])
    .map((key) => `has no use for ${option(key)}: ${reasons[key]}`);
}
