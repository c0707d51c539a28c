import { hostname } from "node:os";
import { join } from "node:path";
import {
  AccessLevelFlag,
  AttributeIds,
  ClientMonitoredItemGroup,
  type ClientSession,
  DataType,
  type DataValue,
  MessageSecurityMode,
  NodeId,
  OPCUACertificateManager,
  OPCUAClient,
  SecurityPolicy,
  type StatusCode,
  TimestampsToReturn,
  UserTokenType,
} from "node-opcua";
import { messageOf } from "../base/errors.ts";
import { SECOND_MS } from "../base/numbers.ts";
import type { Tag } from "../site/tags.ts";
import { isNumeric, nodeIdIn, numberIn, splitAddress, variantOf } from "./opcua-nodes.ts";
import {
  type Arrival,
  CLOCK_SLACK_MS,
  FROM_THE_FUTURE,
  passwordOf,
  type RawWrite,
  type Session,
  type SessionParts,
} from "./session.ts";

/** PLCs limit the nodes in one request. */
const NODES_PER_REQUEST = 100;
const MODES = {
  none: MessageSecurityMode.None,
  sign: MessageSecurityMode.Sign,
  signAndEncrypt: MessageSecurityMode.SignAndEncrypt,
};

/** By severity: GoodClamped is a success. */
const isGood = (status: StatusCode): boolean => status.value >>> 30 === 0;

export function batches<T>(items: readonly T[]): T[][] {
  const length = Math.ceil(items.length / NODES_PER_REQUEST);
  return Array.from({ length }, (_, index) => items.slice(index * NODES_PER_REQUEST, (index + 1) * NODES_PER_REQUEST));
}

export class OpcUaSession implements Session {
  /** Once open. */
  session!: ClientSession;

  private readonly certificates: OPCUACertificateManager;
  private readonly targets = new Map<string, { nodeId: NodeId; dataType: DataType; fault?: string }>();
  private client?: OPCUAClient;
  private namespaces: string[] = [];

  constructor(private readonly parts: SessionParts) {
    this.certificates = new OPCUACertificateManager({
      rootFolder: join(parts.dataDir, "pki", "field"),
      automaticallyAcceptUnknownCertificate: false,
      disableFileWatchers: true,
    });
  }

  async open(): Promise<void> {
    const { link, lost } = this.parts;
    const { security, policy } = link.opcua;
    const password = passwordOf(link) ?? "";
    const client = OPCUAClient.create({
      applicationName: "rep2h",
      applicationUri: `urn:${hostname()}:rep2h`,
      clientCertificateManager: this.certificates,
      securityMode: MODES[security],
      securityPolicy: security === "none" ? SecurityPolicy.None : SecurityPolicy[policy],
      // Servers often announce a host name that only they know.
      endpointMustExist: false,
      connectionStrategy: { maxRetry: 0 },
      requestedSessionTimeout: 3 * link.silenceSeconds * SECOND_MS,
    });
    this.client = client;
    try {
      await client.connect(link.url);
      this.session = await client.createSession(
        link.username
          ? { type: UserTokenType.UserName, userName: link.username, password }
          : { type: UserTokenType.Anonymous },
      );
    } catch (cause) {
      throw new Error(this.adviceOn(messageOf(cause).replace(/\s+/g, " ")), { cause });
    }
    client.on("close", () => lost("the server closed the connection"));
    this.namespaces = await this.session.readNamespaceArray();
    await this.findTargets();
    await this.subscribe();
  }

  async write(writes: readonly RawWrite[]): Promise<(string | undefined)[]> {
    const refusals = writes.map((): string | undefined => undefined);
    const requests = writes.flatMap(({ address, raw }, index) => {
      const { nodeId, dataType = DataType.Null, fault } = this.targets.get(address) ?? {};
      try {
        // The value alone: many servers refuse a timestamp or a status.
        if (isNumeric(dataType))
          return {
            index,
            node: { nodeId, attributeId: AttributeIds.Value, value: { value: variantOf(dataType, raw) } },
          };
        refusals[index] = fault;
      } catch {
        refusals[index] = `${raw} does not fit the node's type, ${DataType[dataType]}`;
      }
      return [];
    });
    for (const batch of batches(requests)) {
      const statuses = await this.session.write(batch.map(({ node }) => node));
      statuses.forEach((status, at) => (refusals[batch[at].index] = isGood(status) ? undefined : status.name));
    }
    return refusals;
  }

  writeFault(address: string): string | undefined {
    return this.targets.get(address)?.fault;
  }

  async close(): Promise<void> {
    await this.client?.disconnect();
    await this.certificates.dispose();
  }

  private nodeIdOf(address: string): NodeId {
    const { namespace, identifier } = splitAddress(address, this.parts.link.opcua.namespace);
    const index = typeof namespace === "number" ? namespace : this.namespaces.indexOf(namespace);
    if (index < 0) throw new Error(`the server has no namespace ${namespace}, only ${this.namespaces.join(", ")}`);
    return nodeIdIn(index, identifier);
  }

