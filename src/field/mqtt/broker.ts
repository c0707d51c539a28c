// One connection to a link's broker, for plain MQTT and for Sparkplug.
import { randomBytes } from "node:crypto";
import { Socket } from "node:net";
import { connect, type IClientOptions, type MqttClient } from "mqtt";
import { adviceOn, brokerOf } from "../mqtt-options.ts";
import { batches, type SessionParts, timed } from "../session.ts";
import { MAX_MESSAGE_BYTES } from "./payload.ts";

/** Brokers limit the topics in one request; some to eight. */
const TOPICS_PER_REQUEST = 8;
const FIRST_REFUSAL_CODE = 0x80;
const HUNG_UP = "the broker hung up without an answer; if it wants TLS, use mqtts://";

export const REFUSED_TOPIC = "the broker refuses the subscription; check this user's rights there";

export class Broker {
  readonly id = `rep2h-${randomBytes(6).toString("hex")}`;
  readonly client: MqttClient;
  readonly connected: Promise<unknown>;
  /** The topics that were asked for, and not granted. */
  readonly refused = new Set<string>();

  constructor({ link, folder, onlooker, right, lost }: SessionParts, more: IClientOptions = {}) {
    const { url, options } = brokerOf(link, folder, onlooker ? this.id.slice(-6) : right?.name);
    const client = connect(url, {
      ...options,
      clientId: options.clientId ?? this.id,
      properties: { maximumPacketSize: 2 * MAX_MESSAGE_BYTES },
      keepalive: Math.max(1, Math.floor(link.silenceSeconds / 3)),
      reconnectPeriod: 0,
      resubscribe: false,
      queueQoSZero: false,
      ...more,
    });
    this.client = client;
    let reason = HUNG_UP;
    const rival = options.clientId ? "; check that no other client has this mqtt.clientId" : "";
    this.connected = new Promise((connected) => client.once("connect", connected));
    client.once("connect", () => (reason = `the broker closed the connection${rival}`));
    client.on("error", (error) =>
      lost(reason === HUNG_UP ? adviceOn(error) : `the connection was cut: ${error.message}`),
    );
    client.on("close", () => lost(reason));
    // Small commands must not wait for the last one's acknowledgement.
    if (client.stream instanceof Socket) client.stream.setNoDelay();
  }

  /** One refused topic does not keep the others from being granted. */
  async subscribe(topics: readonly string[], qos: 0 | 1 = 0): Promise<void> {
    const ask = async (batch: string[]): Promise<void> => {
      const codes = await this.client.subscribeAsync(batch, { qos }).then(
        () => [],
        (error: Error & { packet?: { granted?: unknown[] } }) => error.packet?.granted ?? Promise.reject(error),
      );
      batch.forEach((topic, at) =>
        Number(codes[at]) >= FIRST_REFUSAL_CODE ? this.refused.add(topic) : this.refused.delete(topic),
      );
    };
    await Promise.all(batches(topics, TOPICS_PER_REQUEST).map(ask));
  }

  /** Leaving a topic that was never joined gets an answer, and changes nothing. */
  roundTripMs(): Promise<number> {
    return timed(() => this.client.unsubscribeAsync(this.id).catch(() => undefined));
  }

  async close(orderly: boolean): Promise<void> {
    if (!orderly) this.client.stream.destroy();
    await this.client.endAsync(!orderly);
  }
}
