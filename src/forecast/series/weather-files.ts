// Two formats of weather file whose columns go by position. Each is given the header that it lacks.
import { HOUR_MS } from "../../base/numbers.ts";
import { type Cell, type Fact, type Grid, type Row, take } from "../../tables/grid.ts";
import { loneNumber, looksNumeric } from "../../tables/numbers.ts";

export const EPW = "EPW";
export const SRW = "SRW";

/** Each field's place in a row of EnergyPlus's weather format, and the value from which it means no reading. */
const EPW_FIELDS = [
  { heading: "air temperature [°C]", at: 6, missing: 99.9 },
  { heading: "pressure [Pa]", at: 9, missing: 999_999 },
  { heading: "ghi [W/m2]", at: 13, missing: 9999 },
  { heading: "dni [W/m2]", at: 14, missing: 9999 },
  { heading: "dhi [W/m2]", at: 15, missing: 9999 },
  { heading: "wind speed 10 m [m/s]", at: 21, missing: 999 },
];

const twoDigits = (part: Cell): string => String(loneNumber(part)).padStart(2, "0");

/** Undefined if the grid is no EPW file. `head` is its first rows. */
export function fromEpw(grid: Grid, head: readonly Row[]): Grid | undefined {
  const lineOf = (name: string): Row | undefined => head.find(({ cells }) => String(cells[0]).toUpperCase() === name);
  const [location, periods] = [lineOf("LOCATION"), lineOf("DATA PERIODS")];
  if (!location || !periods) return undefined;
  const [latitude, longitude, zone] = location.cells.slice(6).map(String);
  const facts: Fact[] = [
    ["format", EPW],
    ["year", "typical"],
    ["latitude", latitude],
    ["longitude", longitude],
    ["time zone", String(loneNumber(zone ?? ""))],
  ];
  const offset = /Irradiance Time Offset \(h\): *(\S+)/.exec(lineOf("COMMENTS 2")?.cells.join(" ") ?? "");
  if (offset) facts.push(["Irradiance Time Offset", offset[1]]);
  const isHourly = loneNumber(periods.cells[2] ?? "") === 1;
  return {
    ...grid,
    facts,
    header: ["Period end", ...EPW_FIELDS.map(({ heading }) => heading)],
    *rows() {
      for (const { line, cells } of grid.rows()) {
        if (line <= periods.line || !cells.some(looksNumeric)) continue;
        const [year, month = "", day = "", hour = "", minute = ""] = cells;
        // Hour 1 is the one that ends at 01:00. An hourly file's minute is 0 or 60, and means nothing.
        const endsHour = isHourly || loneNumber(minute) % 60 === 0;
        const clock = endsHour ? `${twoDigits(hour)}:00` : `${twoDigits(loneNumber(hour) - 1)}:${twoDigits(minute)}`;
        const values = EPW_FIELDS.map(({ at, missing }) => (loneNumber(cells[at] ?? "") >= missing ? "" : cells[at]));
        yield { line, cells: [`${loneNumber(year)}-${twoDigits(month)}-${twoDigits(day)} ${clock}`, ...values] };
      }
    },
  };
}

const SRW_NAME = /^(temp|pres|speed|velocity|dir)[a-z]*$/i;
const HOURS_OF_A_YEAR = 8760;
const PA_PER_ATM = 101_325;
/** As in the conversion to power, which takes the pressure at the ground. */
const PA_PER_M = 12.5;

/**
 * Undefined if the grid is no SRW file, SAM's format for wind: two lines on the site, then each column's name, unit and
 * height. Its rows have no times, and run from 1 January through a year without a leap day. `yearOf` is given the
 * year that the file names, if it names one.
 */
export function fromSrw(grid: Grid, head: readonly Row[], yearOf: (own?: number) => number): Grid | undefined {
  const filled = ({ cells }: Row): Cell[] => cells.filter((cell) => cell !== "");
  const at = head.findIndex(
    (row) => filled(row).length > 1 && filled(row).every((cell) => SRW_NAME.test(String(cell))),
  );
  if (at < 1 || head.length < at + 4) return undefined;
  const [names, units, heights] = head.slice(at).map(({ cells }) => cells);
  const heightsM = heights.map(loneNumber);
  const isDescribed = (column: number): boolean => !looksNumeric(units[column] ?? "") && heightsM[column] > 0;
  if (!names.every((name, column) => name === "" || isDescribed(column))) return undefined;

  const site = head[Math.max(0, at - 2)].cells;
  const year = yearOf(/^(19|20)\d\d$/.test(String(site[4])) ? Number(site[4]) : undefined);
  const lines = take(grid.rows(), Infinity).slice(at + 3);
  // A note or a total at the end would count as one more hour.
  const data = lines.slice(0, lines.findLastIndex(({ cells: [first] }) => first === "" || looksNumeric(first)) + 1);
  const stepHours =
    data.length % HOURS_OF_A_YEAR === 0 ? HOURS_OF_A_YEAR / data.length : loneNumber(site[8] ?? "") || 1;
  const timeOf = (row: number): string =>
    `${year}${new Date(Date.UTC(2001, 0) + Math.round(row * stepHours * HOUR_MS)).toISOString().slice(4, 19)}`;

  const columnsNamed = (pattern: RegExp): number[] =>
    names.flatMap((name, column) => (pattern.test(String(name)) ? [column] : []));
  const speeds = columnsNamed(/^(speed|velocity)/i);
  const temperatures = columnsNamed(/^temp/i).slice(0, 1);
  const pressures = columnsNamed(/^pres/i)
    .filter((column) => /^atm$/i.test(String(units[column])))
    .slice(0, 1);
  const groundPa = (cells: readonly Cell[], column: number): Cell =>
    loneNumber(cells[column] ?? "") * PA_PER_ATM + PA_PER_M * heightsM[column] || "";
  return {
    ...grid,
    facts: [
      ["format", SRW],
      ["year", "typical"],
      ["description", head[at - 1].cells.join(" ").trim()],
    ],
    header: [
      "Period start",
      ...speeds.map((column) => `wind speed ${heightsM[column]} m [${units[column]}]`),
      ...temperatures.map((column) => `air temperature [${units[column]}]`),
      ...pressures.map(() => "pressure [Pa]"),
    ],
    rows: () =>
      data.map(({ line, cells }, row) => ({
        line,
        cells: [
          timeOf(row),
          ...[...speeds, ...temperatures].map((column) => cells[column] ?? ""),
          ...pressures.map((column) => groundPa(cells, column)),
        ],
      })),
  };
}