  private async findTargets(): Promise<void> {
    const { setpoints, heartbeat, remote } = this.parts.link;
    const addresses = [...setpoints.map(({ address }) => address), heartbeat ?? [], remote ?? []].flat();
    for (const batch of batches(addresses)) {
      const nodeIds = batch.map((address) => this.nodeIdOf(address));
      const read = (attributeId: AttributeIds): Promise<DataValue[]> =>
        this.session.read(nodeIds.map((nodeId) => ({ nodeId, attributeId })));
      const [types, levels, values] = await Promise.all(
        [AttributeIds.DataType, AttributeIds.UserAccessLevel, AttributeIds.Value].map(read),
      );
      batch.forEach((address, at) => {
        const declared: unknown = types[at].value.value;
        const builtIn = declared instanceof NodeId && declared.namespace === 0 ? Number(declared.value) : NaN;
        // An enumeration or a vendor's own type shows what it is made of by its present value.
        const dataType = isNumeric(builtIn) ? builtIn : values[at].value.dataType;
        let fault: string | undefined;
        if (!isGood(types[at].statusCode)) fault = types[at].statusCode.name;
        else if (!isNumeric(dataType)) fault = "the node does not hold a number";
        else if (!(levels[at].value.value & AccessLevelFlag.CurrentWrite)) fault = "this user may not write it";
        this.targets.set(address, { nodeId: nodeIds[at], dataType, fault });
      });
    }
  }

  private async subscribe(): Promise<void> {
    const { link, heard, beat, lost } = this.parts;
    const { intervalMs } = link.opcua;
    const keepAliveCount = Math.max(1, Math.floor((link.silenceSeconds * SECOND_MS) / 5 / Math.max(intervalMs, 100)));
    const subscription = await this.session.createSubscription2({
      // The library takes 0 for "not given", and would ask for 100 ms. The server raises this to its own least.
      requestedPublishingInterval: Math.max(1, intervalMs),
      requestedMaxKeepAliveCount: keepAliveCount,
      requestedLifetimeCount: 100 * keepAliveCount,
      maxNotificationsPerPublish: 0,
      publishingEnabled: true,
    });
    let arrivals: Arrival[] = [];
    const collect = (arrival: Arrival): void => {
      // One message's values go on together, so that a cycle never sees half of them.
      if (arrivals.push(arrival) > 1) return;
      queueMicrotask(() => {
        const all = arrivals;
        arrivals = [];
        heard(all);
      });
    };
    subscription.on("keepalive", () => heard([]));
    subscription.on("error", (error) => lost(messageOf(error)));
    subscription.on("terminated", () => lost("the subscription ended"));

    const monitor = async (
      addresses: readonly string[],
      changed: (at: number, dataValue: DataValue) => void,
    ): Promise<StatusCode[]> => {
      const group = ClientMonitoredItemGroup.create(
        subscription,
        addresses.map((address) => ({ nodeId: this.nodeIdOf(address), attributeId: AttributeIds.Value })),
        { samplingInterval: intervalMs, queueSize: 1, discardOldest: true },
        TimestampsToReturn.Source,
      );
      group.on("changed", (_, dataValue, at) => changed(at, dataValue));
      await new Promise<void>((resolve, reject) => {
        group.once("initialized", resolve).once("err", (message: string) => reject(new Error(message)));
      });
      return group.monitoredItems.map(({ statusCode }) => statusCode);
    };
    for (const tags of batches(link.measurements)) {
      const addresses = tags.map(({ address }) => address);
      const statuses = await monitor(addresses, (at, dataValue) => collect(this.arrivalOf(tags[at], dataValue)));
      statuses.forEach((status, at) => isGood(status) || collect({ tag: tags[at], fault: status.name }));
    }
    if (!link.plantHeartbeat) return;
    // A plant need not have one, nor the namespace of the default.
    await monitor([link.plantHeartbeat], (_, { value }) => setImmediate(beat, numberIn(value))).catch(() => undefined);
  }

  private arrivalOf(tag: Tag, { statusCode, sourceTimestamp, value }: DataValue): Arrival {
    if (!isGood(statusCode)) return { tag, fault: statusCode.name };
    if (Number(sourceTimestamp) > this.parts.clock.epochMs() + CLOCK_SLACK_MS) return { tag, fault: FROM_THE_FUTURE };
    const raw = numberIn(value);
    // The source's timestamp is of the last change; the server vouches that the value still stands.
    return Number.isNaN(raw) ? { tag, fault: "its value is not a number" } : { tag, raw, ageMs: 0 };
  }

  private adviceOn(message: string): string {
    const { rejectedFolder, trustedFolder, rootDir } = this.certificates;
    if (/server certificate/i.test(message)) {
      return `the server's certificate is not trusted (${message}); check it with "rep2h certificates list", then use "rep2h certificates trust" or move it from ${rejectedFolder} to ${trustedFolder}`;
    }
    if (/BadSecurityChecksFailed|BadCertificate|rejected by server/.test(message)) {
      return `${message}; check that the server trusts the certificate in ${join(rootDir, "own", "certs")}`;
    }
    if (/BadUserAccessDenied|BadIdentityToken|user token/i.test(message))
      return `${message}; check username and passwordEnv`;
    return /end ?point|BadSecurity/i.test(message) && !/ECONN/.test(message)
      ? `${message}; check opcua.security and opcua.policy`
      : message;
  }
}
