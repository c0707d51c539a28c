// The columns that a table has to offer. In long form, each tag's rows are a column of their own.
import { type Cell, take } from "../../tables/grid.ts";
import { isMissing, looksNumeric } from "../../tables/numbers.ts";
import { faultIn, type Table } from "../../tables/table.ts";
import { NO_COLUMN, type SeriesContext } from "./format.ts";
import { type Meaning, meaningOf } from "./meaning.ts";
import { type Headed, headedOf, namedColumn } from "./naming.ts";
import { gloss, type Provider, providerOf } from "./providers.ts";
import { findQualities, type Quality } from "./quality.ts";
import { findTimeColumn, holdsTime, type TimeColumn } from "./time-column.ts";
import { unitIn, wordsOf } from "./units.ts";

export interface Column extends Headed, Meaning {
  /** Its heading in plain words. */
  readonly gloss: string;
  /** The unit is the provider's usual one; the file does not say it. */
  readonly isUnitAssumed: boolean;
  readonly tag?: string;
  readonly quality?: Quality;
}

export interface Layout {
  readonly table: Table;
  readonly provider?: Provider;
  readonly time: TimeColumn;
  readonly tagIndex?: number;
  readonly columns: readonly Column[];
}

const TAG_HEADING =
  /^(tag|point|signal|variable|parameter|series|item|metric|channel|sensor|device|asset|turbine|site|plant|farm|station|node|field|measurement|messstelle|messpunkt|测点|点名)? ?(name|id|path|名称)?$/;
const VALUE_HEADING = /\b(values?|val|wert|valeur|valor)\b|^(reading|v)$|数值|^值$/i;
const UNIT_HEADING = /^((eng(ineering)? )?units?|uom|eu|einheit|单位)$/;
const UNIT_TITLE =
  /(?:(?:^|\.|\b)(?:units?|einheit)|单位) ?[:=] ?([^,;]+)|\b(?:values?|figures|data|power|output|werte|angaben|all)\b.*\bin ([kMG]?Wh?|%|percent)(?![\w/])|[([]([kMG]?Wh?|%|万kW)[)\]]$|[a-z],? ([kMG]Wh?)$/i;
/** Tags are terse. */
const WIND_TAG = /(?<![a-z])(wf|wtg|wpp)(?![a-z])/i;
const MAX_TAGS = 5000;

export function layoutOf(table: Table, context: SeriesContext): Layout {
  const provider = providerOf(table);
  const time = findTimeColumn(table, context);
  const qualities = findQualities(table, time.columns, context);
  const others = headedOf(table).filter(({ index }) => !time.columns.includes(index));
  const unitIndex = others.find(({ heading }) => UNIT_HEADING.test(wordsOf(heading).join(" ")))?.index;
  const open = others.filter(
    ({ index }) => index !== unitIndex && !qualities.some((quality) => quality.index === index),
  );
  const tagIndex = findTagColumn(table, time, open, context);
  const titleUnit = provider ? undefined : unitInTitles(table);

  const columns = [...unitsByTag(table, tagIndex, unitIndex === tagIndex ? undefined : unitIndex)].flatMap(
    ([tag, cellUnit]) =>
      // A column that is only suspected of holding marks can still be asked for by name.
      others
        .filter(({ index }) => index !== tagIndex && (tag === undefined || open.some((each) => each.index === index)))
        .map(({ index, heading: own }): Column => {
          const heading =
            tag === undefined
              ? own
              : `${tag} ${table.headerLine === 0 && /^\d+$/.test(own) ? "" : own.replace(VALUE_HEADING, "")}`.replace(
                  /[ _]+$/,
                  "",
                );
          const { text, isUnitAssumed } = gloss(
            tag === undefined ? heading : heading.replace(WIND_TAG, "wind $&"),
            table,
            provider,
          );
          const said = unitIn(text);
          const unit = (said.unit ?? said.unknownUnit) ? undefined : (cellUnit ?? titleUnit);
          const plainly = unit === undefined ? text : `${text} [${unit}]`;
          return {
            index,
            heading,
            tag,
            gloss: plainly,
            isUnitAssumed,
            quality: qualityOf(index, qualities, table),
            ...meaningOf(plainly),
          };
        }),
  );
  return {
    table,
    provider,
    time,
    tagIndex,
    columns: tagIndex === undefined ? columns : columns.filter(holdsFigures(table)),
  };
}

function holdsFigures(table: Table): (column: Headed) => boolean {
  const sample = take(table.rows(), 200);
  return ({ index }) =>
    sample.some(({ cells }) => /^[-+−]?[\d.,]/.test(String(cells[index])) && !/\d[:/]\d/.test(String(cells[index])));
}

