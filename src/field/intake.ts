// What one link has brought, and what that is worth now. A sample is always judged afresh from all that is held, so
// that a value which never changes again is still put right when a clock, a count or a flag is.
import type { Clock } from "../base/clock.ts";
import { MINUTE_MS, SECOND_MS } from "../base/numbers.ts";
import type { Sample } from "../plant/field.ts";
import { reportsByException } from "../site/links.ts";
import { valueAt } from "../site/paths.ts";
import { groupBy, placeOf, type Point } from "../site/points.ts";
import { fromWire, isAmong, numberOf, preview } from "../site/tag-values.ts";
import type { Tag, WiredLink } from "../site/tags.ts";
import { Pulse, wordAt } from "./pulse.ts";
import { RetainedMemory } from "./retained.ts";
import type { Arrival, Content, Lack } from "./session.ts";

/** A device's clock may be this far from ours. */
export const CLOCK_SLACK_MS = MINUTE_MS;
/** A message can be overtaken for this long. After that, an earlier time means a clock that was set back. */
const OVERTAKING_MS = 3 * SECOND_MS;
/** An earlier time than 2001 is no time of day. */
const FIRST_DATE_MS = 1e12;
const BY_ARRIVAL = "set the device's clock, or timestamps: arrival";
const GOOD = [true, 192, "good", "ok"];
const ONLINE = [true, "online", "connected", "up", "ready"];
const MOST_EXPONENT = 10;

interface Value extends Omit<Content, "value"> {
  readonly raw: unknown;
  readonly atMs: number;
  /** Retained, and known to be its device's latest word. */
  readonly stands?: boolean;
  /** Its time has been found in order. It stays so, though our own clock may be set afterwards. */
  isTimely?: boolean;
}
type Held = Lack | Value;
type Verdict = Omit<Sample, "signal">;

const lacking = ({ fault, garbled }: Lack): Verdict => ({ value: NaN, ageMs: garbled ? 0 : Infinity, fault });

export class Intake {
  private readonly held = new Map<Point, Held>();
  private readonly pulses = new Map<Point, Pulse>();
  /** The measurements that each point bears on. */
  private readonly dependents: Map<Point, { tag: Tag }[]>;
  /** What was last said of each measurement on this connection. */
  private readonly told = new Map<Tag, Verdict>();
  private readonly memory = new RetainedMemory();
  private readonly byException: boolean;
  private readonly silenceMs: number;
  private connectedMs = 0;

  constructor(
    private readonly link: WiredLink,
    private readonly clock: Clock,
    private readonly warn: (warning: string) => void,
  ) {
    const bearings = link.measurements.flatMap((tag) =>
      [tag, tag.scaleFactor, tag.heartbeat, tag.online].flatMap((point) => (point ? { point, tag } : [])),
    );
    this.dependents = groupBy(bearings, ({ point }) => point);
    for (const { heartbeat } of link.measurements) if (heartbeat) this.pulses.set(heartbeat, new Pulse());
    this.byException = reportsByException(link);
    this.silenceMs = link.silenceSeconds * SECOND_MS;
  }

  /** Nothing of an earlier connection stands. */
  reconnected(): void {
    this.held.clear();
    this.told.clear();
    for (const pulse of this.pulses.values()) pulse.reconnected();
    this.connectedMs = performance.now();
  }

  /** Takes arrivals in, and returns what they change. */
  accept(arrivals: readonly Arrival[]): Sample[] {
    const [samples, renewed, touched] = [[] as Sample[], new Set<Point>(), new Set<Tag>()];
    for (const arrival of arrivals) {
      const { point } = arrival;
      const tags = (this.dependents.get(point) ?? []).map(({ tag }) => tag);
      const tag = tags.find((each) => each === point);
      const held = "fault" in arrival ? arrival : this.unpack(point, arrival, tag);
      if (!held) continue;
      if (tag && this.isOvertaken(tag, held)) {
        samples.push({ signal: tag.signal, ...lacking({ fault: "it came out of order", garbled: true }) });
        if (!this.byException) continue;
      } else {
        this.held.set(point, held);
        if ("raw" in held && !held.retained) this.pulses.get(point)?.see(wordAt(point, held.raw));
      }
      renewed.add(point);
      for (const each of tags) touched.add(each);
    }
    return [...samples, ...this.news(touched, (tag) => renewed.has(tag))];
  }

