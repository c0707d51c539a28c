import { randomBytes } from "node:crypto";
import { Socket } from "node:net";
import { connect, type MqttClient } from "mqtt";
import { SECOND_MS } from "../base/numbers.ts";
import type { Tag } from "../site/tags.ts";
import { adviceOn, clientOptions } from "./mqtt-options.ts";
import { MAX_MESSAGE_BYTES, numberOf, parsePayload, timeOf, valueAt } from "./mqtt-payload.ts";
import {
  type Arrival,
  CLOCK_SLACK_MS,
  FROM_THE_FUTURE,
  type RawWrite,
  type Session,
  type SessionParts,
} from "./session.ts";

/** Brokers limit the topics in one request. */
const TOPICS_PER_REQUEST = 100;

const HUNG_UP = "the broker hung up without an answer; if it wants TLS, use mqtts://";

export class MqttSession implements Session {
  private readonly id = `rep2h-${randomBytes(6).toString("hex")}`;
  private readonly topics = new Map<string, { tags: Tag[]; newestMs: number }>();
  private client?: MqttClient;
  private accepted = false;
  private commands = 0;

  constructor(private readonly parts: SessionParts) {
    for (const tag of parts.link.measurements) {
      this.topics.set(tag.address, { tags: [...(this.topics.get(tag.address)?.tags ?? []), tag], newestMs: -Infinity });
    }
  }

  async open(): Promise<void> {
    const { link, folder, heard, beat, lost } = this.parts;
    const client = connect(link.url, {
      ...clientOptions(link, folder),
      clientId: this.id,
      properties: { maximumPacketSize: 2 * MAX_MESSAGE_BYTES },
      keepalive: Math.max(1, Math.floor(link.silenceSeconds / 3)),
      reconnectPeriod: 0,
      queueQoSZero: false,
    });
    this.client = client;
    client.on("error", (error) => lost(adviceOn(error)));
    client.on("close", () => lost(this.accepted ? "the broker closed the connection" : HUNG_UP));
    client.on("message", (topic, payload, { retain }) => {
      if (topic !== link.plantHeartbeat) return heard(this.arrivalsOf(topic, payload, retain));
      const parsed = parsePayload(payload);
      if ("data" in parsed && !retain) beat(numberOf(valueAt(parsed.data, undefined)));
    });
    // Small commands must not wait for the last one's acknowledgement.
    if (client.stream instanceof Socket) client.stream.setNoDelay();
    // Where no message is due, the broker's answers to pings are the only sign of life.
    if (link.mqtt.byException || this.topics.size === 0) client.on("packetreceive", () => heard([]));
    await new Promise((connected) => client.once("connect", connected));
    this.accepted = true;
    const topics = [...this.topics.keys()];
    for (let first = 0; first < topics.length; first += TOPICS_PER_REQUEST) {
      await client.subscribeAsync(topics.slice(first, first + TOPICS_PER_REQUEST));
    }
    // A plant need not have one, so a broker may refuse it.
    if (link.plantHeartbeat) await client.subscribeAsync(link.plantHeartbeat).catch(() => undefined);
  }

  /** At most once and never retained, so that no broker holds a command for later. */
  async write(writes: readonly RawWrite[]): Promise<undefined[]> {
    const { commandFormat, commandSeconds } = this.parts.link.mqtt;
    const expires = new Date(this.parts.clock.epochMs() + commandSeconds * SECOND_MS).toISOString();
    const options = {
      qos: 0,
      retain: false,
      properties: { messageExpiryInterval: Math.ceil(commandSeconds) },
    } as const;
    return Promise.all(
      writes.map(async ({ address, raw }) => {
        const command = commandFormat === "json" ? { value: raw, id: `${this.id}-${++this.commands}`, expires } : raw;
        await this.client?.publishAsync(address, JSON.stringify(command), options);
        return undefined;
      }),
    );
  }

  writeFault(): null {
    return null;
  }

  async close(orderly: boolean): Promise<void> {
    if (!orderly) this.client?.stream.destroy();
    await this.client?.endAsync(!orderly);
  }

  private arrivalsOf(name: string, payload: Buffer, retained: boolean): Arrival[] {
    const topic = this.topics.get(name);
    if (!topic) return [];
    const refuse = (fault: string): Arrival[] => topic.tags.map((tag) => ({ tag, fault }));
    const parsed = parsePayload(payload);
    if ("fault" in parsed) return refuse(parsed.fault);

    const [timeMs, nowMs] = [timeOf(parsed.data), this.parts.clock.epochMs()];
    if (timeMs > nowMs + CLOCK_SLACK_MS) return refuse(FROM_THE_FUTURE);
    // Unless the newest now lies in the future, which means that the clocks have been set back.
    if (timeMs < topic.newestMs && topic.newestMs <= nowMs + CLOCK_SLACK_MS) return refuse("it came out of order");
    if (!Number.isNaN(timeMs)) topic.newestMs = timeMs;
    const statedAgeMs = Math.max(0, nowMs - timeMs);
    const ageMs = Number.isNaN(timeMs)
      ? retained
        ? Infinity
        : 0
      : retained || statedAgeMs > CLOCK_SLACK_MS
        ? statedAgeMs
        : 0;
    return topic.tags.flatMap((tag): Arrival[] => {
      const value = valueAt(parsed.data, tag.path);
      // A device may send only the members that changed.
      if (value === undefined) return [];
      const raw = numberOf(value);
      return [Number.isNaN(raw) ? { tag, fault: "its value is not a number" } : { tag, raw, ageMs }];
    });
  }
}
