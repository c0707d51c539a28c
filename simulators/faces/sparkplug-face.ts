import {
  capacityOfType,
  datatypeOf,
  decode,
  encode,
  NAMESPACE,
  type Outgoing,
  REBIRTH,
  SEQUENCE_LENGTH,
  topicOf,
  valueOf,
} from "../../src/field/sparkplug/payload.ts";
import { groupBy, metricOf, type Scalar } from "../../src/site/points.ts";
import type { Cell, Face, FaceParts } from "./face.ts";
import { type Bus, hostBroker, joinBroker } from "./mqtt-bus.ts";

/** Counts connections, so that a host can tell a late will from the present one's. */
let sessions = 0;

/** An edge node for each that the link's addresses name. They report changes only, by alias. */
export async function serveSparkplug(parts: FaceParts): Promise<Face> {
  const broker = await hostBroker(parts, () => undefined);
  const link = { ...parts.link, url: broker?.url ?? parts.link.url };
  const nodes = [...groupBy(parts.cells, ({ point }) => metricOf(point).node)].map(
    ([name, cells]) => new SimulatedNode({ ...parts, link, cells }, name),
  );
  const close = async (): Promise<void> => {
    await Promise.all(nodes.map((node) => node.close()));
    await broker?.close();
  };
  try {
    for (const node of nodes) await node.open();
  } catch (error) {
    await close();
    throw error;
  }
  const hasHeartbeat = (node: SimulatedNode): number =>
    Number(link.plantHeartbeat && metricOf(link.plantHeartbeat).node === node.name);
  nodes.sort((a, b) => hasHeartbeat(a) - hasHeartbeat(b));
  return { url: link.url, publish: (values) => nodes.forEach((node) => node.publish(values)), close };
}

class SimulatedNode {
  private readonly values = new Map<Cell, Scalar | undefined>();
  private readonly metrics: Map<Cell, Omit<Outgoing, "value">>;
  private readonly group: string;
  private readonly session = { name: "bdSeq", datatype: datatypeOf("Int64"), value: sessions++ % SEQUENCE_LENGTH };
  private bus?: Bus;
  private seq = 0;

  constructor(
    private readonly parts: FaceParts,
    readonly name: string,
  ) {
    this.group = parts.link.sparkplug?.group ?? "";
    const typeOf = ({ shape, isWord }: Cell): number =>
      datatypeOf(
        isWord ? "UInt32" : typeof shape === "boolean" ? "Boolean" : typeof shape === "string" ? "String" : "Double",
      );
    this.metrics = new Map(
      parts.cells.map((cell, at) => [
        cell,
        { name: metricOf(cell.point).metric, alias: String(at + 1), datatype: typeOf(cell) },
      ]),
    );
    for (const cell of parts.cells) if (cell.read.length === 0) this.values.set(cell, cell.shape as Scalar);
  }

  async open(): Promise<void> {
    const { parts, group, name } = this;
    const will = {
      topic: topicOf(group, "DEATH", name),
      payload: encode(parts.clock.epochMs(), [this.session]),
      qos: 1,
      retain: false,
    } as const;
    const topics = [topicOf(group, "CMD", name), `${NAMESPACE}/${group}/DCMD/${name}/+`];
    this.bus = await joinBroker(parts, topics, (topic, payload) => this.obey(topic, payload), {
      role: name,
      will,
      rejoined: () => this.beBorn(),
    });
    this.beBorn();
  }

  /** Without a goodbye, so that the broker sends the will. */
  async close(): Promise<void> {
    await this.bus?.close();
  }

  publish(values: ReadonlyMap<Cell, unknown>): void {
    const changed = [...values].flatMap(([cell, value]) =>
      this.metrics.has(cell) && !Object.is(this.values.get(cell), value) ? cell : [],
    );
    for (const cell of changed) this.values.set(cell, values.get(cell) as Scalar | undefined);
    this.report(changed);
  }

  private beBorn(): void {
    const byDevice = groupBy(this.parts.cells, ({ point }) => metricOf(point).device);
    const control = [this.session, { name: REBIRTH, datatype: datatypeOf("Boolean"), value: false }];
    this.seq = 0;
    for (const device of new Set(["", ...byDevice.keys()])) {
      const metrics = (byDevice.get(device) ?? []).map((cell) => this.metricOf(cell));
      this.send("BIRTH", device, device === "" ? [...control, ...metrics] : metrics);
    }
  }

  /** The node's own metrics go last, since the plant's heartbeat is usually among them. */
  private report(cells: readonly Cell[]): void {
    const byDevice = [...groupBy(cells, ({ point }) => metricOf(point).device)].sort(
      ([a], [b]) => Number(a === "") - Number(b === ""),
    );
    for (const [device, same] of byDevice)
      this.send(
        "DATA",
        device,
        same.map((cell) => ({ ...this.metricOf(cell), name: undefined })),
      );
  }

  private obey(topic: string, payload: Buffer): void {
    const [message, device = ""] = [decode(payload), topic.split("/")[4]];
    for (const metric of "fault" in message ? [] : message.metrics) {
      if (device === "" && metric.name === REBIRTH && metric.content === true) this.beBorn();
      const isIt = ([cell, { name, alias }]: [Cell, Omit<Outgoing, "value">]): boolean =>
        cell.written.length > 0 &&
        metricOf(cell.point).device === device &&
        (metric.name === undefined ? metric.alias === alias : metric.name === name);
      const [cell, born] = [...this.metrics].find(isIt) ?? [];
      const content = born && valueOf(metric, born.datatype);
      if (!cell || !content || "fault" in content) continue;
      this.parts.written(cell.written, content.value);
      if (this.values.get(cell) === content.value) continue;
      this.values.set(cell, content.value);
      this.report([cell]);
    }
  }

  private metricOf(cell: Cell): Outgoing {
    const [{ datatype = 0, ...id } = {}, value] = [this.metrics.get(cell), this.values.get(cell)];
    // Only a float can be garbage.
    return {
      ...id,
      datatype,
      value: Number.isNaN(value) && capacityOfType(datatype)?.kind !== "real" ? undefined : value,
    };
  }

  private send(type: "BIRTH" | "DATA", device: string, metrics: readonly Outgoing[]): void {
    this.bus?.publish(
      topicOf(this.group, type, this.name, device),
      encode(this.parts.clock.epochMs(), metrics, this.seq++ % SEQUENCE_LENGTH),
    );
  }
}
