import { type Command, InvalidArgumentError, Option } from "commander";
import * as z from "zod";
import { type SeriesFormat, seriesFormatSchema } from "../forecast/series/format.ts";
import { flagOf } from "../wiring/load-series.ts";
import { positiveNumber } from "./options.ts";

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
