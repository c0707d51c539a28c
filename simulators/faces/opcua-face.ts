import { join } from "node:path";
import {
  DataType,
  MessageSecurityMode,
  MonitoredItem,
  type NodeId,
  OPCUACertificateManager,
  OPCUAServer,
  SecurityPolicy,
  StatusCodes,
  Subscription,
  type UAVariable,
} from "node-opcua";
import { nodeIdIn, plainOf, splitAddress } from "../../src/field/opcua/nodes.ts";
import { passwordOf } from "../../src/field/session.ts";
import { type Cell, type Face, type FaceParts, withPort } from "./face.ts";
import { Shapes, typeIdOf } from "./opcua-shapes.ts";

const DEFAULT_PORT = 4840;
/** The library's floors of 50 ms would hold an accelerated clock back. */
const FASTEST_MS = 5;

/** An OPC UA server with the link's nodes, security and user. It trusts any client's certificate. */
export async function serveOpcUa({ link, cells, clock, dataDir, written }: FaceParts): Promise<Face> {
  Subscription.minimumPublishingInterval = MonitoredItem.minimumSamplingInterval = FASTEST_MS;
  const { hostname, port, pathname } = new URL(link.url);
  const { security, policy } = link.opcua;
  const password = passwordOf(link);
  const certificates = new OPCUACertificateManager({
    rootFolder: join(dataDir, "pki", "simulator"),
    automaticallyAcceptUnknownCertificate: true,
    disableFileWatchers: true,
  });
  const server = new OPCUAServer({
    host: hostname,
    hostname,
    port: port === "" ? DEFAULT_PORT : Number(port),
    resourcePath: pathname.replace(/\/$/, ""),
    serverCertificateManager: certificates,
    userCertificateManager: certificates,
    securityModes:
      security === "none" ? [MessageSecurityMode.None] : [MessageSecurityMode.Sign, MessageSecurityMode.SignAndEncrypt],
    securityPolicies: [...(security === "none" ? [SecurityPolicy.None] : []), SecurityPolicy[policy]],
    allowAnonymous: link.username === undefined,
    userManager: { isValidUser: (name: string, given: string) => name === link.username && given === (password ?? "") },
    serverCapabilities: { minSupportedSampleRate: FASTEST_MS },
    buildInfo: { productName: "rep2h simulators" },
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  if (!space) throw new Error("the OPC UA server has no address space");

  const nodeIdOf = (address: string): NodeId => {
    const { namespace, identifier } = splitAddress(address, link.opcua.namespace);
    if (typeof namespace === "string") return nodeIdIn(space.registerNamespace(namespace).index, identifier);
    while (space.getNamespaceArray().length <= namespace)
      space.registerNamespace(`urn:rep2h:${space.getNamespaceArray().length}`);
    return nodeIdIn(namespace, identifier);
  };
  const folder = space.getOwnNamespace().addFolder(space.rootFolder.objects, { browseName: "Plant" });
  const shapes = new Shapes(space);
  const typed = cells.map((cell) => ({ cell, shape: shapes.of(cell.shape, cell.isWord) }));
  await shapes.finish();

  const setters = new Map<Cell, (value: unknown, time: Date) => void>();
  for (const { cell, shape } of typed) {
    const nodeId = nodeIdOf(cell.point.address);
    const accessLevel = cell.written.length > 0 ? "CurrentRead | CurrentWrite" : "CurrentRead";
    const node = space.getNamespace(nodeId.namespace).addVariable({
      ...{ nodeId, browseName: { name: cell.name, namespaceIndex: nodeId.namespace }, organizedBy: folder },
      ...{ accessLevel, userAccessLevel: accessLevel, minimumSamplingInterval: 0 },
      ...{ dataType: typeIdOf(shape), valueRank: shape.isArray ? 1 : -1 },
    });
    const set = (value: unknown, time: Date): void => {
      // A server that has lost its meter says so; it cannot merely fall silent.
      const isLost = value === undefined || (Number.isNaN(value) && shape.dataType !== DataType.Double);
      const status = isLost ? StatusCodes.BadNoCommunication : StatusCodes.Good;
      node.setValueFromSource(shapes.variantOf(shape, isLost ? cell.shape : value), status, time);
    };
    setters.set(cell, set);
    if (cell.written.length > 0) set(cell.shape, new Date(clock.epochMs()));
  }
  // Every write is passed on, in its order, whether or not it changes the node.
  const inputs = new Map(cells.map((cell) => [nodeIdOf(cell.point.address).toString(), cell]));
  const write = server.engine.write.bind(server.engine);
  server.engine.write = async (context, writes) => {
    const statuses = await write(context, writes);
    for (const { nodeId } of writes.filter((_, at) => statuses[at].isGood())) {
      const [cell, node] = [inputs.get(nodeId.toString()), space.findNode(nodeId) as UAVariable];
      const sender = context.session?.getSessionId().toString();
      if (cell?.written.length) written(cell.written, plainOf(node.readValue().value), { sender });
    }
    return statuses;
  };
  await server.start().catch(async (error: unknown) => {
    await Promise.allSettled([server.shutdown(0)]);
    throw error;
  });

  return {
    url: withPort(link.url, server.endpoints[0].port),
    publish(values, timeMs) {
      for (const [cell, value] of values) setters.get(cell)?.(value, new Date(timeMs));
    },
    close: () => server.shutdown(0),
  };
}
