// From written times to instants in order: zones, daylight saving, newest first, repeats.
import { Info, type Zone } from "luxon";
import { InputError } from "../../base/errors.ts";
import { DAY_MS, MINUTE_MS } from "../../base/numbers.ts";
import { isZone } from "../../base/schema.ts";
import type { SeriesContext } from "./format.ts";
import type { Stamp } from "./stamps.ts";

/** Abbreviations that mean one thing the world over. CST, IST and BST do not. */
const ZONES: Record<string, string> = {
  CET: "Europe/Berlin",
  CEST: "Europe/Berlin",
  MEZ: "Europe/Berlin",
  MESZ: "Europe/Berlin",
  EET: "Europe/Helsinki",
  EEST: "Europe/Helsinki",
  WET: "Europe/Lisbon",
  WEST: "Europe/Lisbon",
};

/** The zone that a heading or a title names, as in "time_utc", "Time (UTC+1)" or "MTU (CET/CEST)". */
export function zoneIn(text: string): string | undefined {
  const [utc, offset = ""] = /(?<![a-z])(?:utc|gmt)(?![a-z])( ?[-+]\d\d?(?::\d\d)?)?/i.exec(text) ?? [];
  if (utc) return `UTC${offset.trim()}`;
  const names = text.match(/\b[A-Z][a-z]+\/[A-Z]\w+|\b[A-Z]{3,4}\b/g) ?? [];
  return names.map((name) => ZONES[name] ?? name).find((name) => name.includes("/") && isZone(name));
}

/** Collects the rows' times in the file's order. */
export class Timeline {
  readonly lines: number[] = [];
  /** The zone of times without an offset, once there has been one. */
  zone: string | undefined;
  private readonly timesMs: number[] = [];
  private readonly offsetsByDay = new Map<number, number[]>();
  /** Rows whose time occurs twice as the clocks go back, and their later instant. */
  private readonly laterMs = new Map<number, number>();

  constructor(
    private readonly context: SeriesContext,
    private readonly defaultZone: string,
  ) {}

  add(stamp: Stamp, line: number, text: string): void {
    this.timesMs.push(stamp.offsetMs === undefined ? this.local(stamp, line, text) : stamp.wallMs - stamp.offsetMs);
    this.lines.push(line);
  }

  /** Each row's instant. Of two rows in the repeated hour, the one nearer the file's old end is the earlier. */
  finish(): number[] {
    const { timesMs } = this;
    const repeated = [...this.laterMs];
    const seen = new Set<number>();
    for (const [row, laterMs] of timesMs[0] > timesMs[timesMs.length - 1] ? repeated.reverse() : repeated) {
      if (seen.has(laterMs)) timesMs[row] = laterMs;
      seen.add(laterMs);
    }
    return timesMs;
  }

  private local({ wallMs, zone: abbreviation }: Stamp, line: number, text: string): number {
    const { source, format, option } = this.context;
    this.zone ??= format.zone ?? (abbreviation ? ZONES[abbreviation] : this.defaultZone);
    if (!this.zone) {
      throw new InputError(`${source}:${line}: "${text}" names no one zone; say which with ${option("zone")}`);
    }
    const zone = Info.normalizeZone(this.zone);
    const offsetsMs = this.offsetsNear(zone, wallMs);
    if (offsetsMs.length === 1) return wallMs - offsetsMs[0];

    const instants = offsetsMs.map((ms) => wallMs - ms).filter((ms) => ms + zone.offset(ms) * MINUTE_MS === wallMs);
    if (instants.length === 2) this.laterMs.set(this.timesMs.length, instants[1]);
    if (instants.length > 0) return instants[0];
    throw new InputError(
      `${source}:${line}: "${text}" does not exist in ${this.zone}, where the clocks go forward then; if the file ` +
        `keeps no daylight saving, name its offset with ${option("zone")}, such as UTC+01:00`,
    );
  }

  /** Asking a zone is slow, so it is asked twice a day, and row by row only around a change. */
  private offsetsNear(zone: Zone, wallMs: number): number[] {
    const day = Math.floor(wallMs / DAY_MS);
    let offsetsMs = this.offsetsByDay.get(day);
    if (!offsetsMs) {
      offsetsMs = [...new Set([day - 1, day + 2].map((each) => zone.offset(each * DAY_MS) * MINUTE_MS))];
      this.offsetsByDay.set(day, offsetsMs);
    }
    return offsetsMs;
  }
}
