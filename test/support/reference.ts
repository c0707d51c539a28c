import { resolve } from "node:path";

/** A file in the reference folder. Only test/reference and the benchmarks may use it. */
export function referenceFile(...parts: string[]) {
  const folder = process.env.REP2H_REFERENCE;
  if (!folder) throw new Error("Set REP2H_REFERENCE to the folder that holds referee/, baseline/ and data/.");
  return resolve(folder, ...parts);
}
