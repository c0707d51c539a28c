// Which columns hold wind and PV, and in what unit.
import { InputError } from "../../base/errors.ts";
import { didYouMean } from "../../base/nearest.ts";
import { sumOf } from "../../base/numbers.ts";
import { GENERATOR_KINDS, type GeneratorKind, SHARED_COLUMN } from "../../plant/series.ts";
import type { Table } from "../../tables/table.ts";
import { NO_COLUMN, type SeriesContext } from "./format.ts";
import { needsRating, type Unit, unitIn, unitNamed, wordsOf } from "./units.ts";

export const KINDS = {
  windTurbines: { label: "wind", prefix: "wind", words: /wind(?!ow)|[eé][oó]li|风/ },
  pvPlants: { label: "PV", prefix: "pv", words: /\bpv|solar|solaire|(ph|f)otovolta|光伏/ },
} as const;

/** Weather and records of what was lost, which are not available power. */
const NOT_POWER = /speed|direction|gust|geschw|richtung|\bm s\b|irradia|radiation|\bw m2|temp|curtail|风速|风向|辐/;

export interface ValueColumn {
  /** Its name in the series: wind_pu, pv_pu or a device's id. */
  readonly name: string;
  readonly kind: GeneratorKind;
  readonly index: number;
  readonly heading: string;
  readonly unit: Unit;
  readonly ratingMw: number | undefined;
}

const keyOf = (heading: string): string => wordsOf(heading).join("");
const bareKeyOf = (heading: string): string =>
  wordsOf(heading)
    .filter((word, index) => index === 0 || !unitNamed(word))
    .join("");

function where({ header }: Table, test: (heading: string) => boolean): number[] {
  return header.flatMap((heading, index) => (test(heading) ? [index] : []));
}

/** The columns that pass the strictest test that any passes. */
function matching(table: Table, ...tests: ((heading: string) => boolean)[]): number[] {
  return tests.map((test) => where(table, test)).find((found) => found.length > 0) ?? [];
}

function listed({ header }: Table, columns = header.map((_, index) => index)): string {
  return columns.map((index) => `"${header[index]}"`).join(", ");
}

function fault(table: Table, message: string): InputError {
  return new InputError(`${table.source}:${table.headerLine}: ${message}`);
}

/** The column that the user named, if they named one. */
export function namedColumn(
  table: Table,
  { format, option }: SeriesContext,
  key: "timeColumn" | "windColumn" | "pvColumn",
): number | undefined {
  const name = format[key];
  if (name === undefined) return undefined;
  const found = matching(
    table,
    (heading) => heading === name,
    (heading) => keyOf(heading) === keyOf(name),
    (heading) => keyOf(heading).includes(keyOf(name)),
  );
  if (found.length === 1) return found[0];
  if (found.length > 1) throw fault(table, `${option(key)} "${name}" fits several columns: ${listed(table, found)}`);
  const garbled = /gbk|1252/.test(table.layout) ? `; if these are garbled, set ${option("encoding")}` : "";
  const hint = didYouMean(name, table.header);
  throw fault(table, `${option(key)} "${name}" fits none of the columns ${listed(table)}${hint}${garbled}`);
}

export function findValueColumns(table: Table, timeColumns: readonly number[], context: SeriesContext): ValueColumn[] {
  const own = GENERATOR_KINDS.flatMap((kind) => deviceColumns(table, kind, context)).filter(
    ({ index }) => !timeColumns.includes(index),
  );
  const shared = GENERATOR_KINDS.flatMap((kind) => sharedColumn(table, kind, own, context) ?? []);
  if (shared.length + own.length > 0) return [...shared, ...own];
  throw fault(
    table,
    `expected a column wind_pu or pv_pu, found ${listed(table)}; name one with ${context.option("windColumn")} or ` +
      context.option("pvColumn"),
  );
}

