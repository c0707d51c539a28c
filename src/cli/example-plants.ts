import { existsSync, readdirSync, statSync } from "node:fs";
import { InputError } from "../base/errors.ts";
import { packageFile } from "../base/package.ts";

/** The path of a plant file, given that or an example's short name: `ammonia` is nine-bus-ammonia.yaml. */
export function plantOrExample(given: string): string {
  if (/[./\\]/.test(given) || (existsSync(given) && statSync(given).isFile())) return given;
  const names = readdirSync(packageFile("config", "plants")).map((file) => file.replace(/\.yaml$/, ""));
  const shortName = (name: string): string => name.replace(/^nine-bus-/, "");
  const name = names.find((each) => each === given || shortName(each) === given);
  if (name !== undefined) return packageFile("config", "plants", `${name}.yaml`);
  throw new InputError(
    `${given}: there is no such file, nor such an example; those are ${names.map(shortName).join(", ")}`,
  );
}
