import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/** The path of a file that ships in the package, wherever it is installed and whether or not it is bundled. */
export function packageFile(...parts: string[]): string {
  return join(dirname(createRequire(import.meta.url).resolve("rep2h/package.json")), ...parts);
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(packageFile("package.json"), "utf8")) as { version: string }).version;
}
