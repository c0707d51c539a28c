import { type Command, InvalidArgumentError, Option } from "commander";
import * as z from "zod";
import { type SeriesFormat, seriesFormatSchema } from "../forecast/series/format.ts";
import { unitNamed } from "../forecast/series/units.ts";
import { flagOf } from "../wiring/load-series.ts";
import { positiveNumber } from "./options.ts";

/** The flags that name a series. Each may be given twice: once for the wind's file, and once for the sun's. */
const FILE_FLAGS = ["--forecast", "--actual", "--series"];

const gather = (text: string, before: unknown): string | string[] =>
  before === undefined ? text : [before as string, text].flat();

/** Adds the flags that say how to read a series: one for each key that a site file has for the purpose. */
export function withSeriesFlags(command: Command, only?: readonly (keyof SeriesFormat)[]): Command {
  for (const option of command.options) if (FILE_FLAGS.includes(option.long ?? "")) option.argParser(gather);
  for (const [key, optional] of Object.entries(seriesFormatSchema.shape)) {
    if (only && !only.includes(key as keyof SeriesFormat)) continue;
    const schema: z.ZodType = optional.unwrap();
    const isNumber = schema instanceof z.ZodNumber;
    const choices = schema instanceof z.ZodEnum ? schema.options.map(String) : [];
    const option = new Option(`${flagOf(key)} <${isNumber ? "n" : "name"}>`, schema.description);
    if (choices.length > 0) option.choices(choices);
    option.helpGroup("Reading a series:").argParser((text, before: unknown) => {
      if (schema instanceof z.ZodUnion) return gather(text, before);
      const choice = choices.find((each) => each.toLowerCase() === text.toLowerCase() || each === unitNamed(text));
      const result = schema.safeParse(isNumber ? positiveNumber(text) : (choice ?? text));
      if (!result.success) throw new InvalidArgumentError(result.error.issues[0].message);
      if (before !== undefined && before !== result.data)
        throw new InvalidArgumentError(`it is given already, as ${before as string}`);
      return result.data;
    });
    command.addOption(option);
  }
  return command;
}
