// A session with an OPC UA server: its security, its namespaces, and the limits that it sets on requests.
import { join } from "node:path";
import {
  AttributeIds,
  type ClientSession,
  type DataValue,
  MessageSecurityMode,
  type NodeId,
  OPCUAClient,
  type ReadValueIdOptions,
  SecurityPolicy,
  UserTokenType,
  VariableIds,
} from "node-opcua";
import { messageOf } from "../../base/errors.ts";
import { SECOND_MS } from "../../base/numbers.ts";
import { type Lack, passwordOf, type SessionParts, mayWrite, NO_RIGHT } from "../session.ts";
import { nodeIdIn, splitAddress } from "./nodes.ts";
import { FieldTrust } from "./trust.ts";

/** PLCs limit the nodes in one request, whether or not they say so. */
const USUAL_LIMIT = 100;
const LIMITS = {
  read: VariableIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
  write: VariableIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite,
  monitor: VariableIds.Server_ServerCapabilities_OperationLimits_MaxMonitoredItemsPerCall,
  browse: VariableIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerBrowse,
};
type Service = keyof typeof LIMITS;

const MODES = {
  none: MessageSecurityMode.None,
  sign: MessageSecurityMode.Sign,
  signAndEncrypt: MessageSecurityMode.SignAndEncrypt,
};
const TOO_MUCH = /^Bad(TooManyOperations|(Request|Response|TcpMessage)TooLarge|EncodingLimitsExceeded)$/;
/** After these, nothing more can be asked on this session. */
const FATAL =
  /^Bad(Session|SecureChannel|Subscription|Connection|NotConnected|ServerNotConnected|Disconnect|Shutdown|ServerHalted)/;

/** The status with which a server refused a whole request. Any other error is thrown on. */
export function refusalIn(error: unknown): string {
  const status = /\bBad[A-Z]\w+/.exec(messageOf(error))?.[0];
  if (status === undefined || FATAL.test(status)) throw error;
  return status;
}

export class Connection {
  /** Once open. */
  session!: ClientSession;
  namespaces: string[] = [];

  private readonly trust: FieldTrust;
  private readonly limits: Record<Service, number> = {
    read: USUAL_LIMIT,
    write: USUAL_LIMIT,
    monitor: USUAL_LIMIT,
    browse: USUAL_LIMIT,
  };
  private client?: OPCUAClient;

  constructor(private readonly parts: Pick<SessionParts, "link" | "dataDir" | "lost" | "right">) {
    this.trust = new FieldTrust(parts.dataDir);
  }

  async open(): Promise<void> {
    const { link, lost } = this.parts;
    const { security, policy } = link.opcua;
    const password = passwordOf(link) ?? "";
    const client = OPCUAClient.create({
      applicationName: "rep2h",
      applicationUri: await this.trust.ownUri(),
      clientCertificateManager: this.trust,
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
    const services = Object.keys(LIMITS) as Service[];
    const announced = await this.read(
      services.map((service) => ({ nodeId: `i=${LIMITS[service]}`, attributeId: AttributeIds.Value })),
    );
    announced.forEach((limit, at) => {
      // Zero means that there is none.
      if (!("fault" in limit))
        this.limits[services[at]] = Math.min(USUAL_LIMIT, Number(limit.value.value) || USUAL_LIMIT);
    });
    await this.readNamespaces();
  }

  async close(): Promise<void> {
    await this.client?.disconnect();
    await this.trust.dispose();
  }

  /** A PLC's own namespace may appear only once its program has been loaded. */
  async readNamespaces(): Promise<void> {
    const [found] = await this.read([
      { nodeId: `i=${VariableIds.Server_NamespaceArray}`, attributeId: AttributeIds.Value },
    ]);
    if ("fault" in found) throw new Error(`the server refuses to be read: ${found.fault}`);
    this.namespaces = (found.value.value as string[] | null) ?? [];
  }

  nodeIdOf(address: string): NodeId | Lack {
    const { namespace, identifier } = splitAddress(address, this.parts.link.opcua.namespace);
    const index = typeof namespace === "number" ? namespace : this.namespaces.indexOf(namespace);
    if (index < 0) return { fault: `the server has no namespace ${namespace}, only ${this.namespaces.join(", ")}` };
    try {
      return nodeIdIn(index, identifier);
    } catch {
      return { fault: "this is no node id" };
    }
  }

  read(nodes: readonly ReadValueIdOptions[]): Promise<(DataValue | Lack)[]> {
    return this.inBatches("read", nodes, (batch) => this.session.read(batch));
  }

  /** Asks in as many requests as the server's limit takes, and lowers that limit if the server says it is too high. */
  async inBatches<Item, Result>(
    service: Service,
    items: readonly Item[],
    ask: (batch: Item[]) => Promise<Result[]>,
  ): Promise<(Result | Lack)[]> {
    const results: (Result | Lack)[] = [];
    while (results.length < items.length) {
      const batch = items.slice(results.length, results.length + this.limits[service]);
      const answer = service === "write" && !mayWrite(this.parts) ? NO_RIGHT : await ask(batch).catch(refusalIn);
      if (typeof answer === "string" && TOO_MUCH.test(answer) && batch.length > 1)
        this.limits[service] = Math.ceil(batch.length / 2);
      else if (typeof answer === "string") results.push(...batch.map(() => ({ fault: answer })));
      else results.push(...batch.map((_, at) => answer[at] ?? { fault: "the server gave no answer for it" }));
    }
    return results;
  }

  private adviceOn(message: string): string {
    const { rejectedFolder, trustedFolder, rootDir } = this.trust;
    if (/server certificate/i.test(message)) {
      if (/Revoked|TimeInvalid/.test(message))
        return `${message}; check this machine's clock, and have the server's certificate renewed`;
      return `the server's certificate is not trusted (${message}); check it with "rep2h certificates list", then use "rep2h certificates trust" on it or its authority, or move it from ${rejectedFolder} to ${trustedFolder}`;
    }
    if (/BadSecurityChecksFailed|BadCertificate/.test(message)) {
      return `${message}; check that the server trusts the certificate in ${join(rootDir, "own", "certs")}`;
    }
    if (/BadUserAccessDenied|BadIdentityToken|user token/i.test(message))
      return `${message}; check username and passwordEnv`;
    // The library's guess for any connection that ends early.
    const [, cut] = /may have been rejected by server.*Err = \((.*)\)/.exec(message) ?? [];
    if (cut !== undefined && !/\bBad[A-Z]/.test(cut))
      return `the connection was cut while opening (${cut}); check the network and the server`;
    return /end ?point|BadSecurity/i.test(message) && !/ECONN/.test(message)
      ? `${message}; check opcua.security and opcua.policy`
      : message;
  }
}
