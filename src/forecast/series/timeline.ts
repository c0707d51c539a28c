// From written times to instants in order: zones, daylight saving, newest first, repeats.
import { Info, type Zone } from "luxon";
import { InputError } from "../../base/errors.ts";
import { DAY_MS, MINUTE_MS } from "../../base/numbers.ts";
import type { SeriesContext } from "./format.ts";
import type { Stamp } from "./stamps.ts";
import { type ZoneClaim, zoneOfAbbreviation } from "./zones.ts";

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
    private readonly claim: ZoneClaim,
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

  private zoneOf(abbreviation: string | undefined, line: number, text: string): string {
    const { source, format, option } = this.context;
    if (format.zone) return format.zone;
    if (abbreviation === undefined && this.zone) return this.zone;
    const claim = abbreviation === undefined ? this.claim : zoneOfAbbreviation(abbreviation, text);
    const advice = `say which with ${option("zone")}, such as America/New_York or UTC-05:00`;
    if ("unclear" in claim) throw new InputError(`${source}:${line}: "${claim.unclear}" names no one zone; ${advice}`);
    if (this.zone && claim.zone !== this.zone) {
      throw new InputError(`${source}:${line}: "${text}" is not in ${this.zone}, as the rows above are; ${advice}`);
    }
    return claim.zone;
  }

  private local({ wallMs, zone: abbreviation, pass }: Stamp, line: number, text: string): number {
    const { source, option } = this.context;
    this.zone = this.zoneOf(abbreviation, line, text);
    const zone = Info.normalizeZone(this.zone);
    const offsetsMs = this.offsetsNear(zone, wallMs);
    if (offsetsMs.length === 1) return wallMs - offsetsMs[0];

    const instants = offsetsMs.map((ms) => wallMs - ms).filter((ms) => ms + zone.offset(ms) * MINUTE_MS === wallMs);
    if (instants.length === 2 && pass) return instants[pass === "first" ? 0 : 1];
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
