import { SECOND_MS } from "../../base/numbers.ts";
import type { Field, LinkStatus, Route, Sample } from "../../plant/field.ts";
import type { Plant } from "../../plant/plant.ts";
import { StatusCode } from "../../plant/readings.ts";
import { isWhole, setValue, type Signal, signalsOf, unknownReadings } from "../../plant/signals.ts";
import { MEMORY_SECONDS, TRUST } from "../tuning.ts";
import type { Quality, Snapshot } from "../view.ts";
import { MeterCheck } from "./meter-check.ts";

interface Tag {
  readonly signal: Signal;
  readonly route: Route | undefined;
  value: number;
  /** The last value in range. */
  saneValue: number;
  confirmedMs: number;
  /** The live subscription vouches that the value has not changed. */
  steady: boolean;
  doubt: number;
  distrusted: boolean;
  /** Since when no wild value has stood. */
  saneSinceMs: number;
  fault?: string;
}

/** Collects samples as they come, and freezes them into one snapshot per cycle. Times are monotonic. */
export class Telemetry {
  readonly balance: MeterCheck;

  private readonly tags: Tag[];
  private links: readonly LinkStatus[];
  private readonly liveLinks = new Set<string>();
  private dropped = 0;

  constructor(
    private readonly plant: Plant,
    field: Pick<Field, "routeOf">,
    private readonly staleMs: number,
  ) {
    this.balance = new MeterCheck(plant);
    this.tags = signalsOf(plant).measurements.map((signal) => ({
      signal,
      route: field.routeOf(signal),
      value: NaN,
      saneValue: NaN,
      confirmedMs: -Infinity,
      steady: false,
      doubt: 0,
      distrusted: false,
      saneSinceMs: Infinity,
      fault: undefined,
    }));
    const names = new Set(this.tags.flatMap(({ route }) => route?.link ?? []));
    this.links = [...names].map((link) => ({ link, live: false, detail: "no answer yet" }));
  }

  accept(samples: readonly Sample[], nowMs: number): void {
    for (const { signal, value, ageMs, fault } of samples) {
      const tag = this.tags[signal.index];
      const sane = value >= signal.min && value <= signal.max && (!isWhole(signal) || Number.isInteger(value));
      tag.steady = sane && ageMs === 0 && tag.route?.byException === true;
      tag.fault = fault;
      if (sane) {
        tag.value = tag.saneValue = value;
        tag.confirmedMs = nowMs - ageMs;
        tag.saneSinceMs = Math.min(tag.saneSinceMs, nowMs);
        tag.doubt = Math.max(0, tag.doubt - 1);
        // A code has no unit to be wrong in.
        tag.distrusted &&= !(tag.steady && isWhole(signal));
        continue;
      }
      this.dropped++;
      if (ageMs === Infinity) tag.confirmedMs = -Infinity;
      if (!Number.isFinite(value)) continue;
      tag.value = value;
      tag.saneSinceMs = Infinity;
      tag.doubt = Math.min(TRUST.distrustAt, tag.doubt + TRUST.perWildValue);
      tag.distrusted ||= tag.doubt >= TRUST.distrustAt;
    }
  }

  setLink(status: LinkStatus): void {
    this.links = this.links.some(({ link }) => link === status.link)
      ? this.links.map((known) => (known.link === status.link ? status : known))
      : [...this.links, status];
    if (status.live) {
      this.liveLinks.add(status.link);
      return;
    }
    // What changed meanwhile is unknown, until the new subscription sends its first values.
    if (!this.liveLinks.delete(status.link)) return;
    for (const tag of this.tags) if (tag.route?.link === status.link) tag.steady = false;
  }

  freeze(nowMs: number): Snapshot {
    const readings = unknownReadings(this.plant);
    const values: number[] = [];
    const agesMs: number[] = [];
    const qualities = this.tags.map((tag, index) => {
      if (tag.steady && tag.route && this.liveLinks.has(tag.route.link)) tag.confirmedMs = nowMs;
      // Trust returns with time in range, since a right value may never change again.
      if (nowMs - tag.saneSinceMs >= MEMORY_SECONDS.settling * SECOND_MS) {
        tag.doubt = 0;
        tag.distrusted = false;
      }
      const quality = this.qualityOf(tag, nowMs);
      values[index] = tag.value;
      agesMs[index] = nowMs - tag.confirmedMs;
      if (quality === "good") setValue(readings, tag.signal, tag.saneValue);
      else if (!tag.route && tag.signal.name === "status") setValue(readings, tag.signal, StatusCode.ok);
      return quality;
    });

    this.balance.observe(readings, nowMs);
    const { culprit } = this.balance;
    if (culprit) {
      qualities[culprit.signal.index] = "implausible";
      setValue(readings, culprit.signal, culprit.impliedMw);
    }
    const faults = this.tags.map(({ fault }) => fault);
    return { readings, values, agesMs, qualities, faults, links: this.links, dropped: this.dropped };
  }

  private qualityOf(tag: Tag, nowMs: number): Quality {
    if (Number.isNaN(tag.value)) return "missing";
    if (tag.distrusted) return "implausible";
    if (nowMs - tag.confirmedMs <= this.staleMs) return "good";
    return tag.value === tag.saneValue ? "stale" : "implausible";
  }
}
