import { SECOND_MS } from "../../base/numbers.ts";
import { member } from "../../site/paths.ts";
import type { Scalar } from "../../site/points.ts";
import { numberOf } from "../../site/tag-values.ts";

export const MAX_MESSAGE_BYTES = 256 * 1024;

/** A string, which is left alone; or what Python and C print for a number that is none. */
const NOT_FINITE = /"(?:[^"\\]|\\.)*"?|-?\b(?:nan|inf|infinity)\b/gis;

/** A message's JSON, or its bare text; or why it has neither. */
export function parsePayload(payload: Buffer): { data: unknown } | { fault: string } {
  if (payload.length > MAX_MESSAGE_BYTES) return { fault: `the message is over ${MAX_MESSAGE_BYTES} bytes` };
  // C programs send a string's terminator with it.
  const end = payload.findLastIndex((byte) => byte !== 0) + 1;
  const text = payload.toString("utf8", 0, end).trim();
  for (const mend of [
    (): string => text,
    (): string => text.replace(NOT_FINITE, (found) => (found[0] === '"' ? found : "null")),
  ]) {
    try {
      return { data: JSON.parse(mend()) };
    } catch {
      if (!/^[[{"]/.test(text)) return { data: text };
    }
  }
  return { fault: "the message is neither a number nor JSON" };
}

/** Unix time, from seconds to nanoseconds; or ISO 8601 with an offset. Undefined if the message has no such time. */
export function timeOf(data: unknown, keys = ["time", "timestamp", "ts"]): number | undefined {
  const time = keys.map((key) => member(data, key)).find((value) => value !== undefined);
  if (typeof time === "number" && Number.isFinite(time)) {
    return time < 1e11 ? time * SECOND_MS : time < 1e14 ? time : time < 1e17 ? time / 1e3 : time / 1e6;
  }
  const timeMs =
    typeof time === "string" && time.length < 50 && /:\d\d.*(Z|[-+]\d\d:?\d\d)$/.test(time) ? Date.parse(time) : NaN;
  return Number.isNaN(timeMs) ? undefined : timeMs;
}

const PLACEHOLDER = /\{(value|id|time|expires)\}/g;
export type Fillings = Record<"value" | "id" | "time" | "expires", Scalar>;

/** Text is filled in as text. Within keys and values, a placeholder that stands alone keeps its type. */
export function fillTemplate(template: unknown, fillings: Fillings): string {
  const fill = (text: string): string => text.replace(PLACEHOLDER, (_, name: keyof Fillings) => String(fillings[name]));
  if (typeof template === "string") return fill(template);
  return JSON.stringify(template, (_, part: unknown) =>
    typeof part === "string"
      ? ((member(fillings, /^\{(\w+)\}$/.exec(part)?.[1] ?? "") as Scalar | undefined) ?? fill(part))
      : part,
  );
}

/** The reverse, for a device. Undefined if the message was not made from this template. */
export function readTemplate(template: unknown, message: string): Partial<Record<keyof Fillings, Scalar>> | undefined {
  const text = typeof template === "string" ? template : JSON.stringify(template).replace(/"(\{value\})"/g, "$1");
  const names = [...text.matchAll(PLACEHOLDER)].map(([, name]) => name);
  const literals = text.split(PLACEHOLDER).filter((_, at) => at % 2 === 0);
  const pattern = literals.map((literal) => literal.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&")).join('"?([^"]*?)"?');
  const found = new RegExp(`^${pattern}$`).exec(message)?.slice(1);
  return (
    found &&
    Object.fromEntries(
      names.map((name, at) => [name, Number.isNaN(numberOf(found[at])) ? found[at] : Number(found[at])]),
    )
  );
}
