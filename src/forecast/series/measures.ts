// From numbers as they are written to shares of the rating, m/s, W/m², °C and Pa, each held to what it can be.
import { HOUR_MS, MINUTE_MS, roundTo } from "../../base/numbers.ts";
import { rowAt } from "../../plant/series.ts";
import type { Feed, Input } from "./feeds.ts";
import { KINDS, type SeriesContext } from "./format.ts";
import { fillEmptyCells, type Gap, missingRows, rowLengthMs } from "./gaps.ts";
import type { Column } from "./layout.ts";
import type { Sampled } from "./rows.ts";
import type { Trace } from "./trace.ts";
import { countedMinutesIn, needsRating, scaleOf, type Unit, wordsOf } from "./units.ts";

export interface Measure extends Trace {
  readonly unit: Unit;
  readonly gaps: readonly Gap[];
}

/** Meters read a little past the rating, and a little under zero at rest. Further out, the unit is wrong. */
export const TOLERATED_PU = { low: -0.05, high: 1.1 };
const WEATHER_RANGES = {
  speed: { low: 0, high: 75, what: "a wind speed from 0 to 75 m/s" },
  irradiance: { low: -50, high: 1600, what: "an irradiance from 0 to 1600 W/m²" },
};

/** What PV can give before its inverters clip it. */
export function mostPu({ generators }: Feed): number {
  const ratios = generators.map((each) => ("dcRatedMw" in each ? (each.dcRatedMw ?? 0) / each.ratedMw : 1));
  return TOLERATED_PU.high * Math.max(1, ...ratios);
}

export function measure(input: Input, sampled: Sampled, feed: Feed, context: SeriesContext): Measure {
  const { figures, times, lineOf } = sampled;
  const { format, option } = context;
  const { prefix } = KINDS[feed.kind];
  const unit = figures.cellUnit ?? input.unit;
  const { dimension, factor, perRow } = scaleOf(unit);
  const ask = (message: string): Error => figures.fault(lineOf(0), message);
  if (
    unit !== input.unit &&
    (dimension === "speed" || dimension === "irradiance") &&
    dimension !== scaleOf(input.unit).dimension
  ) {
    throw ask(`the values are in ${unit}, and so are weather; say so with ${option(`${prefix}Unit`)} ${unit}`);
  }
  if (needsRating(unit) && feed.ratingMw === undefined) {
    throw ask(`the values are in ${unit}; give the rating to divide by with ${option(`${prefix}RatingMw`)}`);
  }
  if (input.isBare && unit === "pu" && format[`${prefix}RatingMw`] !== undefined) {
    throw ask(
      `${option(`${prefix}RatingMw`)} is given, but the values have no unit; say whether they are MW, kW or pu with ` +
        option(`${prefix}Unit`),
    );
  }
  const unitGiven = (format[`${prefix}Unit`] ?? format.unit) !== undefined;
  const countedMinutes = countedMinutesIn(input.column.gloss);
  const rowMinutes = times.intervalMs / MINUTE_MS;
  if (countedMinutes !== undefined && countedMinutes !== rowMinutes && !unitGiven) {
    throw ask(
      `the heading counts energy over ${countedMinutes} minutes, but the rows are ${rowMinutes} minutes apart; ` +
        `if each value is its whole row's, name the unit with ${option(`${prefix}Unit`)}`,
    );
  }

  const scale = needsRating(unit) ? factor / feed.ratingMw! : factor;
  const weather = dimension === "speed" || dimension === "irradiance" ? WEATHER_RANGES[dimension] : undefined;
  const { low, high } = weather ?? {
    low: TOLERATED_PU.low,
    high: needsRating(unit) ? mostPu(feed) : TOLERATED_PU.high,
  };
  let highest = -Infinity;
  const values = sampled.values.map((figure, row) => {
    const value = figure * scale * (perRow ? HOUR_MS / rowLengthMs(times.timesMs, row, times.intervalMs) : 1);
    if (value > highest) highest = value;
    if (!(value < low || value > high)) return value;
    const message = weather
      ? `expected ${weather.what}, found ${figure} ${unit}; name the unit with ${option(`${prefix}Unit`)}`
      : outOfRange(figure, value, unit, feed, figures.mark, context);
    throw figures.fault(lineOf(row), message);
  });
  if (highest === -Infinity)
    throw ask(`expected numbers, but every cell is ${figures.excuses.size > 0 ? "text, or marked as bad" : "empty"}`);
  // A spreadsheet shows 0.45 as 45%, so a heading may say percent over what are shares.
  if (unit === "percent" && figures.hasBareFigures && !unitGiven && highest > 0 && highest <= 0.01) {
    throw ask(
      `no value is above 1, so they may be percent or shares; say which with ${option(`${prefix}Unit`)} percent or pu`,
    );
  }
  return { ...filled(sampled, values, feed.name), unit };
}