function deviceColumns(table: Table, kind: GeneratorKind, { plant, format }: SeriesContext): ValueColumn[] {
  const ids = new Set(GENERATOR_KINDS.flatMap((each) => plant?.[each].map(({ id }) => id) ?? []));
  // Loosely spelt headings; one that is exactly another device's id, or a shared column's name, is spoken for.
  const keys = table.header.map((heading) =>
    ids.has(heading) || Object.values(SHARED_COLUMN).includes(heading) ? "" : bareKeyOf(heading),
  );
  return (plant?.[kind] ?? []).flatMap(({ id, ratedMw }) => {
    const exact = where(table, (heading) => heading === id);
    const key = keyOf(id);
    const found = exact.length > 0 ? exact : keys.flatMap((each, index) => (each && each === key ? [index] : []));
    if (found.length > 1) throw fault(table, `several columns are named after "${id}": ${listed(table, found)}`);
    return found.map((index) => {
      const heading = table.header[index];
      const written = keyOf(heading) === key ? undefined : unitIn(heading);
      const unit = format[`${KINDS[kind].prefix}Unit`] ?? format.unit ?? written ?? "pu";
      return { name: id, kind, index, heading, unit, ratingMw: ratedMw };
    });
  });
}

function sharedColumn(
  table: Table,
  kind: GeneratorKind,
  own: readonly ValueColumn[],
  context: SeriesContext,
): ValueColumn | undefined {
  const { format, plant, option } = context;
  const { label, prefix } = KINDS[kind];
  const key = `${prefix}Column` as const;
  if (format[key] === NO_COLUMN) return undefined;
  const named = namedColumn(table, context, key);
  const lacking = plant?.[kind].filter(({ id }) => !own.some(({ name }) => name === id));
  if (named === undefined && lacking?.length === 0) return undefined;

  const found = named === undefined ? likelyColumns(table, kind, own) : [named];
  if (found.length === 0) return undefined;
  if (found.length > 1) {
    throw fault(table, `several columns may be the ${label}: ${listed(table, found)}; choose with ${option(key)}`);
  }
  const heading = table.header[found[0]];
  const unit = format[`${prefix}Unit`] ?? format.unit ?? unitIn(heading) ?? "pu";
  const plantMw = plant && sumOf<{ ratedMw: number }>(plant[kind], ({ ratedMw }) => ratedMw);
  const ratingMw = format[`${prefix}RatingMw`] ?? (plantMw || undefined);
  // Whoever looks at one column of a wide export should not have to rate another.
  const unasked = named === undefined && (format.windColumn ?? format.pvColumn) !== undefined;
  if (unasked && needsRating(unit) && ratingMw === undefined) return undefined;
  return { name: SHARED_COLUMN[kind], kind, index: found[0], heading, unit, ratingMw };
}

function likelyColumns(table: Table, kind: GeneratorKind, own: readonly ValueColumn[]): number[] {
  const speaksOf = (heading: string, each: GeneratorKind): boolean =>
    KINDS[each].words.test(wordsOf(heading).join(" "));
  return matching(
    table,
    (heading) => keyOf(heading) === keyOf(SHARED_COLUMN[kind]),
    (heading) =>
      GENERATOR_KINDS.every((each) => speaksOf(heading, each) === (each === kind)) &&
      !NOT_POWER.test(wordsOf(heading).join(" ")) &&
      !own.some((column) => column.heading === heading),
  );
}

/** A study needs every generator's weather. The daemon does not: it has other sources to turn to. */
export function requireEveryGenerator(names: ReadonlySet<string>, { source, plant, option }: SeriesContext): void {
  for (const kind of GENERATOR_KINDS) {
    const lacking = plant?.[kind].find(({ id }) => !names.has(id));
    if (!lacking || names.has(SHARED_COLUMN[kind])) continue;
    const flag = option(`${KINDS[kind].prefix}Column`);
    throw new InputError(
      `${source}: expected a column "${SHARED_COLUMN[kind]}", or one named "${lacking.id}"; name another with ${flag}, ` +
        `or take it as zero with ${flag} ${NO_COLUMN}`,
    );
  }
}
