import { DateTime } from "luxon";
import { InputError } from "./errors.ts";

/** ISO 8601 in the plant's zone, as every time that users see is written. */
export function formatTime(epochMs: number, zone: string): string {
  return DateTime.fromMillis(Math.round(epochMs), { zone }).toISO({ suppressMilliseconds: true }) ?? "invalid time";
}

/** Reads ISO 8601; a time without an offset is in `zone`. Undefined if the text is no time. */
export function parseTime(text: string, zone: string): number | undefined {
  // Luxon would read a bare "14:00" as today, which depends on when it is asked.
  if (!/^\d{4}-\d\d-\d\d/.test(text)) return undefined;
  const time = DateTime.fromISO(text.replace(" ", "T"), { zone });
  return time.isValid ? time.toMillis() : undefined;
}

/** The value of a flag such as --start. It needs the plant's zone, so it is read after the plant file. */
export function timeFlag(flag: string, text: string, zone: string): number {
  const timeMs = parseTime(text, zone);
  if (timeMs === undefined)
    throw new InputError(`${flag}: expected a time such as 2026-03-25T00:00+08:00, found "${text}"`);
  return timeMs;
}
