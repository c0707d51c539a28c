import { SECOND_MS } from "../../base/numbers.ts";
import { groupBy, type Point, withBit } from "../../site/points.ts";
import { type Output, wordOf } from "../../site/tag-values.ts";
import type { Arrival, Probe, Session, SessionParts } from "../session.ts";
import { Broker, REFUSED_TOPIC } from "./broker.ts";
import { fillTemplate, parsePayload, timeOf } from "./payload.ts";

export class MqttSession implements Session {
  readonly acknowledges = false;

  private readonly topics: Map<string, Point[]>;
  /** The command words that are written bit by bit. A broker has none to read back, so the other bits are zero. */
  private readonly words = new Map<string, number>();
  private broker?: Broker;
  private commands = 0;
  private clockAheadMs?: number;

  constructor(private readonly parts: SessionParts) {
    this.topics = groupBy(parts.reads, ({ address }) => address);
  }

  async open(): Promise<void> {
    const { link, reads, heard } = this.parts;
    const { client, connected } = (this.broker = new Broker(this.parts));
    client.on("message", (topic, payload, { retain }) => heard(this.arrivalsOf(topic, payload, retain)));
    // Where no message is due, the broker's answers to pings are the only sign of life.
    if (link.mqtt.byException || !reads.some((point) => "signal" in point)) client.on("packetreceive", () => heard([]));
    await connected;
    await this.subscribe([...this.topics.keys()]);
  }

  /** At most once and never retained, so that no broker holds a command for later. */
  async write(outputs: readonly Output[], token?: number): Promise<undefined[]> {
    const { commandFormat, commandSeconds } = this.parts.link.mqtt;
    const [time, expires] = [0, commandSeconds].map((seconds) =>
      new Date(this.parts.clock.epochMs() + seconds * SECOND_MS).toISOString(),
    );
    const options = {
      qos: 0,
      retain: false,
      properties: { messageExpiryInterval: Math.ceil(commandSeconds) },
    } as const;
    // A word goes out once, with all its bits.
    for (const {
      point: { address, bit },
      value,
    } of outputs) {
      if (bit !== undefined) this.words.set(address, withBit(this.words.get(address) ?? 0, bit, wordOf(value) === 1));
    }
    return Promise.all(
      outputs.map(async ({ point: { address, bit, template }, value: given }, at) => {
        if (bit !== undefined && outputs.slice(at + 1).some(({ point }) => point.address === address)) return undefined;
        const value = bit === undefined ? given : (this.words.get(address) ?? 0);
        const id = `${this.broker?.id}-${++this.commands}`;
        const plain = commandFormat === "json" ? JSON.stringify({ value, id, expires, token }) : String(value);
        const message = template === undefined ? plain : fillTemplate(template, { value, id, time, expires });
        await this.broker?.client.publishAsync(address, message, options);
        return undefined;
      }),
    );
  }

  capacityOf(): undefined {
    return undefined;
  }

  askAgain(): Promise<void> {
    return this.subscribe([...(this.broker?.refused ?? [])]);
  }

  async probe(): Promise<Probe> {
    return { roundTripMs: (await this.broker?.roundTripMs()) ?? NaN, clockAheadMs: this.clockAheadMs };
  }

  async close(orderly: boolean): Promise<void> {
    await this.broker?.close(orderly);
  }

  private async subscribe(topics: readonly string[]): Promise<void> {
    const known = new Set(this.broker?.refused);
    await this.broker?.subscribe(topics);
    const refused = topics.filter((topic) => this.broker?.refused.has(topic) && !known.has(topic));
    const points = refused.flatMap((topic) => this.topics.get(topic) ?? []);
    if (points.length > 0) this.parts.heard(points.map((point) => ({ point, fault: REFUSED_TOPIC })));
  }

  private arrivalsOf(topic: string, payload: Buffer, retained: boolean): Arrival[] {
    const points = this.topics.get(topic) ?? [];
    const parsed = parsePayload(payload);
    if ("fault" in parsed) return points.map((point) => ({ point, ...parsed, garbled: true }));
    const sentMs = timeOf(parsed.data);
    const aheadMs = retained ? NaN : (sentMs ?? NaN) - this.parts.clock.epochMs();
    const isHeeded = points.some((point) => "byArrival" in point && !point.byArrival);
    if (isHeeded && Math.abs(aheadMs) >= Math.abs(this.clockAheadMs ?? 0)) this.clockAheadMs = aheadMs;
    return points.map((point) => ({ point, value: parsed.data, sentMs, retained, isMessage: true }));
  }
}
