import { loadSite, type Site } from "../site/site.ts";

/** A site for any command but `check`. Keys that the first release let pass are warned of, and stop nothing. */
export function openSite(file: string, warn = (line: string): unknown => process.stderr.write(`${line}\n`)): Site {
  const site = loadSite(file);
  for (const key of site.ignored) warn(`a key of the site file has no effect, and "rep2h check" refuses it: ${key}`);
  return site;
}
