// From a feed's columns to shares of the rating: as they stand if they are power, and converted if they are weather.
import { InputError } from "../../base/errors.ts";
import { clamp, HOUR_MS, roundTo } from "../../base/numbers.ts";
import type { Side } from "../../plant/series.ts";
import { quoted } from "../../tables/table.ts";
import type { Location } from "../sun.ts";
import { type Converted, sunToPower, windToPower } from "../weather/to-power.ts";
import { type Feed, type Input, isWeather } from "./feeds.ts";
import { KINDS, type SeriesContext, type TimeMarks } from "./format.ts";
import type { Gap } from "./gaps.ts";
import type { Span, Times } from "./intervals.ts";
import type { Quantity } from "./meaning.ts";
import { measure, measureHelper, mostPu } from "./measures.ts";
import { idOf, type Rows, type Sampled } from "./rows.ts";
import { resampled, sumOfTraces, type Trace } from "./trace.ts";
import { scaleOf, type Unit } from "./units.ts";

export interface Output {
  readonly feed: Feed;
  readonly times: Times;
  readonly unit: Unit;
  readonly marks: TimeMarks;
  readonly span?: Span;
  /** Under the feed's name; and under each generator's id, where their data sheets differ. */
  readonly shares: ReadonlyMap<string, Float64Array>;
  readonly quantiles: Partial<Record<Side, ReadonlyMap<string, Float64Array>>>;
  /** The wind speeds or irradiances that it was converted from. */
  readonly weather?: Float64Array;
  readonly clipped: number;
  readonly gaps: readonly Gap[];
  readonly notes: readonly string[];
}

/** Over longer rows the sun has no one place. */
const LONGEST_SUN_ROW_MS = 3 * HOUR_MS;

export function outputOf(feed: Feed, rows: Rows, location: Location | undefined, context: SeriesContext): Output {
  const sampledOf = ({ column }: Pick<Input, "column">): Sampled => rows.sampled.get(idOf(column))!;
  const parts = feed.parts.map((part) => measure(part, sampledOf(part), feed, context));
  const main = sumOfTraces(parts);
  const { times } = main;
  const notes: string[] = [];
  const helpers: Partial<Record<Quantity, Float64Array>> = {};
  for (const [quantity, column] of Object.entries(feed.helpers)) {
    const trace = measureHelper(column, sampledOf({ column }));
    if (trace) helpers[quantity as Quantity] = resampled(trace, times);
    else notes.push(`has "${column.heading}" empty, out of range or in an unknown unit, so that is not used`);
  }

  const weather = isWeather(feed.parts[0]) ? main.values : undefined;
  if (!weather) requireWithinRating(main, feed, context);
  const convert = (values: Float64Array, known: typeof helpers): Converted =>
    weather
      ? toPower(feed, { times, values }, known, location, context)
      : { shares: new Map([[feed.name, values.map((pu) => clamp(pu, 0, 1))]]), notes: [] };
  const converted = convert(main.values, helpers);

  const quantiles: Output["quantiles"] = {};
  for (const input of feed.quantiles) {
    const sampled = sampledOf(input);
    if (sampled.values.every(Number.isNaN)) continue;
    const values = resampled(measure(input, sampled, feed, context), times);
    const surplus = values.reduce((sum, value, row) => sum + value - main.values[row], 0);
    // The direct and diffuse light that a file gives are those of the expected sky.
    const { shares } = convert(values, { ...helpers, directNormal: undefined, diffuse: undefined });
    quantiles[surplus < 0 || (surplus === 0 && quantiles.high) ? "low" : "high"] = shares;
  }
  return {
    feed,
    times,
    unit: parts[0].unit,
    marks: sampledOf(feed.parts[0]).marks,
    span: sampledOf(feed.parts[0]).span,
    shares: converted.shares,
    quantiles,
    weather,
    clipped: weather ? 0 : main.values.reduce((count, pu) => count + Number(pu < 0 || pu > 1), 0),
    gaps: parts.flatMap(({ gaps }) => gaps),
    notes: [...notes, ...converted.notes],
  };
}

function requireWithinRating({ values }: Trace, feed: Feed, { source, option }: SeriesContext): void {
  const highest = feed.parts.length > 1 ? values.reduce((a, b) => Math.max(a, b)) : 0;
  if (highest <= mostPu(feed)) return;
  throw new InputError(
    `${source}: the sum of ${quoted(feed.parts.map(({ column }) => column.heading))} reaches ${roundTo(highest, 2)} times ` +
      `the rating of ${feed.ratingMw} MW; give theirs with ${option(`${KINDS[feed.kind].prefix}RatingMw`)}`,
  );
}

function toPower(
  { name, parts: [{ column, unit, isBare }], generators, helpers: helperColumns }: Feed,
  { times, values }: Trace,
  { airTemperature: airC, pressure: pressurePa, ...helpers }: Partial<Record<Quantity, Float64Array>>,
  location: Location | undefined,
  { source, format, plant, option }: SeriesContext,
): Converted {
  const target = { name, generators, ground: plant?.location };
  const notes: string[] = [];
  let converted: Converted;
  if (scaleOf(unit).dimension === "speed") {
    const heightM = format.windHeightM ?? column.heightM;
    if (heightM === undefined)
      notes.push(
        `does not say how high "${column.heading}" is, so it is taken as at the hub; ${option("windHeightM")} changes that`,
      );
    converted = windToPower(target, { speedMs: values, heightM, airC, pressurePa });
  } else {
    const surface = format.irradiance ?? (column.quantity === "plane" ? "plane" : "horizontal");
    if (format.irradiance === undefined && column.quantity !== surface) {
      if (column.quantity === "directNormal" || column.quantity === "diffuse") {
        throw new InputError(
          `${source}: column "${column.heading}" holds only a part of the sunlight; name the global irradiance with ${option("pvColumn")}`,
        );
      }
      notes.push(
        `does not say on what surface "${column.heading}" falls, so it is taken as horizontal; ${option("irradiance")} changes that`,
      );
    }
    if (isBare)
      notes.push(`gives "${column.heading}" no unit, so it is taken as W/m²; ${option("pvUnit")} changes that`);
    if (surface === "horizontal" && times.intervalMs > LONGEST_SUN_ROW_MS) {
      throw new InputError(
        `${source}: rows of ${roundTo(times.intervalMs / HOUR_MS, 1)} hours cannot place the sun; "${column.heading}" is needed every 3 hours or less`,
      );
    }
    const wind = helpers.windSpeed && {
      speedMs: helpers.windSpeed,
      heightM: format.windHeightM ?? helperColumns.windSpeed?.heightM,
    };
    const { directNormal: directNormalWm2, diffuse: diffuseWm2 } = helpers;
    converted = sunToPower(target, {
      times,
      location,
      surface,
      irradianceWm2: values,
      directNormalWm2,
      diffuseWm2,
      airC,
      wind,
    });
  }
  return { ...converted, notes: [...notes, ...converted.notes] };
}
