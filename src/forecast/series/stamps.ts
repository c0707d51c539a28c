// One written time, taken apart. Luxon reads each of these forms too, but only when told which, and 50 times slower.
import { Duration } from "luxon";
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from "../../base/numbers.ts";
import { type Cell, plain } from "../../tables/grid.ts";
import type { SeriesFormat } from "./format.ts";

export type DateOrder = NonNullable<SeriesFormat["dateOrder"]>;

export interface Stamp {
  /** The reading of the wall clock, counted as if in UTC. */
  readonly wallMs: number;
  readonly offsetMs?: number;
  /** A zone's abbreviation, such as CET. */
  readonly zone?: string;
  /** Which pass through the repeated hour, where it is written as 2A:00 and 2B:00. */
  readonly pass?: "first" | "second";
}

/** What Date.parse reads exactly. It would roll 30 February over, so days past a month's end take the slow way. */
const CLEAN = /^[12]\d{3}-(?!02-29|02-3|(?:0[469]|11)-31)\d\d-\d\dT\d\d:\d\d:\d\d(?:Z|[-+]\d\d:\d\d)$/;
const COMPACT = /^((?:19|20)\d\d)(\d\d)(\d\d)(?:[T :_]?(\d\d)(?::?(\d\d)(?::?(\d\d))?)?)?(?!\d)/;
const DATE =
  /^(\d{1,4}|\p{L}{3,9})(?:st|nd|rd|th)?[-./ ]+(\d\d?|\p{L}{3,9})(?:st|nd|rd|th)?[-./, ]+(\d{4}|\d\d?)(?!\d)\.?/u;
