// Between a device's raw values and the signals' own, both ways.
import { toDigits } from "../base/numbers.ts";
import { isWhole } from "../plant/signals.ts";
import { bitOf, type Capacity, type Point, type Scalar } from "./points.ts";
import type { Tag } from "./tags.ts";

/** A setpoint needs at least this many steps across its range. */
const LEAST_STEPS = 20;
/** For a place whose type is not known. */
const ANYTHING: Capacity = { name: "the place", kind: "text", min: -Infinity, max: Infinity };
const PREVIEW_CHARS = 120;
const NUMBER = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const TRUTH = new Map(Object.entries({ on: 1, true: 1, off: 0, false: 0 }));

/** NaN for anything but a finite number, a truth value, or a number as text. */
export function numberOf(raw: unknown): number {
  const isNumeric =
    typeof raw === "string" ? NUMBER.test(raw.trim()) : typeof raw === "number" || typeof raw === "boolean";
  return isNumeric && Number.isFinite(Number(raw)) ? Number(raw) : NaN;
}

/** 1, "1", true and "ON" are one word; so are "Fault" and "FAULT". */
export function wordOf(raw: unknown): number | string | undefined {
  if (!Number.isNaN(numberOf(raw))) return numberOf(raw);
  const text = typeof raw === "string" ? raw.trim().toLowerCase() : undefined;
  return TRUTH.get(text ?? "") ?? text;
}

export function isAmong(raw: unknown, words: readonly Scalar[]): boolean {
  return words.some((word) => wordOf(word) === wordOf(raw));
}

/** For messages. */
export function preview(raw: unknown): string {
  let text = "something too deep to show";
  try {
    text = typeof raw === "number" ? String(raw) : (JSON.stringify(raw) ?? "nothing");
  } catch {
    // The stack overflows on a few thousand brackets.
  }
  return text.length > PREVIEW_CHARS ? `${text.slice(0, PREVIEW_CHARS)}...` : text;
}

/** The signal's value, or why there is none. `raw` is what stands at the tag's path; `exponent`, its scale factor. */
export function fromWire(tag: Tag, whole: unknown, exponent = 0): number | { fault: string } {
  const { signal, bit, bits, codes, scale, offset } = tag;
  const raw = bit === undefined ? whole : bitOf(numberOf(whole), bit);
  const refused = (why: string): { fault: string } => ({ fault: `${preview(whole)} ${why}` });
  if (bits) {
    if (!Number.isSafeInteger(numberOf(raw))) return refused("is not a word of bits");
    return bits.find((test) => bitOf(numberOf(raw), test.bit) === Number(test.set))?.value ?? 0;
  }
  if (codes) {
    const value = codes.findLastIndex((words) => isAmong(raw, words));
    return value < 0 ? refused("is none of this tag's codes") : value;
  }
  let number = numberOf(raw);
  if (Number.isNaN(number) && typeof raw === "string" && isWhole(signal)) {
    const word = wordOf(raw);
    if (signal.labels?.includes(String(word))) return signal.labels.indexOf(String(word));
    // OFF is the first state, whatever the others are. ON could be any of those.
    if (word === 1 && signal.max > 1) return refused("could mean several things; say which with codes");
    if (typeof word === "number") number = word;
  }
  const value = number * 10 ** exponent * scale + offset;
  return Number.isFinite(value) ? value : refused("is not a number");
}

/** The device's number for a signal's value, to a millionth of its rating unless the tag says otherwise. */
export function numberFor({ signal, scale, offset, decimals }: Tag, value: number, exponent = 0): number {
  const perRaw = scale * 10 ** exponent;
  const places = decimals ?? Math.max(0, 6 - Math.floor(Math.log10(Math.abs((signal.rating || 1) / perRaw))));
  const raw = (value - offset) / perRaw;
  // Adding zero turns -0 into 0.
  return (
    (places < 0 ? Math.round(raw / 10 ** -places) * 10 ** -places : Number(raw.toFixed(Math.min(places, 100)))) + 0
  );
}

export interface Output {
  readonly point: Point;
  readonly value: Scalar;
}

/**
 * What is written for a setpoint. `then` goes out only once `first` has been taken: run is never set beside stop, and
 * an enable never puts an old value in force.
 */
