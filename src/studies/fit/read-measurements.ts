// A stack's measurements from a table, as a historian or a test bench exports it.
import { InputError } from "../../base/errors.ts";
import { readBytes } from "../../base/files.ts";
import type { SeriesContext } from "../../forecast/series/format.ts";
import { parseStamp } from "../../forecast/series/stamps.ts";
import { findDateOrder, findTimeColumn, isTime } from "../../forecast/series/time-column.ts";
import { Timeline, zoneIn } from "../../forecast/series/timeline.ts";
import { wordsOf } from "../../forecast/series/units.ts";
import type { ElectrolyzerModel } from "../../plant/electrolyzer-model.ts";
import { type Cell, take } from "../../tables/grid.ts";
import { type DecimalMark, findDecimalMark, isMissing, parseNumber } from "../../tables/numbers.ts";
import { readTable, type Table } from "../../tables/table.ts";
import { type Sample, UNDER_TARGET_K } from "./samples.ts";

const MAX_MEGABYTES = 200;

/** What each quantity's heading says, as lower-case words with spaces between. */
const HEADINGS = {
  current: /current|\b(i|ka|a|amps?|amperes?|strom)\b|电流/,
  voltage: /voltage|\b(u|v|mv|stackv|volts?|spannung)\b|电压/,
  temperature: /temp|celsius|\b(t|c|degc)\b|温度/,
  cooling: /cooling/,
};
type Quantity = keyof typeof HEADINGS;
const NOT_MEASURED = /\b(commanded|planned|setpoint|target|ambient|coolant|bus|ac|pu)\b/;

export type ColumnNames = Partial<Record<`${Quantity}Column`, string>>;

export interface Measurements {
  readonly samples: Sample[];
  /** How the table was read, a line for each column. */
  readonly notes: string[];
}

/** Of several columns for a quantity, those that name `unitId` count. */
export async function readMeasurements(
  context: SeriesContext,
  model: ElectrolyzerModel,
  names: ColumnNames,
  unitId?: string,
): Promise<Measurements> {
  const { source, format } = context;
  const table = await readTable(readBytes(source, MAX_MEGABYTES), source, format);
  const required = (quantity: Quantity): number => {
    const column = findColumn(table, quantity, names, unitId);
    if (column !== undefined) return column;
    throw fault(
      table,
      `no column holds the ${quantity}; name one of ${listed(table.header)} with --${quantity}-column`,
    );
  };
  const columns = { current: required("current"), voltage: required("voltage"), temperature: required("temperature") };
  const coolingColumn = findColumn(table, "cooling", names, unitId);
  const mark = format.decimal ?? decimalMarkOf(table, Object.values(columns));
  const notes: string[] = [];
  const read = (column: number, unitOf: (values: number[], words: string[]) => Conversion): number[] => {
    const values = numbersOf(table, column, mark);
    const [unit, convert] = unitOf(values, wordsOf(table.header[column]));
    notes.push(`"${table.header[column]}" is read in ${unit}`);
    return values.map(convert);
  };

  // The likely units lie so far apart that the values themselves tell which is meant.
  const currents = read(columns.current, (values) =>
    typical(values, (value) => value > 0, 0.95) > 10 * model.maxCurrentKa ? ["A", (a) => a / 1e3] : ["kA", same],
  );
  const voltages = read(columns.voltage, (values, words) => {
    const usual = typical(values, (_, row) => currents[row] > 0.9 * model.minCurrentKa, 0.5);
    if (words.includes("mv")) return ["mV a cell", (mv) => (mv * model.stack.cells) / 1e3];
    return usual < 3 ? ["V a cell", (v) => v * model.stack.cells] : ["V across the stack", same];
  });
  const temperatures = read(columns.temperature, (values, words) => {
    if (words.some((word) => ["f", "degf", "fahrenheit"].includes(word))) return ["°F", (f) => (f - 32) / 1.8];
    return typical(values, Number.isFinite, 0.5) > 250 ? ["K", (k) => k - 273.15] : ["°C", same];
  });
  const coolings =
    coolingColumn === undefined
      ? temperatures.map((celsius, row) =>
          celsius < model.maxTemperatureC - UNDER_TARGET_K || currents[row] < model.minCurrentKa / 2 ? 0 : NaN,
        )
      : read(coolingColumn, (_, words) => {
          if (words.includes("kw") || words.includes("mw"))
            return words.includes("kw") ? ["kW", (kw) => kw / 1e3] : ["MW", same];
          throw fault(
            table,
            `column "${table.header[coolingColumn]}": expected the heat removed, with kW or MW in the heading`,
          );
        });
  if (coolingColumn === undefined) {
    notes.push(
      `no column holds the cooling: it is taken to be off at rest, and under ${model.maxTemperatureC - UNDER_TARGET_K} °C`,
    );
  }

  const times = timesOf(table, context, [...Object.values(columns), coolingColumn]);
  if (!times) notes.push("no column holds dates and times, which the thermal values need");
  const samples = currents.map((currentKa, row) => ({
    timeMs: times?.[row] ?? NaN,
    currentKa,
    stackV: voltages[row],
    temperatureC: temperatures[row],
    coolingMw: coolings[row],
  }));
  return { samples: times ? samples.sort((a, b) => a.timeMs - b.timeMs) : samples, notes };
}