/** Beside a column called "value", any column of names; elsewhere, one that is called so and whose names take turns. */
function findTagColumn(
  table: Table,
  time: TimeColumn,
  open: readonly Headed[],
  context: SeriesContext,
): number | undefined {
  if (context.format.tagColumn === NO_COLUMN) return undefined;
  const named = namedColumn(table, context, "tagColumn");
  if (named !== undefined) return named;
  const sample = take(table.rows(), 200).filter(({ cells }) => holdsTime(cells));
  const isText = ({ index }: Headed): boolean =>
    sample.length > 0 &&
    sample.every(
      ({ cells: { [index]: cell = "" } }) =>
        /\p{L}/u.test(String(cell)) && !/^[-+\d]/.test(String(cell)) && !isMissing(cell),
    );
  const isCode = ({ index, heading }: Headed): boolean =>
    hasValue && !VALUE_HEADING.test(heading) && sample.every(({ cells }) => /^\d{3,}$/.test(String(cells[index])));
  const isCalledTag = ({ heading }: Headed): boolean => heading !== "" && TAG_HEADING.test(wordsOf(heading).join(" "));
  const hasValue = open.some(
    ({ heading }) => VALUE_HEADING.test(wordsOf(heading).join(" ")) && !meaningOf(heading).kind,
  );
  const isNumbered = table.header.every((heading) => /^\d+$/.test(heading));
  const figures = open.filter(({ index }) => sample.some(({ cells }) => looksNumeric(cells[index] ?? "")));
  const isNarrow = hasValue || (figures.length === 1 && (isNumbered || !meaningOf(figures[0].heading).kind));

  const candidates = open
    .filter((column) =>
      isCalledTag(column)
        ? isText(column) || /name|id|tag|point|punkt/i.test(column.heading)
        : isNarrow && (isText(column) || isCode(column)),
    )
    .map((column) => ({ ...column, ...turnsIn(table, time, column.index) }))
    .sort((a, b) => Number(isCalledTag(b)) - Number(isCalledTag(a)));
  const mixed = candidates.find(
    (column) => column.takesTurns || (isNarrow && column.count > 1 && isText(column) && isCalledTag(column)),
  );
  return (
    mixed ?? candidates.find((column) => isNarrow && isText(column) && (hasValue || isNumbered) && column.count === 1)
  )?.index;
}

/**
 * How many names a column holds, and whether they are of series that run side by side: they alternate, or a new one
 * comes with a time that has been. Weekdays and remarks do neither.
 */
function turnsIn(table: Table, { textOf: timeOf }: TimeColumn, index: number): { count: number; takesTurns: boolean } {
  const seen = new Set<string>();
  let [rows, returns] = [0, 0];
  let first: readonly Cell[] | undefined;
  let last: readonly Cell[] | undefined;
  for (const { cells } of table.rows()) {
    const name = String(cells[index] ?? "");
    if (name === "") continue;
    rows++;
    if (first && last && name !== String(last[index])) {
      if (seen.has(name)) returns++;
      const isAgain = timeOf(cells) === timeOf(last) || timeOf(cells) === timeOf(first);
      if (isAgain || returns > rows / 4) return { count: seen.add(name).size, takesTurns: true };
    }
    if (seen.add(name).size > MAX_TAGS) break;
    [first, last] = [first ?? cells, cells];
  }
  return { count: seen.size, takesTurns: false };
}

/** Each tag, with the unit that its rows give. A table that is not in long form has the one tag undefined. */
function unitsByTag(table: Table, tagIndex?: number, unitIndex?: number): Map<string | undefined, string | undefined> {
  const units = new Map<string | undefined, string | undefined>(tagIndex === undefined ? [[undefined, undefined]] : []);
  if (tagIndex === undefined && unitIndex === undefined) return units;
  for (const { line, cells } of table.rows()) {
    const tag = tagIndex === undefined ? undefined : String(cells[tagIndex] ?? "");
    if (tag === "") continue;
    const cell = unitIndex === undefined ? "" : String(cells[unitIndex] ?? "");
    const [known, unit] = [units.get(tag), isMissing(cell) ? undefined : cell];
    if (known && unit && known !== unit && unitIn(`[${known}]`).unit)
      throw faultIn(table, `the unit changes from ${known} to ${unit}`, line);
    if (units.set(tag, known ?? unit).size > MAX_TAGS)
      throw faultIn(table, `there are more than ${MAX_TAGS} tags`, line);
  }
  return units;
}

/** As in "Unit: kW" or "All values in MW". */
function unitInTitles({ titles }: Table): string | undefined {
  const said = titles.flatMap((title) => UNIT_TITLE.exec(title)?.slice(1).find(Boolean)?.trim() ?? []);
  return said.length > 0 ? [...new Set(said)].join(" or ").replace(/.* or .*/, "units that differ") : undefined;
}

/** One column of marks serves all values unless it is named for a kind; of several, each serves those on its left. */
function qualityOf(index: number, qualities: readonly Quality[], { header }: Table): Quality | undefined {
  const { kind } = meaningOf(header[index]);
  const kindOf = (quality: Quality): string | undefined => meaningOf(header[quality.index]).kind;
  const fit = qualities.filter((quality) => quality.index !== index && (kindOf(quality) ?? kind) === kind);
  const own = fit.filter((quality) => kindOf(quality) !== undefined);
  const right = (own.length > 0 ? own : fit).filter((quality) => quality.index > index);
  // Marks that stand side by side, such as a quality and a status, all speak of the same value.
  const serving =
    right.length > 0
      ? right.filter((quality, at) => quality.index === right[0].index + at)
      : (own.length > 0 ? own : fit).slice(-1);
  return serving.find(({ badMarks }) => badMarks.size > 0) ?? serving[0];
}
