// Flags and output that several commands share.
import { InvalidArgumentError, Option } from "commander";
import { CONDITIONS } from "../site/simulation.ts";

export type Format = "table" | "json";

export function formatOption(): Option {
  return new Option("--format <format>", "how to print the result").choices(["table", "json"]).default("table");
}

export function conditionsOption(): Option {
  const help = "field adds delays, gusts, clouds and meter errors to the simulators (default: ideal)";
  return new Option("--conditions <kind>", help).choices(CONDITIONS);
}

function numberParser(expected: string, accepts: (value: number) => boolean): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? NaN : Number(text);
    if (!Number.isFinite(value) || !accepts(value)) throw new InvalidArgumentError(`Expected ${expected}.`);
    return value;
  };
}

export const positiveNumber = numberParser("a number above 0", (value) => value > 0);
export const positiveInteger = numberParser("a whole number above 0", (value) => Number.isInteger(value) && value > 0);
export const wholeNumber = numberParser("a whole number", (value) => Number.isInteger(value) && value >= 0);
export const portNumber = numberParser(
  "a port up to 65535",
  (value) => Number.isInteger(value) && value >= 0 && value < 65536,
);

/** The closing lines of a command's help. */
export function example(...commandLines: string[]): string {
  return `\nExample:\n${commandLines.map((line) => `  rep2h ${line}`).join("\n")}`;
}

export function printResult(format: Format, json: unknown, table: () => string): void {
  process.stdout.write(`${format === "json" ? JSON.stringify(json, null, 2) : table()}\n`);
}