const CLOCK = /^(?:[T_, ]+(?:at )?(\d\d?)(?:[:.h](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?)?(?: ?([ap])\.? ?m\b\.?)?)?/i;
const ZONE = /^ *\(?(?:(Z|UTC|GMT)?(?: ?([-+])(\d\d?)(?::?(\d\d))?)?|([A-Z]{3,4})(?:\/[A-Z]{4})?)\)?(?:\[.+\])?$/i;
const PASS = /(?<=[ T]\d\d?)[AB](?=:\d\d)/i;
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +/i;
/** ISO 8601's intervals: a start with an end or a duration, or a duration with an end. */
const ISO_INTERVAL = /^(?:(\d[\d-]+T[^/]+?)(?:\/|--)(?:\d[\d-]*[T:]|P)[^/]+|(P[\dTDHMS.]+)\/(.+))$/;
const RANGE = /(:\d\d(?: ?\([A-Z]+\))?) (?:[-–~]|to) [\d./: -]*\d/;
const MONTHS = "jan feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez".split(" ");

/** Undefined if the text is no time. `order` is used only where the date does not show its own. */
export function parseStamp(written: string, order: DateOrder): Stamp | undefined {
  const cleanMs = CLEAN.test(written) ? Date.parse(written) : NaN;
  if (!Number.isNaN(cleanMs)) return { wallMs: cleanMs, offsetMs: 0 };
  const [, start, duration, end] = ISO_INTERVAL.exec(written) ?? [];
  if (start) return parseStamp(start, order);
  if (duration) {
    const [stamp, lengthMs] = [parseStamp(end, order), Duration.fromISO(duration).toMillis()];
    return stamp && lengthMs > 0 ? { ...stamp, wallMs: stamp.wallMs - lengthMs } : undefined;
  }
  const pass = PASS.exec(written)?.[0];
  if (pass) {
    const stamp = parseStamp(written.replace(PASS, ""), order);
    return stamp && { ...stamp, pass: pass.toUpperCase() === "A" ? "first" : "second" };
  }
  const text = tidy(written);
  const wall = compactWall(text) ?? spelledWall(text, order);
  const zone = wall && !Number.isNaN(wall.wallMs) ? ZONE.exec(wall.rest) : null;
  if (!wall || !zone) return countedStamp(text);
  const [, utc, sign, hours, minutes, abbreviation] = zone;
  if (utc || sign) return { wallMs: wall.wallMs, offsetMs: offsetMs(sign, hours, minutes) };
  return { wallMs: wall.wallMs, zone: abbreviation?.toUpperCase() };
}

export function isTime(cell: Cell): boolean {
  return (["dmy", "mdy"] as const).some((order) => parseStamp(String(cell), order));
}

/** Whether it gives both ends of an interval. Its stamp is then the start. */
export function isRange(written: string): boolean {
  return ISO_INTERVAL.test(written) || RANGE.test(written) || /^\d\d?:\d\d ?[-–] ?\d/.test(written);
}

function tidy(written: string): string {
  return (
    plain(written)
      .replace(/^'/, "")
      .replace(WEEKDAY, "")
      .replace(/[年月]/g, "-")
      .replace(/日 ?/, " ")
      .replace(/(\d+)时(?:(\d+)分)?/, (_, hour: string, minute = "0") => `${hour}:${String(minute).padStart(2, "0")}`)
      .replace("−", "-")
      // Of a range, the start counts.
      .replace(RANGE, "$1")
      .replace(/(\([A-Z]+\)) ?\([A-Z]+\)$/, "$1")
      .trim()
  );
}

function compactWall(text: string): { wallMs: number; rest: string } | undefined {
  const match = COMPACT.exec(text);
  if (!match) return undefined;
  const [all, year, month, day, hour = 0, minute = 0, second = 0] = match;
  return { wallMs: dayMs(+year, +month, +day) + clockMs(+hour, +minute, +second), rest: text.slice(all.length) };
}

function spelledWall(text: string, order: DateOrder): { wallMs: number; rest: string } | undefined {
  const date = DATE.exec(text);
  if (!date) return undefined;
  const [, a, b, c] = date;
  const isName = (part: string): boolean => Number.isNaN(Number(part));
  const shown = isName(a) ? "mdy" : a.length === 4 ? "ymd" : isName(b) ? "dmy" : order;
  const [year, month, day] = { ymd: [a, b, c], dmy: [c, b, a], mdy: [c, a, b] }[shown];
  const monthNumber = isName(month) ? MONTHS.findIndex((m) => m.includes(month.slice(0, 3).toLowerCase())) + 1 : +month;
  const fullYear = year.length === 2 ? +year + (+year < 70 ? 2000 : 1900) : +year;

  const rest = text.slice(date[0].length);
  const [clock = "", hour = "0", minute = "0", second = "0", half] = CLOCK.exec(rest) ?? [];
  const fullHour = half && +hour <= 12 ? (+hour % 12) + (/p/i.test(half) ? 12 : 0) : +hour;
  return {
    wallMs: dayMs(fullYear, monthNumber, +day) + clockMs(fullHour, +minute, +second.replace(",", ".")),
    rest: rest.slice(clock.length),
  };
}

/** Unix seconds or milliseconds, or a spreadsheet's days since 1900; from 2001 and 1982 on, so that none overlap. */
function countedStamp(text: string): Stamp | undefined {
  if (/^1\d{9}(\.\d+)?$/.test(text)) return { wallMs: Math.round(Number(text) * SECOND_MS), offsetMs: 0 };
  if (/^1\d{12}$/.test(text)) return { wallMs: Number(text), offsetMs: 0 };
  if (!/^[3-6]\d{4}([.,]\d+)?$/.test(text)) return undefined;
  const wallMs = Date.UTC(1899, 11, 30) + Number(text.replace(",", ".")) * DAY_MS;
  // Five decimals of a day miss the time by up to half a second.
  return { wallMs: Math.round(wallMs / (10 * SECOND_MS)) * 10 * SECOND_MS };
}

function dayMs(year: number, month: number, day: number): number {
  const timeMs = Date.UTC(year, month - 1, day);
  const exists = month >= 1 && month <= 12 && day >= 1 && (day <= 28 || timeMs < Date.UTC(year, month, 1));
  return exists && year >= 1900 ? timeMs : NaN;
}

function clockMs(hour: number, minute: number, second: number): number {
  const timeMs = hour * HOUR_MS + minute * MINUTE_MS + Math.round(second * SECOND_MS);
  return minute < 60 && second < 60 && timeMs <= DAY_MS ? timeMs : NaN;
}

function offsetMs(sign: string | undefined, hours = "0", minutes = "0"): number {
  return (sign === "-" ? -1 : 1) * (+hours * HOUR_MS + +minutes * MINUTE_MS);
}
