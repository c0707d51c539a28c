import { readFileSync } from "node:fs";
import { parse, stringify } from "yaml";
import { packageFile } from "../../src/base/package.ts";
import { parsePlant } from "../../src/plant-file/load-plant.ts";

export const plantFile = (name = "nine-bus") => packageFile("config", "plants", `${name}.yaml`);

/** The text of an example plant, after `edit` has changed its raw data in place. */
export function plantText(name = "nine-bus", edit = (_raw) => {}) {
  const raw = parse(readFileSync(plantFile(name), "utf8"));
  edit(raw);
  return stringify(raw);
}

export const examplePlant = (name = "nine-bus", edit = (_raw) => {}) => parsePlant(plantText(name, edit), name);
