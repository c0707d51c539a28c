// Finding the column that a user named.
import { InputError } from "../../base/errors.ts";
import { didYouMean } from "../../base/nearest.ts";
import { faultIn, quoted, type Table } from "../../tables/table.ts";
import type { SeriesContext, SeriesFormat } from "./format.ts";
import { wordsOf } from "./units.ts";

/** The table has no such column, which in a document of several tables only rules that one out. */
export class NoSuchColumn extends InputError {
  constructor(table: Table, message: string) {
    super(faultIn(table, message).message);
  }
}

export interface Headed {
  readonly index: number;
  readonly heading: string;
}

export const keyOf = (heading: string): string => wordsOf(heading).join("");

export function headedOf({ header }: Table): Headed[] {
  return header.map((heading, index) => ({ index, heading }));
}

/** The items that pass the strictest test that any passes. */
export function strictest<T>(items: readonly T[], ...tests: ((item: T) => boolean)[]): T[] {
  for (const test of tests) if (items.some(test)) return items.filter(test);
  return [];
}

/** Those that a name may mean: by their whole heading, by a part of it, or else by their number. */
export function fitting<T extends Headed>(columns: readonly T[], name: string): T[] {
  const key = keyOf(name);
  const [, number] = /^#?(\d+)$/.exec(name) ?? [];
  const isNumbered = ({ index }: T): boolean => index + 1 === Number(number);
  return strictest(
    columns,
    ({ heading }) => heading === name || heading.startsWith(`${name} [`),
    (column) => name.startsWith("#") && isNumbered(column),
    ({ heading }) => keyOf(heading) === key,
    // "2" means "WT 2", but not "ghi (W/m2)".
    ({ heading }) =>
      number
        ? wordsOf(heading.replace(/[([].*/, "")).some((word) => word.replace(/^\D+/, "") === key)
        : keyOf(heading).includes(key),
    isNumbered,
  );
}

/** The one of `found`; if there are more or none, the question to the user. */
export function onlyOne<T extends Headed>(
  found: readonly T[],
  all: readonly Headed[],
  table: Table,
  { option }: SeriesContext,
  key: keyof SeriesFormat,
  name: string,
): T {
  if (found.length === 1) return found[0];
  const [asked, headings] = [`${option(key)} "${name}"`, all.map(({ heading }) => heading)];
  if (found.length > 1)
    throw faultIn(table, `${asked} fits several columns: ${quoted(found.map(({ heading }) => heading))}`);
  const garbled = /gbk|1252/.test(table.layout) ? `; if these are garbled, set ${option("encoding")}` : "";
  throw new NoSuchColumn(
    table,
    `${asked} fits none of the columns ${quoted(headings)}${didYouMean(name, headings)}${garbled}`,
  );
}

/** The place of the column that the user named, if they named one. */
export function namedColumn(
  table: Table,
  context: SeriesContext,
  key: "timeColumn" | "tagColumn" | "qualityColumn",
): number | undefined {
  const [name, all] = [context.format[key], headedOf(table)];
  return name === undefined ? undefined : onlyOne(fitting(all, name), all, table, context, key, name).index;
}
