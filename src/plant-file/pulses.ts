// `pulses` on a rectifier, in place of its harmonic factor.
import * as z from "zod";
import { parsePart, type Path, type Problem } from "../base/document.ts";
import { roundTo } from "../base/numbers.ts";
import type { Keys } from "./raw.ts";

export const pulseNumber = z
  .int()
  .positive()
  .multipleOf(6, { error: ({ input }) => `expected 6, 12, 18, 24 or another multiple of 6, found ${String(input)}` })
  .describe("Pulse number of the bridge, in place of harmonicFactor, which is then sin(π/p) / (π/p).");

/** The fundamental's share of an ideal bridge's stepped current. */
export function harmonicFactorOf(pulses: number): number {
  const halfStep = Math.PI / pulses;
  return roundTo(Math.sin(halfStep) / halfStep, 8);
}

export function expandPulses(raw: Keys, at: Path): { rectifier: Keys; problems: Problem[] } {
  if (!("pulses" in raw)) return { rectifier: raw, problems: [] };
  const { pulses, ...rectifier } = raw;
  const path = [...at, "pulses"];
  if ("harmonicFactor" in raw) {
    return { rectifier, problems: [{ path, message: "expected pulses or harmonicFactor, found both" }] };
  }
  const { value, problems } = parsePart(pulseNumber, pulses, path);
  if (value !== undefined) rectifier.harmonicFactor = harmonicFactorOf(value);
  return { rectifier, problems };
}
