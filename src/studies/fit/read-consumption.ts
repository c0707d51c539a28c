// A vendor's table of energy by load, as a spreadsheet holds it.
import { decimalMarkOf, Figures } from "../../forecast/series/figures.ts";
import type { SeriesContext } from "../../forecast/series/format.ts";
import { impossibleEnergy } from "../../plant-file/data-sheet/contradictions.ts";
import { type ConsumptionPoint, KG_PER, MOST_LOAD, type Per, type Side } from "../../plant-file/data-sheet/sheet.ts";
import { plain } from "../../tables/grid.ts";
import { faultIn, quoted, type Table } from "../../tables/table.ts";

const ENERGY = /kwh(?:per)?(n?m3|kg)/;
const FLOW = /(n?m3|kg)(?:per)?h/;
const LOAD = /load|share|last|负荷/;
/** A load that is a share of one of these is no share of the hydrogen. */
const OTHER_LOAD = /current|power/;

export interface ConsumptionFlags {
  readonly side?: Side;
  readonly loadColumn?: string;
}

export interface ConsumptionTable {
  readonly points: ConsumptionPoint[];
  /** How the table was read, a line for each column. */
  readonly notes: string[];
}

/** "DC energy (kWh/Nm³)" and "dcKwhPerNm3" both end in kwh, perhaps per, and nm3. */
const squeezed = (heading: string): string =>
  plain(heading)
    .toLowerCase()
    .replace(/[^\p{L}\d]/gu, "");

const perOf = (unit: string): Per => (unit === "kg" ? "kg" : "Nm3");

export function hasConsumption({ header }: Table): boolean {
  return header.some((heading) => ENERGY.test(squeezed(heading)));
}

export function readConsumption(
  table: Table,
  context: SeriesContext,
  ratedKgPerH: number,
  flags: ConsumptionFlags,
): ConsumptionTable {
  const columns = table.header.map((heading, index) => ({ heading, index }));
  const energyColumns = columns.filter(({ heading }) => ENERGY.test(squeezed(heading)));
  const loadColumn = findLoadColumn(table, flags.loadColumn);
  const indices = [loadColumn, ...energyColumns].map(({ index }) => index);
  const mark = decimalMarkOf(table, indices, !FLOW.test(squeezed(loadColumn.heading)), context);
  const lines = Array.from(table.rows(), ({ line }) => line);
  const read = (column: { heading: string; index: number }): Figures => {
    const figures = new Figures(column, undefined, mark, table.source);
    for (const row of table.rows()) figures.add(row);
    return figures;
  };

  const loadFigures = read(loadColumn);
  const { unit, rated } = loadUnit(loadFigures, ratedKgPerH);
  const notes = [`"${loadColumn.heading}" is read as ${unit}; the rated hydrogen is ${ratedKgPerH.toFixed(2)} kg/h`];
  const points = energyColumns.flatMap((column) => {
    const side = sideOf(table, column.heading, flags.side);
    const per = perOf(ENERGY.exec(squeezed(column.heading))?.[1] ?? "");
    const figures = read(column);
    notes.push(`"${column.heading}" is read in ${side.toUpperCase()} kWh/${per}`);
    const gaps = lines.filter((_, row) => Number.isNaN(figures.values[row]));
    if (gaps.length > 0) notes.push(`  It has no figure on line ${gaps.join(", ")}, which is left out`);
    return figures.values.flatMap((kwh, row) => {
      if (Number.isNaN(kwh)) return [];
      const point = { load: loadFigures.values[row] / rated, side, per, kwhPerKg: kwh / KG_PER[per] };
      if (!(point.load > 0 && point.load <= MOST_LOAD)) {
        throw loadFigures.fault(lines[row], `expected a load above 0 and up to ${MOST_LOAD * rated}, as ${unit}`);
      }
      const fault = impossibleEnergy(point);
      if (fault) throw figures.fault(lines[row], fault);
      return point;
    });
  });
  if (points.length === 0) throw faultIn(table, "no row has both a load and an energy");
  return { points, notes };
}

/** A column of hydrogen flow is exact, so it is preferred to one of shares. */
function findLoadColumn(table: Table, name: string | undefined): { heading: string; index: number } {
  const columns = table.header
    .map((heading, index) => ({ heading, index, words: squeezed(heading) }))
    .filter(({ words }) => !ENERGY.test(words));
  const candidates =
    name === undefined
      ? [
          columns.filter(({ words }) => FLOW.test(words)).slice(0, 1),
          columns.filter(({ words }) => LOAD.test(words) && !OTHER_LOAD.test(words)),
        ]
      : [
          columns.filter(({ heading }) => heading === name),
          columns.filter(({ words }) => words.includes(squeezed(name))),
        ];
  const found = candidates.find((each) => each.length === 1);
  if (found) return found[0];
  throw faultIn(
    table,
    "expected one column of load, as a share of the rated hydrogen or a flow in Nm3/h or kg/h; " +
      `name one of ${quoted(table.header)} with --load-column`,
  );
}

/** `rated` is the column's value at the rated hydrogen. */
function loadUnit({ column, values, cellUnit }: Figures, ratedKgPerH: number): { unit: string; rated: number } {
  const flow = FLOW.exec(squeezed(column.heading));
  if (flow) return { unit: `${perOf(flow[1])}/h`, rated: ratedKgPerH / KG_PER[perOf(flow[1])] };
  const isPercent = cellUnit === "percent" || values.some((value) => value > MOST_LOAD);
  return isPercent ? { unit: "per cent of the rated hydrogen", rated: 100 } : { unit: "a share", rated: 1 };
}

/** The two differ by some per cent, which is the size of what is being fitted, so neither is ever guessed. */
function sideOf(table: Table, heading: string, named: Side | undefined): Side {
  const words = plain(heading)
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase();
  const isDc = /(?<![a-z])(dc|stack)(?![a-z])|直流/.test(words);
  const isAc = /(?<![a-z])ac(?![a-z])|交流/.test(words);
  if (isDc !== isAc) return isDc ? "dc" : "ac";
  if (named) return named;
  throw faultIn(table, `column "${heading}" does not say whether it is DC or AC energy; say so with --side dc or ac`);
}