export function toWire(tag: Tag, value: number, exponent = 0): { first: Output[]; then: Output[] } {
  const enables = (tag.enables ?? []).map((point) => ({ point, value: point.value ?? true }));
  const flags = flagsOf(tag);
  if (!flags) {
    const raw = tag.codes ? tag.codes[value][0] : numberFor(tag, value, exponent);
    return { first: [{ point: tag, value: raw }], then: enables };
  }
  const set = (point: Point): boolean => flags.get(point)?.includes(value) === true;
  const outputs = [...flags.keys()].map((point) => ({ point, value: set(point) }));
  // The bits of one word change together.
  if (tag.bits) return { first: outputs, then: enables };
  return { first: outputs.filter((each) => !each.value), then: [...outputs.filter((each) => each.value), ...enables] };
}

/** For a state that is commanded by Booleans or bits: each of those, and the values for which it is set. */
export function flagsOf(tag: Tag): Map<Point, number[]> | undefined {
  const { address, path, unitId, type, wordOrder, template, flags, bits, signal } = tag;
  const values = signal.labels?.map((_, value) => value) ?? [];
  if (flags)
    return new Map(flags.flatMap((point) => (point ? [[point, values.filter((at) => flags[at] === point)]] : [])));
  if (!bits) return undefined;
  const isSetFor = (bit: number, value: number): boolean =>
    bits.some((test) => test.bit === bit && test.value === value);
  return new Map(
    [...new Set(bits.map(({ bit }) => bit))].map((bit) => [
      { address, path, unitId, type, wordOrder, template, bit },
      values.filter((value) => isSetFor(bit, value)),
    ]),
  );
}

/** States that reach the device as the same command. */
export function alikeStates(tag: Tag): number[] | undefined {
  const commands = (tag.signal.labels ?? []).map((_, value) =>
    JSON.stringify(toWire(tag, value), ["first", "then", "point", "address", "path", "bit", "value"]),
  );
  const alike = commands.flatMap((each, value) => (commands.indexOf(each) < commands.lastIndexOf(each) ? value : []));
  return alike.length > 0 ? alike : undefined;
}

/** Why a place cannot hold a value, if it cannot. */
export function misfitOf({ point, value }: Output, capacity: Capacity): string | undefined {
  const { name, kind, min, max } = capacity;
  const raw = wordOf(value);
  if (point.bit !== undefined) {
    if (capacity !== ANYTHING && (kind === "boolean" || kind === "text" || 2 ** point.bit > max - min))
      return `${name} has no bit ${point.bit}`;
    return raw === 0 || raw === 1 ? undefined : `a bit cannot hold ${preview(value)}`;
  }
  if (kind === "text") return undefined;
  const rounded = kind === "whole" ? Math.round(Number(raw)) : Number(raw);
  const fits = kind === "boolean" ? raw === 0 || raw === 1 : rounded >= min && rounded <= max;
  return fits ? undefined : `${name} cannot hold ${preview(value)}`;
}

/** Why a setpoint's own place cannot hold all that may be written there, in range or in resolution. */
export function shortfallOf(tag: Tag, capacity: Capacity | undefined, exponent = 0): string | undefined {
  const { signal } = tag;
  // Each code or step may have a word of its own. A count has too many values to try, and all are written alike.
  const isListed = isWhole(signal) && signal.unit !== "count";
  const values = isListed
    ? Array.from({ length: signal.max - signal.min + 1 }, (_, place) => signal.min + place)
    : [signal.max, signal.min];
  const outputs = values.flatMap((value) => Object.values(toWire({ ...tag, enables: [] }, value, exponent)).flat());
  const hint = signal.labels ? "give each state's command with codes, or use run and stop" : "check unit and scale";
  const misfit = outputs.map((output) => misfitOf(output, capacity ?? ANYTHING)).find(Boolean);
  if (misfit) return `${misfit}; ${hint}`;
  if (isWhole(signal)) {
    const isCut = capacity?.kind === "whole" && outputs.some(({ value }) => Number(value) % 1 > 0);
    return isCut ? `${capacity.name} holds no fractions; ${hint}` : undefined;
  }
  const isCoarse = capacity?.kind === "boolean" || capacity?.kind === "whole" || tag.bit !== undefined;
  const rawStep = Math.max(isCoarse ? 1 : 0, tag.decimals === undefined ? 0 : 10 ** -tag.decimals);
  const step = toDigits(rawStep * Math.abs(tag.scale) * 10 ** exponent, 6);
  // Whole degrees will do, however narrow the range.
  if (step * LEAST_STEPS <= 1.001 * (signal.max - signal.min) || (signal.unit === "°C" && step <= 1)) return undefined;
  if (signal.max === signal.min) return undefined;
  const range = [signal.min, signal.max].map((end) => toDigits(end, 4)).join(" to ");
  return `${isCoarse ? (capacity?.name ?? "a bit") : "decimals"} gives steps of ${step} ${signal.unit}, too coarse for ${range}; ${hint}`;
}
