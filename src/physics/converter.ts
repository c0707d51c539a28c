import { clamp } from "../base/numbers.ts";

/** The vars, either way, that a converter has left beside its active power. */
export function spareMvar(converterMva: number, pMw: number): number {
  return Math.sqrt(Math.max(0, converterMva * converterMva - pMw * pMw));
}

/** The least and the most of something. */
export type Span = [low: number, high: number];

export function eitherWay(most: number): Span {
  return [-most, most];
}

/** A range that a pin, if there is one, narrows to the nearest value inside it. */
export function pinnedWithin(pin: number | undefined, [low, high]: Span): Span {
  return pin === undefined ? [low, high] : [clamp(pin, low, high), clamp(pin, low, high)];
}
