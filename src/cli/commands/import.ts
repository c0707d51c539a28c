import { existsSync } from "node:fs";
import { parse } from "node:path";
import { Command } from "commander";
import { InputError } from "../../base/errors.ts";
import { readText } from "../../base/files.ts";
import { draftPlant } from "../../plant-file/import/draft.ts";
import { readMatpower } from "../../plant-file/import/matpower.ts";
import type { OutsideNetwork } from "../../plant-file/import/outside-network.ts";
import { readPandapower } from "../../plant-file/import/pandapower.ts";
import { example, positiveNumber } from "../options.ts";
import { outputOrStdout } from "../output-file.ts";
import { say } from "../terminal.ts";

const MAX_MEGABYTES = 50;

interface Flags {
  output?: string;
  bus?: string;
  frequencyHz?: number;
}

/** The content says which kind of file it is, whatever its name. */
function readNetwork(file: string, { frequencyHz }: Flags): OutsideNetwork {
  const text = readText(file, MAX_MEGABYTES);
  if (/^\s*\{/.test(text)) {
    if (frequencyHz !== undefined) throw new InputError("--frequency-hz is for MATPOWER; this file states its own");
    return readPandapower(text, file);
  }
  if (/\bmpc\.bus\s*=/.test(text)) return readMatpower(text, file, frequencyHz ?? 50);
  throw new InputError(
    `${file}: expected a MATPOWER case that sets mpc.bus, or pandapower's JSON; ` +
      "write it with savecase to a .m file, or with to_json",
  );
}

export const command = new Command("import")
  .description("turn a MATPOWER or pandapower network into a plant file for you to finish")
  .argument("<network>", "a MATPOWER .m file, or pandapower's JSON")
  .option("--output <file>", "where to write it, instead of standard output")
  .option("--bus <name>", "of several islands, take the one with this bus (default: the first slack's)")
  .option("--frequency-hz <hz>", "the frequency of a MATPOWER case (default: 50)", positiveNumber)
  .addHelpText("after", example("import feeder.m --output my-plant.yaml", "import net.json --output my-plant.yaml"))
  .action((file: string, flags: Flags) => {
    if (flags.output !== undefined && existsSync(flags.output)) {
      throw new InputError(`${flags.output}: it exists already, and is never overwritten; name another file`);
    }
    const write = outputOrStdout(flags.output, [file]);
    const { text, report } = draftPlant(readNetwork(file, flags), parse(file).name, flags.bus);
    write(text);
    for (const line of report) say(line);
  });
