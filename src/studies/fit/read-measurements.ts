// A stack's measurements from a table, as a historian or a test bench exports it.
import { readBytes } from "../../base/files.ts";
import { decimalMarkOf, Figures } from "../../forecast/series/figures.ts";
import type { SeriesContext } from "../../forecast/series/format.ts";
import { findQualities } from "../../forecast/series/quality.ts";
import { isTime, parseStamp } from "../../forecast/series/stamps.ts";
import { findDateOrder, findTimeColumn, hasSplitDate, zoneSaidOf } from "../../forecast/series/time-column.ts";
import { Timeline } from "../../forecast/series/timeline.ts";
import { wordsOf } from "../../forecast/series/units.ts";
import type { ElectrolyzerModel } from "../../devices/electrolyzer/model.ts";
import { type Row, take } from "../../tables/grid.ts";
import { faultIn, quoted, readTable, type Table } from "../../tables/table.ts";
import { type Sample, UNDER_TARGET_K } from "./samples.ts";
import { type Conversion, coolingUnit, currentUnit, temperatureUnit, voltageUnit } from "./units.ts";

const MAX_MEGABYTES = 200;

/** What each quantity's heading says, as lower-case words with spaces between. */
const HEADINGS = {
  current: /current|\b(i|j|ka|a|ma|amps?|amperes?|strom(dichte)?)\b|电流/,
  voltage: /voltage|\b(u|v|mv|kv|[uv]cell|stackv|volts?|spannung)\b|电压/,
  temperature: /temp|celsius|\b(t|c|degc)\b|温度/,
  cooling: /cooling/,
};
type Quantity = keyof typeof HEADINGS;
const NOT_MEASURED = /\b(commanded|planned|setpoint|target|ambient|coolant|bus|ac|pu)\b/;

export type ColumnNames = Partial<Record<`${Quantity}Column` | "currentUnit", string>>;

export interface Measurements {
  readonly samples: Sample[];
  /** How the table was read, a line for each column. */
  readonly notes: string[];
  /** What was left out, each worded to follow the file's name. */
  readonly warnings: string[];
}

export function readFitTable({ source, format }: SeriesContext): Promise<Table> {
  return readTable(readBytes(source, MAX_MEGABYTES), source, { ...format, mayLackHeader: true });
}

/** Whether the table has, or is said to have, a current, a voltage and a temperature. */
export function hasMeasurements({ header }: Table, names: ColumnNames): boolean {
  const words = header.map((heading) => wordsOf(heading).join(" "));
  return (["current", "voltage", "temperature"] as const).every(
    (quantity) => names[`${quantity}Column`] !== undefined || words.some((each) => HEADINGS[quantity].test(each)),
  );
}

/** Of several columns for a quantity, those that name `unitId` count. */
export function readMeasurements(
  whole: Table,
  context: SeriesContext,
  model: ElectrolyzerModel,
  names: ColumnNames,
  unitId?: string,
): Measurements {
  const { source } = context;
  const required = (quantity: Quantity): number => {
    const column = findColumn(whole, quantity, names, unitId);
    if (column !== undefined) return column;
    throw faultIn(
      whole,
      `no column holds the ${quantity}; name one of ${quoted(whole.header)} with --${quantity}-column`,
    );
  };
  const columns = { current: required("current"), voltage: required("voltage"), temperature: required("temperature") };
  const coolingColumn = findColumn(whole, "cooling", names, unitId);
  const taken = [...Object.values(columns), ...(coolingColumn === undefined ? [] : [coolingColumn])];
  const { table, footer } = withoutFooter(whole);
  const mark = decimalMarkOf(table, Object.values(columns), false, context);
  const qualities = findQualities(table, taken, context);
  const notes: string[] = [];
  const warnings = footer ? [`has no measurements from line ${footer.line} on; those lines are left out`] : [];
  const read = (index: number, unitOf: (heading: string, values: number[]) => Conversion | string): number[] => {
    const heading = table.header[index];
    const quality = qualities.find((each) => each.index > index) ?? qualities.at(-1);
    const figures = new Figures({ index, heading, quality }, undefined, mark, source);
    for (const row of table.rows()) figures.add(row);
    const conversion = unitOf(figures.cellUnit ? `${heading} [${figures.cellUnit}]` : heading, figures.values);
    if (typeof conversion === "string") throw faultIn(table, `column "${heading}": ${conversion}`);
    notes.push(`"${heading}" is read in ${conversion.unit}`);
    if (figures.excuses.size > 0)
      warnings.push(`has values of "${heading}" marked ${quoted([...figures.excuses])}; they are left out`);
    return figures.values.map(conversion.convert);
  };

  const currents = read(columns.current, (heading, values) => currentUnit(heading, values, model, names.currentUnit));
  const voltages = read(columns.voltage, (heading, values) => {
    const producing = values.filter((_, row) => currents[row] > 0.9 * model.minCurrentKa);
    return voltageUnit(heading, producing, model);
  });
  const temperatures = read(columns.temperature, temperatureUnit);
  const coolings =
    coolingColumn === undefined
      ? temperatures.map((celsius, row) =>
          celsius < model.maxTemperatureC - UNDER_TARGET_K || currents[row] < model.minCurrentKa / 2 ? 0 : NaN,
        )
      : read(coolingColumn, coolingUnit);
  if (coolingColumn === undefined) {
    notes.push(
      `no column holds the cooling: it is taken to be off at rest, and under ${model.maxTemperatureC - UNDER_TARGET_K} °C`,
    );
  }

  const times = timesOf(table, context, taken);
  if (!times) notes.push("no column holds dates and times, which the thermal values need");
  const samples = currents.map((currentKa, row) => ({
    timeMs: times?.[row] ?? NaN,
    currentKa,
    stackV: voltages[row],
    temperatureC: temperatures[row],
    coolingMw: coolings[row],
  }));
  return { samples: times ? samples.sort((a, b) => a.timeMs - b.timeMs) : samples, notes, warnings };
}

