import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { InputError, messageOf } from "../../base/errors.ts";
import { packageFile } from "../../base/package.ts";
import { SERVICE_TYPES } from "../../site/forecast.ts";
import { example } from "../options.ts";

interface Flags {
  location?: [latitude: number, longitude: number];
  service?: (typeof SERVICE_TYPES)[number];
}

function place(text: string): Flags["location"] {
  const [latitude, longitude, ...rest] = text.split(",").map((part) => (part.trim() === "" ? NaN : Number(part)));
  if (Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180 && rest.length === 0) return [latitude, longitude];
  throw new InvalidArgumentError("expected degrees north and east, such as 40.8,111.7 or -23.6,-70.4");
}

function plantText(shipped: string, { location }: Flags): string {
  if (!location) return shipped;
  return shipped.replace(/^# location:.*/m, `location: { latitudeDeg: ${location[0]}, longitudeDeg: ${location[1]} }`);
}

/** With a service, the commented example of sources gives way to it. */
function siteText(shipped: string, { service }: Flags): string {
  return service
    ? shipped.replace(/^# forecast:\n(# .*\n)+/m, `forecast:\n  sources:\n    - { type: ${service} }\n`)
    : shipped;
}

export const command = new Command("init")
  .description("write a commented plant file and site file that run as they are, against the simulators")
  .argument("[folder]", "where to write them", ".")
  .option("--location <north,east>", "where the plant is, in degrees", place)
  .addOption(new Option("--service <name>", "take forecasts from this weather service").choices(SERVICE_TYPES))
  .addHelpText("after", example("init my-site", "init my-site --location 40.8,111.7 --service open-meteo"))
  .action((folder: string, flags: Flags) => {
    if (flags.service && !flags.location) throw new InputError("--service needs --location, such as 40.8,111.7");
    const shipped = (...path: string[]): string => readFileSync(packageFile("config", ...path), "utf8");
    const files = {
      "plant.yaml": plantText(shipped("init", "plant.yaml"), flags),
      "site.yaml": siteText(shipped("init", "site.yaml"), flags),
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
      `Wrote ${entries.map(({ path }) => path).join(", ")}\n\n` +
        (flags.service ? `For a first plan, from ${flags.service}:\n  rep2h plan ${config}\n\n` : "") +
        "Next, each in its own terminal:\n" +
        `  rep2h simulate ${config}\n  rep2h check ${config} --connect\n  rep2h run ${config}\n`,
    );
  });
