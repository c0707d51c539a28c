import { DateTime } from "luxon";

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