/** Undefined for a column that is empty, or whose unit or values are not understood: the conversion does without. */
export function measureHelper(column: Column, sampled: Sampled): Trace | undefined {
  const { times } = sampled;
  const first = sampled.values.find((value) => !Number.isNaN(value));
  const scale = first === undefined ? undefined : helperScale(column, first, times.intervalMs);
  if (!scale) return undefined;
  const values = sampled.values.map(scale.convert);
  return values.some((value) => value < scale.low || value > scale.high) ? undefined : filled(sampled, values, "");
}

/** The units of temperature and of pressure lie so far apart that, but for Fahrenheit, the values tell which is meant. */
function helperScale(
  { quantity, unit, unknownUnit, gloss }: Column,
  typical: number,
  intervalMs: number,
): { convert: (value: number) => number; low: number; high: number } | undefined {
  if (quantity === "airTemperature") {
    const isFahrenheit = wordsOf(gloss).some((word) => /^(f|degf|fahrenheit)$/.test(word));
    const convert = (value: number): number =>
      isFahrenheit ? (value - 32) / 1.8 : typical > 150 ? value - 273.15 : value;
    return { convert, low: -70, high: 60 };
  }
  if (quantity === "pressure") {
    const factor = /hg\b/i.test(gloss)
      ? NaN
      : [1, 100, 1e3, 1e5].find((each) => typical * each > 45e3 && typical * each < 110e3);
    return factor ? { convert: (value) => value * factor, low: 45e3, high: 110e3 } : undefined;
  }
  if (!unit && unknownUnit !== undefined) return undefined;
  const { dimension, factor, perRow } = scaleOf(unit ?? "W/m2");
  const range = WEATHER_RANGES[dimension === "speed" ? "speed" : "irradiance"];
  return { ...range, convert: (value) => value * factor * (perRow ? HOUR_MS / intervalMs : 1) };
}

function filled({ times, marks }: Sampled, values: Float64Array, name: string): Trace & { gaps: Gap[] } {
  const empty = fillEmptyCells(times.timesMs, times.endMs, values, name);
  const missing = missingRows(times.timesMs, times.intervalMs);
  if (marks !== "instant") return { times, values, gaps: [...empty, ...missing] };
  // Between two moments lies their mean. A service that gives moments leaves the night out.
  const means = values.map((value, row) => (value + (values[row + 1] ?? value)) / 2);
  return { times, values: means, gaps: [...empty, ...missing.filter(({ fromMs }) => means[rowAt(times, fromMs)] > 0)] };
}

function outOfRange(
  figure: number,
  pu: number,
  unit: Unit,
  feed: Feed,
  mark: string,
  { option }: SeriesContext,
): string {
  const { prefix } = KINDS[feed.kind];
  if (pu < 0) return `expected available power, which is not negative, found ${figure}`;
  const found = needsRating(unit)
    ? `${figure} ${unit} is ${roundTo(pu, 2)} times the rating of ${feed.ratingMw} MW`
    : `expected ${unit === "pu" ? "a share of the rating, from 0 to 1" : "0 to 100 percent"}, found ${figure}`;
  const weather = feed.kind === "windTurbines" ? "for wind speed, m/s or km/h" : "for irradiance, W/m2";
  return (
    `${found}; name the unit (percent, kW, MW…; ${weather}) with ${option(`${prefix}Unit`)}, the rating with ` +
    `${option(`${prefix}RatingMw`)}, or the decimal mark, read as a ${mark}, with ${option("decimal")}`
  );
}
