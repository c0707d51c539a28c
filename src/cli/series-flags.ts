import { type Command, InvalidArgumentError, Option } from "commander";
import * as z from "zod";
import { readSeries } from "../forecast/read-series.ts";
import { KINDS, requireEveryGenerator } from "../forecast/series/columns.ts";
import { type SeriesContext, type SeriesFormat, seriesFormatSchema } from "../forecast/series/format.ts";
import { needsRating } from "../forecast/series/units.ts";
import type { Plant } from "../plant/plant.ts";
import { type Series, SHARED_COLUMN } from "../plant/series.ts";
import { positiveNumber } from "./options.ts";

export type SeriesFlags = SeriesFormat;

function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Adds the flags that say how to read a series: one for each key that a site file has for the purpose. */
export function withSeriesFlags(command: Command, only?: readonly (keyof SeriesFormat)[]): Command {
  for (const [key, optional] of Object.entries(seriesFormatSchema.shape)) {
    if (only && !only.includes(key as keyof SeriesFormat)) continue;
    const schema: z.ZodType = optional.unwrap();
    const isNumber = schema instanceof z.ZodNumber;
    const choices = schema instanceof z.ZodEnum ? schema.options.map(String) : [];
    const option = new Option(`${flagOf(key)} <${isNumber ? "n" : "name"}>`, schema.description);
    if (choices.length > 0) option.choices(choices);
    option.helpGroup("Reading a series:").argParser((text) => {
      if (isNumber) return positiveNumber(text);
      const result = schema.safeParse(choices.find((choice) => choice.toLowerCase() === text.toLowerCase()) ?? text);
      if (!result.success) throw new InvalidArgumentError(result.error.issues[0].message);
      return result.data;
    });
    command.addOption(option);
  }
  return command;
}

export function seriesContext(file: string, plant: Plant | undefined, flags: SeriesFlags): SeriesContext {
  return { source: file, plant, format: flags, option: flagOf };
}

/** A series that has every generator's weather. What was mended or assumed goes to standard error. */
export async function loadSeries(file: string, plant: Plant, flags: SeriesFlags): Promise<Series> {
  const context = seriesContext(file, plant, flags);
  const { series, columns, warnings } = await readSeries(context);
  requireEveryGenerator(new Set(series.columns.keys()), context);
  const assumed = columns.flatMap(({ name, kind, heading, unit, ratingMw }) => {
    const key = `${KINDS[kind].prefix}RatingMw` as const;
    if (name !== SHARED_COLUMN[kind] || !needsRating(unit) || flags[key] !== undefined) return [];
    return `has "${heading}" in ${unit}, taken as out of the plant's ${ratingMw} MW; ${flagOf(key)} changes that`;
  });
  for (const warning of [...warnings, ...assumed]) process.stderr.write(`${file} ${warning}\n`);
  return series;
}