  /** What time alone has changed; or all that is known. */
  review(all = false): Sample[] {
    return this.news(this.link.measurements, () => all);
  }

  /** The points that the source should be asked for again. */
  doubted(): Point[] {
    const lacks = [...this.held].flatMap(([point, held]) => ("fault" in held ? point : []));
    const unusable = [...this.told].flatMap(([tag, { value }]) => (Number.isNaN(value) ? tag : []));
    return [...new Set([...lacks, ...unusable])];
  }

  heldAt(point: Point): Held | undefined {
    return this.held.get(point);
  }

  /** A tag's power of ten. */
  exponentOf({ scaleFactor }: Tag): number | Lack {
    if (!scaleFactor) return 0;
    const held = this.held.get(scaleFactor) ?? { fault: "nothing has come" };
    const exponent = "raw" in held ? numberOf(held.raw) : NaN;
    if (Number.isInteger(exponent) && Math.abs(exponent) <= MOST_EXPONENT) return exponent;
    const why = "raw" in held ? `${preview(held.raw)} is no power of ten` : held.fault;
    return { fault: `its scale factor at ${placeOf(scaleFactor)}: ${why}` };
  }

  private news(tags: Iterable<Tag>, isRenewed: (tag: Tag) => boolean): Sample[] {
    const samples: Sample[] = [];
    for (const tag of tags) {
      const [verdict, told] = [this.judge(tag, isRenewed(tag)), this.told.get(tag)];
      if (!verdict) continue;
      const isSame = told && Object.is(told.value, verdict.value) && told.fault === verdict.fault;
      if (isSame && !isRenewed(tag)) continue;
      this.told.set(tag, verdict);
      samples.push({ signal: tag.signal, ...verdict });
    }
    return samples;
  }

  /** The point's own part of what arrived. Undefined if that is no news. */
  private unpack(point: Point, { value, ...about }: Content, tag: Tag | undefined): Held | undefined {
    const isWhole = typeof value !== "object" || value === null;
    const path = point.path ?? (about.isMessage && !isWhole ? "value" : undefined);
    const isIgnored = path !== undefined && isWhole && !about.isMessage;
    if (isIgnored) this.warn(`${placeOf(point)}: the node holds one value, so the path is ignored`);
    const raw = path === undefined || isIgnored ? value : valueAt(value, path);

    if (tag?.quality !== undefined) {
      const quality = valueAt(value, tag.quality);
      if (quality === undefined && raw !== undefined)
        return { fault: `no quality at ${tag.quality} in ${preview(value)}` };
      if (quality !== undefined && !isAmong(quality, tag.good ?? GOOD))
        return { fault: `its quality is ${preview(quality)}` };
    }
    if (raw === undefined) {
      // A device may send only the members that changed.
      if (about.isMessage && point.path !== undefined && this.held.has(point)) return undefined;
      return { fault: `nothing is at the path ${path} in ${preview(value)}`, garbled: about.isMessage };
    }
    const held = { ...about, raw, atMs: this.clock.scheduler.now() };
    return { ...held, stands: about.retained && this.byException && this.memory.stands(point, held) };
  }

  private isOvertaken(tag: Tag, next: Held): boolean {
    const last = this.held.get(tag);
    if (tag.byArrival || !last || "fault" in last || "fault" in next || last.sentMs === undefined) return false;
    const isRecent = next.atMs - last.atMs < OVERTAKING_MS && last.sentMs <= this.clock.epochMs() + CLOCK_SLACK_MS;
    return isRecent && (next.sentMs ?? Infinity) < last.sentMs;
  }

