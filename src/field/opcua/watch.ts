// One subscription for all that a link reads.
import {
  AttributeIds,
  type ClientSessionRawSubscriptionService,
  type ClientSubscription,
  DataChangeNotification,
  DataType,
  type DataValue,
  MonitoringMode,
  type NotificationMessage,
  promoteOpaqueStructure,
  StatusChangeNotification,
  TimestampsToReturn,
} from "node-opcua";
import { messageOf } from "../../base/errors.ts";
import { SECOND_MS } from "../../base/numbers.ts";
import { groupBy, type Point } from "../../site/points.ts";
import type { Arrival, Content, Lack, SessionParts } from "../session.ts";
import type { Connection } from "./connection.ts";
import { isGood, plainOf } from "./nodes.ts";

/** The library's default, which it would also take 0 for. */
const USUAL_INTERVAL_MS = 100;
const KEEPALIVES_PER_SILENCE = 5;

interface Item {
  readonly address: string;
  readonly points: readonly Point[];
  /** The server's id for it, while it is monitored. */
  id?: number;
  notifications: number;
}

export class Watch {
  /** By the source timestamp of the last value that was seen to change. */
  clockAheadMs?: number;

  /** An item's place is its handle. */
  private readonly items: Item[];
  /** As the server revised it for the last point, which is the heartbeat of a plant that has one. */
  private samplingMs = 0;
  private subscription!: ClientSubscription;

  constructor(
    private readonly parts: SessionParts,
    private readonly connection: Connection,
  ) {
    this.items = [...groupBy(parts.reads, ({ address }) => address)].map(([address, points]) => ({
      address,
      points,
      notifications: 0,
    }));
  }

  get pace(): { reportMs: number; quietMs: number } {
    const { publishingInterval, maxKeepAliveCount } = this.subscription;
    return { reportMs: Math.max(publishingInterval, this.samplingMs), quietMs: publishingInterval * maxKeepAliveCount };
  }

  async start(): Promise<void> {
    const { link, lost } = this.parts;
    const countsFor = (intervalMs: number): { requestedMaxKeepAliveCount: number; requestedLifetimeCount: number } => {
      const quietMs = (link.silenceSeconds * SECOND_MS) / KEEPALIVES_PER_SILENCE;
      const count = Math.max(1, Math.floor(quietMs / Math.max(intervalMs, USUAL_INTERVAL_MS)));
      return { requestedMaxKeepAliveCount: count, requestedLifetimeCount: 100 * count };
    };
    const subscribe = (intervalMs: number): Promise<ClientSubscription> =>
      this.connection.session.createSubscription2({
        ...countsFor(intervalMs),
        requestedPublishingInterval: intervalMs,
        maxNotificationsPerPublish: 0,
        publishingEnabled: true,
      });
    // The server raises 1 ms to its own least.
    const askedMs = Math.max(1, link.opcua.intervalMs);
    this.subscription = await subscribe(askedMs);
    const { publishingInterval } = this.subscription;
    // Keep-alives are counted in intervals, so with a longer one they would come too seldom to prove the link.
    if (publishingInterval > 1.5 * Math.max(askedMs, USUAL_INTERVAL_MS)) {
      await this.subscription.terminate();
      this.subscription = await subscribe(publishingInterval);
    }
    this.subscription.on("raw_notification", (message: NotificationMessage) => this.hear(message));
    this.subscription.on("error", (error) => lost(messageOf(error)));
    this.subscription.on("terminated", () => lost("the subscription ended"));
    await this.monitor(this.items);
  }

  /** A new item always brings a first value, and finds a node that has come, or been made again, since. */
  async renew(points: readonly Point[]): Promise<void> {
    const wanted = new Set(points);
    const items = this.items.filter((item) => item.id === undefined || item.points.some((point) => wanted.has(point)));
    const { subscriptionId } = this.subscription;
    await this.connection.inBatches(
      "monitor",
      items.flatMap(({ id }) => id ?? []),
      async (monitoredItemIds) => {
        return (await this.service.deleteMonitoredItems({ subscriptionId, monitoredItemIds })).results ?? [];
      },
    );
    await this.monitor(items);
  }

