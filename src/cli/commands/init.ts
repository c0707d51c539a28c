import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Command } from "commander";
import { InputError, messageOf } from "../../base/errors.ts";
import { packageFile } from "../../base/package.ts";
import { example } from "../options.ts";

const PLANT_HEADING = `# yaml-language-server: $schema=schemas/plant.schema.json
#
# What the plant is made of. Change it to yours, then run: rep2h check --plant plant.yaml
# An editor with YAML support explains each key from the schema. Ids and bus names are any text.
#
`;

export const command = new Command("init")
  .description("write a commented plant file and site file that run as they are, against the simulators")
  .argument("[folder]", "where to write them", ".")
  .addHelpText("after", example("init my-site"))
  .action((folder: string) => {
    const shipped = (...path: string[]): string => readFileSync(packageFile("config", ...path), "utf8");
    const files = {
      "plant.yaml": PLANT_HEADING + shipped("plants", "nine-bus.yaml"),
      "site.yaml": shipped("init", "site.yaml"),
      "schemas/plant.schema.json": shipped("schemas", "plant.schema.json"),
      "schemas/site.schema.json": shipped("schemas", "site.schema.json"),
    };
    const entries = Object.entries(files).map(([name, text]) => ({ path: join(folder, name), text }));
    const taken = entries.find(({ path }) => existsSync(path));
    if (taken) throw new InputError(`${taken.path}: it exists already, and is never overwritten; name another folder`);
    for (const { path, text } of entries) {
      try {
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, text, { flag: "wx" });
      } catch (error) {
        throw new InputError(`${path}: it cannot be written: ${messageOf(error)}`);
      }
    }
    const config = `--config ${/\s/.test(folder) ? `"${entries[1].path}"` : entries[1].path}`;
    process.stdout.write(
      `Wrote ${entries.map(({ path }) => path).join(", ")}\n\nNext, each in its own terminal:\n` +
        `  rep2h simulate ${config}\n  rep2h check ${config} --connect\n  rep2h run ${config}\n`,
    );
  });