  /** Undefined while there is nothing to say. */
  private judge(tag: Tag, isNew: boolean): Verdict | undefined {
    const held = this.held.get(tag);
    if (!held) return undefined;
    if ("fault" in held) return lacking(held);
    if (tag.invalid && isAmong(held.raw, tag.invalid))
      return lacking({ fault: `${preview(held.raw)} means no reading` });

    const exponent = this.exponentOf(tag);
    const unvouched = this.unvouched(tag) ?? (typeof exponent === "number" ? undefined : exponent);
    if (unvouched)
      return [tag.heartbeat, tag.online, tag.scaleFactor].some((point) => this.isAwaited(point))
        ? undefined
        : lacking(unvouched);
    const value = fromWire(tag, held.raw, exponent as number);
    if (typeof value !== "number") return lacking({ ...value, garbled: true });

    const sinceMs = this.clock.scheduler.now() - held.atMs;
    const untimely = held.isTimely ? undefined : this.untimely(tag, held, value, sinceMs);
    if (untimely) return untimely;
    held.isTimely = true;
    if (held.isMessage && this.byException) this.memory.trust(tag, held);
    return { value, ageMs: this.byException || (isNew && sinceMs < SECOND_MS) ? 0 : sinceMs };
  }

  /** What stands beside a value may come a little after it, and a count takes time to move. */
  private isAwaited(point: Point | undefined): boolean {
    if (!point || performance.now() - this.connectedMs >= this.silenceMs) return false;
    const held = this.held.get(point);
    return !held || ("raw" in held && this.pulses.get(point)?.proven === false);
  }

  /** The verdict on a value that is old, or whose clock is wrong. */
  private untimely(tag: Tag, held: Value, value: number, sinceMs: number): Verdict | undefined {
    const { sentMs, changedMs = sentMs }: Partial<Content> = tag.byArrival ? {} : held;
    const aheadMs = (changedMs ?? NaN) - this.clock.epochMs();
    if (aheadMs > CLOCK_SLACK_MS)
      return lacking({
        fault: `its timestamp is in the future, by a clock that is fast; ${BY_ARRIVAL}`,
        garbled: true,
      });
    const lateMs = sentMs === undefined ? (held.retained ? Infinity : 0) : -aheadMs - sinceMs;
    const old = (fault: string): Verdict => ({ value, ageMs: lateMs + sinceMs, fault });
    if (held.retained) {
      const isVouched = held.stands || (tag.heartbeat ?? tag.online) !== undefined || lateMs <= this.silenceMs;
      if (lateMs <= 0 || (this.byException && isVouched)) return undefined;
      return old("it is retained, and nothing shows that its device is alive; name its heartbeat or online flag");
    }
    if (lateMs <= CLOCK_SLACK_MS) return undefined;
    if ((sentMs ?? 0) < FIRST_DATE_MS)
      return old(`its timestamp is no time of day, and may be an uptime; ${BY_ARRIVAL}`);
    return old(
      `its timestamp is ${Math.round(lateMs / MINUTE_MS)} minutes old, so it was held up or its clock is slow; ${BY_ARRIVAL}`,
    );
  }

  /** Why the device's own count or flag does not vouch for it now, if it has one. */
  private unvouched({ heartbeat, online }: Tag): Lack | undefined {
    for (const [name, point] of [
      ["heartbeat", heartbeat],
      ["online flag", online],
    ] as const) {
      if (!point) continue;
      const [held, pulse] = [this.held.get(point), this.pulses.get(point)];
      const lack = (why: string): Lack => ({ fault: `its device's ${name} at ${placeOf(point)} ${why}` });
      if (!held || "fault" in held) return lack(`is missing${held ? `: ${held.fault}` : ""}`);
      if (pulse && !(pulse.proven && performance.now() - pulse.movedMs <= this.silenceMs)) return lack("stands still");
      const isSet = pulse ?? isAmong(wordAt(point, held.raw), point.value === undefined ? ONLINE : [point.value]);
      if (!isSet) return lack(`is ${preview(held.raw)}`);
    }
    return undefined;
  }
}
