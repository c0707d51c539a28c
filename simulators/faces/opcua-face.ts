import { join } from "node:path";
import {
  DataType,
  type DataValue,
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
import { nodeIdIn, numberIn, splitAddress, variantOf } from "../../src/field/opcua-nodes.ts";
import { passwordOf } from "../../src/field/session.ts";
import { labelOf } from "../../src/plant/signals.ts";
import { type Face, type FaceParts, withPort, writableAddresses } from "./face.ts";

const DEFAULT_PORT = 4840;
/** The library's floors of 50 ms would hold an accelerated clock back. */
const FASTEST_MS = 5;

/** An OPC UA server with the link's nodes, security and user. It trusts any client's certificate. */
export async function serveOpcUa({ link, dataDir, written }: FaceParts): Promise<Face> {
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
  const nodeAt = (address: string, name: string, accessLevel: string): UAVariable => {
    const nodeId = nodeIdOf(address);
    const found = space.findNode(nodeId) as UAVariable | null;
    const browseName = { name, namespaceIndex: nodeId.namespace };
    const options = { nodeId, browseName, organizedBy: folder, accessLevel, userAccessLevel: accessLevel };
    return (
      found ??
      space.getNamespace(nodeId.namespace).addVariable({ ...options, dataType: "Double", minimumSamplingInterval: 0 })
    );
  };

  for (const address of writableAddresses(link)) {
    const node = nodeAt(address, splitAddress(address, "").identifier.slice(2), "CurrentRead | CurrentWrite");
    let value = 0;
    node.bindVariable(
      {
        get: () => variantOf(DataType.Double, value),
        set: (variant: DataValue["value"]) => {
          written(address, (value = numberIn(variant)));
          return StatusCodes.Good;
        },
      },
      true,
    );
  }
  const meters = link.measurements.map(({ address, signal }) => nodeAt(address, labelOf(signal), "CurrentRead"));
  const heart = link.plantHeartbeat && nodeAt(link.plantHeartbeat, "plantHeartbeat", "CurrentRead");
  await server.start();

  return {
    url: withPort(link.url, server.endpoints[0].port),
    publish(raws, timeMs, beat) {
      const time = new Date(timeMs);
      raws.forEach((raw, index) => {
        // A server that has lost its meter says so; it cannot merely fall silent.
        const status = raw === undefined ? StatusCodes.BadNoCommunication : StatusCodes.Good;
        meters[index].setValueFromSource({ dataType: DataType.Double, value: raw ?? 0 }, status, time);
      });
      if (heart) heart.setValueFromSource({ dataType: DataType.Double, value: beat }, StatusCodes.Good, time);
    },
    close: () => server.shutdown(0),
  };
}