  private get service(): ClientSessionRawSubscriptionService {
    return this.connection.session as unknown as ClientSessionRawSubscriptionService;
  }

  private async monitor(items: readonly Item[]): Promise<void> {
    const refuse = (item: Item, lack: Lack): void => this.parts.heard(arrivalsOf(item, lack));
    const known = items.flatMap((item) => {
      [item.id, item.notifications] = [undefined, 0];
      const nodeId = this.connection.nodeIdOf(item.address);
      if ("fault" in nodeId) refuse(item, nodeId);
      return "fault" in nodeId ? [] : { item, nodeId };
    });
    const results = await this.connection.inBatches("monitor", known, async (batch) => {
      const response = await this.service.createMonitoredItems({
        subscriptionId: this.subscription.subscriptionId,
        timestampsToReturn: TimestampsToReturn.Source,
        itemsToCreate: batch.map(({ item, nodeId }) => ({
          itemToMonitor: { nodeId, attributeId: AttributeIds.Value },
          monitoringMode: MonitoringMode.Reporting,
          requestedParameters: {
            clientHandle: this.items.indexOf(item) + 1,
            samplingInterval: this.parts.link.opcua.intervalMs,
            queueSize: 1,
            discardOldest: true,
          },
        })),
      });
      return response.results ?? [];
    });
    results.forEach((result, at) => {
      if ("fault" in result) return refuse(known[at].item, result);
      if (!isGood(result.statusCode)) return refuse(known[at].item, { fault: result.statusCode.name });
      known[at].item.id = result.monitoredItemId;
      if (known[at].item.points.includes(this.parts.reads[this.parts.reads.length - 1]))
        this.samplingMs = result.revisedSamplingInterval;
    });
  }

  /**
   * Takes the values out of a message before the library looks at them. It would hold all of them back to decode a
   * structure among them, and lose them all if that failed.
   */
  private hear({ notificationData }: NotificationMessage): void {
    const arrivals: Arrival[] = [];
    for (const notification of notificationData ?? []) {
      if (notification instanceof StatusChangeNotification)
        this.parts.lost(`the subscription ended: ${notification.status.name}`);
      if (!(notification instanceof DataChangeNotification)) continue;
      for (const { clientHandle, value } of notification.monitoredItems?.splice(0) ?? []) {
        const item = this.items[clientHandle - 1] as Item | undefined;
        if (!item) continue;
        if (++item.notifications > 1 && value.sourceTimestamp)
          this.clockAheadMs = value.sourceTimestamp.getTime() - this.parts.clock.epochMs();
        if (isGood(value.statusCode) && value.value.dataType === DataType.ExtensionObject) this.decode(item, value);
        else arrivals.push(...arrivalsOf(item, contentOf(value)));
      }
    }
    this.parts.heard(arrivals);
  }

  /** The first takes a while, since the server's types must be read. Only the newest of an item's counts. */
  private decode(item: Item, value: DataValue): void {
    const { notifications } = item;
    const tell = (content: Content | Lack): void =>
      void (item.notifications === notifications && this.parts.heard(arrivalsOf(item, content)));
    const decoded = async (): Promise<Content | Lack> => {
      await promoteOpaqueStructure(this.connection.session, [value]);
      const content = contentOf(value);
      const isOpaque =
        "value" in content && [content.value].flat().every((each) => Object.keys(each ?? {}).length === 0);
      return isOpaque ? { fault: "it holds a structure that its server does not describe" } : content;
    };
    if (item.points.every(({ path }) => path === undefined))
      return tell({ fault: "it holds a structure; name a member with path" });
    decoded().then(tell, (error: unknown) => tell({ fault: `its structure cannot be decoded: ${messageOf(error)}` }));
  }
}

const arrivalsOf = ({ points }: Item, content: Content | Lack): Arrival[] =>
  points.map((point) => ({ point, ...content }));

/** The source's timestamp is of the last change; the server vouches that the value still stands. */
function contentOf({ statusCode, sourceTimestamp, value }: DataValue): Content | Lack {
  return isGood(statusCode)
    ? { value: plainOf(value), changedMs: sourceTimestamp?.getTime() }
    : { fault: statusCode.name };
}
