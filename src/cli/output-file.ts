import { accessSync, constants, existsSync, statSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { InputError } from "../base/errors.ts";

/** Checks at once that a result can be written, so that a long run does not end in a lost one. Returns the writer. */
export function outputFile(
  path: string,
  inputs: readonly (string | readonly string[] | undefined)[] = [],
): (text: string) => void {
  if (inputs.flat().some((input) => input !== undefined && resolve(input) === resolve(path))) {
    throw new InputError(`${path}: this is one of the input files; expected another name for the result`);
  }
  if (existsSync(path) && statSync(path).isDirectory()) throw new InputError(`${path}: it is a folder, not a file`);
  try {
    accessSync(existsSync(path) ? path : dirname(path), constants.W_OK);
  } catch {
    throw new InputError(`${path}: it cannot be written; check that its folder exists, and the permissions`);
  }
  return (text) => writeFileSync(path, text);
}

export function outputOrStdout(
  path: string | undefined,
  inputs: readonly (string | undefined)[],
): (text: string) => void {
  return path === undefined ? (text) => void process.stdout.write(text) : outputFile(path, inputs);
}