/** Totals and notes end a table with rows that have a word where the rows above start with a time or a figure. */
function withoutFooter(table: Table): { table: Table; footer?: Row } {
  const startsWithText = ({ cells: [first] }: Row): boolean =>
    /^[\p{L}#Ø∑]/u.test(String(first)) && !isTime(first) && !/^(nan|null|n\/a)$/i.test(String(first));
  const isSummary = ({ cells }: Row): boolean =>
    cells.some((cell) =>
      /^(average|avg|mean|total|sum|summe|mittel(wert)?|max(imum)?|min(imum)?|平均值?|合计)\W*$/i.test(String(cell)),
    );
  const [top] = take(table.rows(), 1);
  let footer: Row | undefined;
  for (const row of table.rows()) {
    footer = isSummary(row) || (!startsWithText(top) && startsWithText(row)) ? (footer ?? row) : undefined;
  }
  const endLine = footer?.line ?? Infinity;
  function* rows(): Generator<Row> {
    for (const row of table.rows()) if (row.line < endLine) yield row;
  }
  return endLine === top.line ? { table } : { table: { ...table, rows }, footer };
}

function findColumn(table: Table, quantity: Quantity, names: ColumnNames, unitId?: string): number | undefined {
  const { header } = table;
  const name = names[`${quantity}Column`];
  const words = header.map((heading) => wordsOf(heading).join(" "));
  const narrowed = (columns: number[], test: (column: number) => boolean): number[] =>
    columns.some(test) ? columns.filter(test) : columns;
  const all = header.map((_, column) => column);
  let found =
    name === undefined
      ? all.filter((column) => HEADINGS[quantity].test(words[column]) && !NOT_MEASURED.test(words[column]))
      : narrowed(
          all.filter((column) => header[column].toLowerCase().includes(name.toLowerCase())),
          (column) => header[column] === name,
        );
  if (unitId !== undefined)
    found = narrowed(found, (column) => ` ${words[column]} `.includes(` ${wordsOf(unitId).join(" ")} `));
  found = narrowed(found, (column) => words[column].includes(quantity));

  const flag = `--${quantity}-column`;
  if (found.length > 1) {
    throw faultIn(
      table,
      `several columns may hold the ${quantity}: ${quoted(found.map((column) => header[column]))}; choose with ${flag} or --unit`,
    );
  }
  if (found.length === 0 && name !== undefined)
    throw faultIn(table, `${flag} "${name}" fits none of the columns ${quoted(header)}`);
  return found.at(0);
}

/** Undefined for a table without times, such as a polarisation curve. */
function timesOf(table: Table, context: SeriesContext, taken: readonly number[]): number[] | undefined {
  const hasTime = take(table.rows(), 3).some(({ cells }) =>
    cells.some((cell, column) => !taken.includes(column) && isTime(cell)),
  );
  if (!hasTime && !hasSplitDate(table) && context.format.timeColumn === undefined) return undefined;
  const time = findTimeColumn(table, context);
  if (time.columns.some((column) => taken.includes(column))) return undefined;
  const order = findDateOrder(table, time, context);
  const timeline = new Timeline(
    context,
    zoneSaidOf(table, time, context) ?? { zone: context.plant?.timezone ?? "UTC" },
  );
  for (const { line, cells } of table.rows()) {
    const text = time.textOf(cells);
    const stamp = parseStamp(text, order);
    if (!stamp)
      throw faultIn(
        table,
        `column "${time.heading}": expected a time such as 2026-03-25T14:00+08:00, found "${text}"`,
        line,
      );
    timeline.add(stamp, line, text);
  }
  return timeline.finish();
}