type Conversion = [unit: string, convert: (value: number) => number];
const same = (value: number): number => value;
const listed = (headings: readonly string[]): string => headings.map((heading) => `"${heading}"`).join(", ");
const fault = ({ source, headerLine }: Table, message: string, line = headerLine): InputError =>
  new InputError(`${source}:${line}: ${message}`);

function typical(values: number[], counts: (value: number, row: number) => boolean, quantile: number): number {
  const sorted = Float64Array.from(values.filter((value, row) => !Number.isNaN(value) && counts(value, row))).sort();
  return sorted[Math.floor(quantile * sorted.length)];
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
    throw fault(
      table,
      `several columns may hold the ${quantity}: ${listed(found.map((column) => header[column]))}; choose with ${flag} or --unit`,
    );
  }
  if (found.length === 0 && name !== undefined)
    throw fault(table, `${flag} "${name}" fits none of the columns ${listed(header)}`);
  return found.at(0);
}

function decimalMarkOf(table: Table, columns: number[]): DecimalMark {
  function* cells(): Generator<Cell> {
    for (const row of table.rows()) for (const column of columns) yield row.cells[column] ?? "";
  }
  const found = findDecimalMark(cells());
  if (typeof found === "string") return found;
  if (table.separator === "," && !String(found.ambiguous).includes(",")) return "point";
  throw new InputError(
    `${table.source}: "${found.ambiguous}" is ambiguous; say what marks decimals with --decimal point or comma`,
  );
}

function numbersOf(table: Table, column: number, mark: DecimalMark): number[] {
  return Array.from(table.rows(), ({ line, cells }) => {
    const cell = cells[column] ?? "";
    const value = parseNumber(cell, mark);
    if (!(value >= 0) && isMissing(cell)) return NaN;
    if (!Number.isNaN(value)) return value;
    throw fault(
      table,
      `column "${table.header[column]}": expected a number with a decimal ${mark}, found "${cell}"`,
      line,
    );
  });
}

/** Undefined for a table without times, such as a polarisation curve. */
function timesOf(table: Table, context: SeriesContext, taken: (number | undefined)[]): number[] | undefined {
  const hasTime = take(table.rows(), 3).some(({ cells }) =>
    cells.some((cell, column) => !taken.includes(column) && isTime(cell)),
  );
  if (!hasTime && context.format.timeColumn === undefined) return undefined;
  const time = findTimeColumn(table, context);
  if (time.columns.some((column) => taken.includes(column))) return undefined;
  const order = findDateOrder(table, time, context);
  const timeline = new Timeline(context, zoneIn(time.heading) ?? context.plant?.timezone ?? "UTC");
  for (const { line, cells } of table.rows()) {
    const text = time.textOf(cells);
    const stamp = parseStamp(text, order);
    if (!stamp)
      throw fault(
        table,
        `column "${time.heading}": expected a time such as 2026-03-25T14:00+08:00, found "${text}"`,
        line,
      );
    timeline.add(stamp, line, text);
  }
  return timeline.finish();
}
