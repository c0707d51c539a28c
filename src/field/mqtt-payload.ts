import { SECOND_MS } from "../base/numbers.ts";

export const MAX_MESSAGE_BYTES = 256 * 1024;

/** A message's JSON, of which a bare number is the simplest; or why it has none. */
export function parsePayload(payload: Buffer): { data: unknown } | { fault: string } {
  if (payload.length > MAX_MESSAGE_BYTES) return { fault: `the message is over ${MAX_MESSAGE_BYTES} bytes` };
  try {
    return { data: JSON.parse(payload.toString()) };
  } catch {
    return { fault: "the message is neither a number nor JSON" };
  }
}

function member(data: unknown, key: string): unknown {
  return typeof data === "object" && data !== null && Object.hasOwn(data, key) ? Reflect.get(data, key) : undefined;
}

/** What stands at a dotted path; with no path, the message itself or its `value`. */
export function valueAt(data: unknown, path: string | undefined): unknown {
  if (path !== undefined) return path.split(".").reduce(member, data);
  return typeof data === "object" ? (member(data, "value") ?? null) : data;
}

/** NaN for anything but a number, a truth value, or a number in quotes. */
export function numberOf(value: unknown): number {
  if (typeof value === "string") return /^-?\d+(\.\d+)?(e[-+]?\d+)?$/i.test(value) ? Number(value) : NaN;
  return typeof value === "number" || typeof value === "boolean" ? Number(value) : NaN;
}

/** Unix seconds or milliseconds, or ISO 8601 with an offset. NaN if the message has no such time. */
export function timeOf(data: unknown, keys = ["time", "timestamp", "ts"]): number {
  const time = keys.map((key) => member(data, key)).find((value) => value !== undefined);
  if (typeof time === "number") return time < 1e11 ? time * SECOND_MS : time;
  return typeof time === "string" && /:\d\d.*(Z|[-+]\d\d:?\d\d)$/.test(time) ? Date.parse(time) : NaN;
}
