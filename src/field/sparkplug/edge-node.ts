// What a host knows of one edge node: its births, its aliases and its place in the sequence. It opens no socket.
import { groupBy, metricOf, type Point, type Scalar } from "../../site/points.ts";
import type { Arrival } from "../session.ts";
import { type Message, type Metric, type NumberField, SEQUENCE_LENGTH, valueOf } from "./payload.ts";

export interface Born {
  readonly name: string;
  readonly alias?: string;
  readonly datatype: number;
  /** Where the node last put its number, and so where it looks for a command's. */
  field?: NumberField;
  value?: Scalar;
}

interface Birth {
  readonly byName: Map<string, Born>;
  readonly byAlias: Map<string, Born>;
}

export class EdgeNode {
  /** Whether what is known of it is incomplete, in a way that a rebirth would mend. */
  needsRebirth = true;

  /** By device; the node's own metrics are those of the device "". */
  private readonly points: Map<string, Map<string, Point[]>>;
  private readonly births = new Map<string, Birth>();
  /** By device: why its last birth could not be read. */
  private readonly unreadableBirths = new Map<string, string>();
  private session?: Metric["content"];
  private nextSeq?: number;

  constructor(
    readonly name: string,
    reads: readonly Point[],
  ) {
    const byDevice = groupBy(reads, (point) => metricOf(point).device);
    this.points = new Map(
      [...byDevice].map(([device, points]) => [device, groupBy(points, (point) => metricOf(point).metric)]),
    );
  }

  /** A metric as its birth declared it, or why there is none. */
  bornAt(point: Point): Born | { fault: string } {
    const { device, metric } = metricOf(point);
    const birth = this.births.get(device);
    if (!birth) return { fault: this.unbornText(device) };
    const born = birth.byName.get(metric);
    if (born) return born;
    const names = [...birth.byName.keys()];
    const some = names.slice(0, 12).join(", ") + (names.length > 12 ? ", ..." : "");
    return { fault: `its birth has no such metric, only ${some || "none"}` };
  }

  /** The points of whatever has no birth now. */
  unborn(): Arrival[] {
    const devices = [...this.points.keys()].filter((device) => !this.births.has(device));
    return devices.flatMap((device) => this.lapse(device, this.unbornText(device)));
  }

  /** `type` is the topic's: NBIRTH, DDATA and so on. */
  hear(type: string, device: string, message: Message | { fault: string }): Arrival[] {
    if ("fault" in message) return this.hearUnreadable(type, device, message.fault);
    const session = message.metrics.find(({ name }) => name === "bdSeq")?.content;
    if (type === "NDEATH") {
      // A will may be late, and belong to an earlier connection than the one that is alive.
      const isStale = session !== undefined && this.session !== undefined && session !== this.session;
      return isStale ? [] : this.forget(`the edge node ${this.name} has died`);
    }
    if (type === "NBIRTH") {
      this.births.clear();
      [this.session, this.nextSeq, this.needsRebirth] = [session, message.seq, false];
    } else if (!this.births.has("")) {
      this.needsRebirth = true;
      return [];
    }
    if (message.seq === undefined || message.seq !== this.nextSeq) {
      return this.forget(`a message of ${this.name} was missed: ${message.seq} came for ${this.nextSeq}`);
    }
    this.nextSeq = (message.seq + 1) % SEQUENCE_LENGTH;
    if (type === "DDEATH") {
      this.births.delete(device);
      return this.lapse(device, `the device ${device} has died`);
    }
    return type.endsWith("BIRTH") ? this.hearBirth(device, message) : this.hearData(device, message);
  }

  /** An unreadable birth would only come again if it were asked for, so it costs its own device and no other. */
  private hearUnreadable(type: string, device: string, fault: string): Arrival[] {
    if (type.endsWith("BIRTH")) this.unreadableBirths.set(device, fault);
    if (type !== "DBIRTH" || this.nextSeq === undefined || !this.births.has("")) return this.forget(fault);
    this.nextSeq = (this.nextSeq + 1) % SEQUENCE_LENGTH;
    this.births.delete(device);
    return this.lapse(device, this.unbornText(device));
  }

  private hearBirth(device: string, message: Message): Arrival[] {
    const born = message.metrics.flatMap(({ name, alias, datatype = 0 }): Born[] =>
      name === undefined ? [] : [{ name, alias, datatype }],
    );
    this.unreadableBirths.delete(device);
    const byName = new Map(born.map((each) => [each.name, each]));
    const aliased = [...byName.values()].filter(({ alias }) => alias !== undefined);
    // An alias that two metrics share names neither.
    const unique = [...groupBy(aliased, ({ alias }) => String(alias))].filter(([, same]) => same.length === 1);
    this.births.set(device, { byName, byAlias: new Map(unique.map(([alias, [only]]) => [alias, only])) });
    const lacking = [...(this.points.get(device) ?? [])].flatMap(([name, points]) => (byName.has(name) ? [] : points));
    const named = message.metrics
      .filter(({ name }) => name !== undefined)
      .map((metric) => ({ ...metric, isHistorical: false }));
    return [
      ...lacking.map((point) => ({ point, ...(this.bornAt(point) as { fault: string }) })),
      ...this.hearData(device, { metrics: named }),
    ];
  }

  private hearData(device: string, { metrics }: Message): Arrival[] {
    const birth = this.births.get(device);
    // The device may be one that the site does not use.
    if (!birth) this.needsRebirth ||= this.points.has(device) && !this.unreadableBirths.has(device);
    const arrivals: Arrival[] = [];
    for (const metric of birth ? metrics : []) {
      const born = metric.name === undefined ? birth?.byAlias.get(metric.alias ?? "") : birth?.byName.get(metric.name);
      if (!born && metric.name === undefined && this.points.has(device))
        return this.forget(`${this.name} sent an alias that was not in its birth`);
      if (!born || metric.isHistorical) continue;
      const content = valueOf(metric, born.datatype);
      born.field = metric.field ?? born.field;
      born.value = "value" in content ? content.value : undefined;
      for (const point of this.points.get(device)?.get(born.name) ?? []) arrivals.push({ point, ...content });
    }
    return arrivals;
  }

  private forget(fault: string): Arrival[] {
    this.births.clear();
    this.needsRebirth = true;
    return [...this.points.keys()].flatMap((device) => this.lapse(device, fault));
  }

  private lapse(device: string, fault: string): Arrival[] {
    return [...(this.points.get(device)?.values() ?? [])].flat().map((point) => ({ point, fault }));
  }

  private unbornText(device: string): string {
    const fault = this.unreadableBirths.get("") ?? this.unreadableBirths.get(device);
    if (fault) return `its birth could not be read: ${fault}`;
    return this.births.has("")
      ? `${this.name} has announced no device ${device}`
      : `the edge node ${this.name} has no birth`;
  }
}
