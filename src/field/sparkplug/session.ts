// A Sparkplug B host application, after version 3.0 of the specification.
import { SECOND_MS } from "../../base/numbers.ts";
import { type Capacity, groupBy, metricOf, type Point, withBit } from "../../site/points.ts";
import { misfitOf, numberOf, type Output, wordOf } from "../../site/tag-values.ts";
import { Broker, REFUSED_TOPIC } from "../mqtt/broker.ts";
import type { Lack, Probe, Session, SessionParts } from "../session.ts";
import { type Born, EdgeNode } from "./edge-node.ts";
import { HostState, holdStateWhileActive } from "./host-state.ts";
import {
  capacityOfType,
  datatypeOf,
  decode,
  encode,
  MAX_PAYLOAD_BYTES,
  NAMESPACE,
  type Outgoing,
  REBIRTH,
  topicOf,
} from "./payload.ts";
import { StateClock } from "./state-clock.ts";

/** A node that is in disorder must not be asked with each of its messages. */
const REBIRTH_GAP_MS = SECOND_MS;
/** A node's birth ends its devices' values. Their own births follow at once, and no cycle should fall in between. */
const DEVICE_BIRTHS_MS = 250;
const HEARD_TYPES = /^([ND](BIRTH|DEATH|DATA))$/;

export class SparkplugSession implements Session {
  readonly acknowledges = false;

  private readonly nodes = new Map<string, EdgeNode>();
  private readonly askedMs = new Map<EdgeNode, number>();
  /** The command words that are written bit by bit, as last sent. */
  private readonly words = new WeakMap<Born, number>();
  private readonly group: string;
  private broker?: Broker;
  /** Ends this host's STATE. */
  private leave?: (orderly: boolean) => Promise<void>;
  private clockAheadMs?: number;
  private isClosed = false;

  constructor(
    private readonly parts: SessionParts,
    private readonly stateClock = new StateClock(),
  ) {
    this.group = parts.link.sparkplug?.group ?? "";
    const reads = groupBy(parts.reads, (point) => metricOf(point).node);
    for (const { node } of [...parts.reads, ...parts.writes].map(metricOf)) {
      if (!this.nodes.has(node)) this.nodes.set(node, new EdgeNode(node, reads.get(node) ?? []));
    }
  }

  async open(): Promise<void> {
    const { onlooker, right } = this.parts;
    if (right) this.leave = holdStateWhileActive(this.parts, right, this.stateClock);
    const state = onlooker || right ? undefined : new HostState(this.parts.link, this.stateClock);
    if (state) this.leave = (orderly) => state.leave(orderly);
    const broker = await this.connect(state);
    if ((await state?.announce(broker)) === "outdated") {
      this.broker = undefined;
      await broker.close(true);
      return this.isClosed ? undefined : this.open();
    }
    for (const node of this.nodes.values()) this.askForRebirth(node);
  }

  /** Commands are at most once and never retained, as the specification has them. */
  async write(outputs: readonly Output[]): Promise<(string | undefined)[]> {
    const commands = new Map<string, Map<Born, Outgoing>>();
    const refusals = outputs.map((output) => {
      const { point, value } = output;
      const [capacity, born] = [this.capacityOf(point), this.bornAt(point)];
      if ("fault" in born) return born.fault;
      if ("fault" in capacity) return capacity.fault;
      const misfit = misfitOf(output, capacity);
      if (misfit) return misfit;
      if (point.bit !== undefined) {
        const word = this.words.get(born) ?? (numberOf(born.value) || 0);
        this.words.set(born, withBit(word, point.bit, wordOf(value) === 1, capacity));
      }
      const { node, device } = metricOf(point);
      const topic = topicOf(this.group, "CMD", node, device);
      // A metric that was born with an alias goes by that alone.
      const id = born.alias === undefined ? { name: born.name } : { alias: born.alias };
      const { datatype, field } = born;
      const metric = { ...id, datatype, field, value: point.bit === undefined ? value : this.words.get(born) };
      commands.set(topic, (commands.get(topic) ?? new Map<Born, Outgoing>()).set(born, metric));
      return undefined;
    });
    await Promise.all([...commands].map(([topic, metrics]) => this.command(topic, [...metrics.values()])));
    return refusals;
  }

  capacityOf(point: Point): Capacity | Lack {
    const born = this.bornAt(point);
    return "fault" in born ? born : (capacityOfType(born.datatype) ?? { fault: "the metric does not hold one value" });
  }

  async askAgain(): Promise<void> {
    await this.broker?.subscribe([...this.broker.refused]);
    for (const node of this.nodes.values()) {
      if (!node.needsRebirth) continue;
      const isRefused = this.broker?.refused.has(this.filterOf(node.name));
      this.parts.heard(node.unborn().map((arrival) => (isRefused ? { ...arrival, fault: REFUSED_TOPIC } : arrival)));
      this.askForRebirth(node);
    }
  }

  async probe(): Promise<Probe> {
    return { roundTripMs: (await this.broker?.roundTripMs()) ?? NaN, clockAheadMs: this.clockAheadMs };
  }

  async close(orderly: boolean): Promise<void> {
    this.isClosed = true;
    await this.leave?.(orderly);
    await this.broker?.close(orderly);
  }

  private async connect(state: HostState | undefined): Promise<Broker> {
    const lost = (reason: string): void => {
      if (this.broker === broker) this.parts.lost(reason);
    };
    // A broker silently drops what is over this size. Up to it, a message that is too large can be named.
    const properties = { maximumPacketSize: 2 * MAX_PAYLOAD_BYTES };
    const broker: Broker = new Broker({ ...this.parts, lost }, { properties, will: state?.will });
    this.broker = broker;
    broker.client.on("message", (topic, payload, { retain }) => retain || this.hear(topic, payload));
    broker.client.on("packetreceive", () => this.parts.heard([]));
    await broker.connected;
    await broker.subscribe([...this.nodes.keys()].map((node) => this.filterOf(node)));
    return broker;
  }

  private filterOf(node: string): string {
    return `${NAMESPACE}/${this.group}/+/${node}/#`;
  }

  private bornAt(point: Point): Born | Lack {
    return this.nodes.get(metricOf(point).node)?.bornAt(point) ?? { fault: "there is no such edge node" };
  }

  private hear(topic: string, payload: Buffer): void {
    const [, , type, name, device = ""] = topic.split("/");
    const node = this.nodes.get(name);
    if (!node || !HEARD_TYPES.test(type) || type.startsWith("D") === (device === "")) return;
    const message = decode(payload);
    if (type !== "NDEATH" && "timeMs" in message && message.timeMs)
      this.clockAheadMs = message.timeMs - this.parts.clock.epochMs();
    this.parts.heard(node.hear(type, device, message));
    if (type === "NBIRTH") setTimeout(() => this.parts.heard(node.unborn()), DEVICE_BIRTHS_MS).unref();
    if (node.needsRebirth) this.askForRebirth(node);
  }

  private askForRebirth(node: EdgeNode): void {
    if (performance.now() - (this.askedMs.get(node) ?? -Infinity) < REBIRTH_GAP_MS) return;
    this.askedMs.set(node, performance.now());
    const request = { name: REBIRTH, datatype: datatypeOf("Boolean"), value: true };
    // If it cannot be sent, the connection's own error says so.
    this.command(topicOf(this.group, "CMD", node.name), [request]).catch(() => undefined);
  }

  private async command(topic: string, metrics: readonly Outgoing[]): Promise<void> {
    await this.broker?.client.publishAsync(topic, encode(this.parts.clock.epochMs(), metrics), {
      qos: 0,
      retain: false,
    });
  }
}
