// Lists the variables of any OPC UA server, under the addresses that a site file takes. It writes nothing.
import {
  AccessLevelFlag,
  AttributeIds,
  browseAll,
  BrowseDirection,
  type ClientSession,
  DataTypeIds,
  type DataValue,
  NodeClass,
  NodeId,
  type ReferenceDescription,
  ResultMask,
} from "node-opcua";
import { preview } from "../../site/tag-values.ts";
import type { FoundNode } from "../found.ts";
import type { Lack } from "../session.ts";
import type { Connection } from "./connection.ts";
import { plainOf } from "./nodes.ts";

const OBJECTS_FOLDER = "i=85";
const ATTRIBUTES = [AttributeIds.Value, AttributeIds.DataType, AttributeIds.UserAccessLevel];
const MAX_VALUE_CHARS = 60;

interface Place {
  readonly nodeId: NodeId | string;
  readonly path: readonly string[];
  readonly holdsValue?: boolean;
}

/** Breadth first from the Objects folder. The standard's own nodes, properties among them, are left out. */
export async function browseServer(
  connection: Connection,
  limit: number,
): Promise<{ nodes: FoundNode[]; complete: boolean }> {
  const seen = new Set<string>();
  const variables: (Place & { nodeId: NodeId })[] = [];
  let level: Place[] = [{ nodeId: OBJECTS_FOLDER, path: [] }];
  while (level.length > 0 && variables.length <= limit) {
    const next: Place[] = [];
    const found = await connection.inBatches("browse", level, (batch) => childrenOf(connection.session, batch));
    for (const [at, children] of found.entries()) {
      for (const { nodeId: child, browseName, nodeClass } of "fault" in children ? [] : children) {
        const nodeId = new NodeId(child.identifierType, child.value, child.namespace);
        const holdsValue = Number(nodeClass) === Number(NodeClass.Variable);
        const standard =
          nodeId.namespace === 0 || (browseName.namespaceIndex === 0 && holdsValue && level[at].holdsValue);
        if (standard || child.serverIndex > 0 || seen.has(nodeId.toString())) continue;
        seen.add(nodeId.toString());
        const place = { nodeId, path: [...level[at].path, browseName.name ?? ""], holdsValue };
        next.push(place);
        if (holdsValue) variables.push(place);
      }
    }
    level = next;
  }

  const listed = variables.slice(0, limit);
  const [values, types, levels] = await Promise.all(
    ATTRIBUTES.map((attributeId) => connection.read(listed.map(({ nodeId }) => ({ nodeId, attributeId })))),
  );
  const nodes = listed.map(({ nodeId, path }, at) => ({
    path: path.join("/"),
    address: addressOf(nodeId, connection.namespaces),
    type: typeName(valueIn(types[at])),
    writable: (Number(valueIn(levels[at])) & AccessLevelFlag.CurrentWrite) !== 0,
    ...shown(values[at]),
  }));
  return {
    nodes: nodes.sort((a, b) => a.path.localeCompare(b.path, "en", { numeric: true })),
    complete: variables.length <= limit,
  };
}

const valueIn = (answer: DataValue | Lack): unknown => ("fault" in answer ? undefined : answer.value.value);

async function childrenOf(session: ClientSession, places: readonly Place[]): Promise<ReferenceDescription[][]> {
  const results = await browseAll(
    session,
    places.map(({ nodeId }) => ({
      nodeId,
      browseDirection: BrowseDirection.Forward,
      referenceTypeId: "HierarchicalReferences",
      includeSubtypes: true,
      nodeClassMask: NodeClass.Object | NodeClass.Variable,
      resultMask: ResultMask.BrowseName | ResultMask.NodeClass,
    })),
  );
  return results.map(({ references }) => references ?? []);
}

/** By URI where that can be written, since a namespace's index may change when the server restarts. */
function addressOf(nodeId: NodeId, namespaces: readonly string[]): string {
  const uri = namespaces[nodeId.namespace] ?? ";";
  return uri.includes(";") ? nodeId.toString() : nodeId.toString().replace(/^ns=\d+/, () => `nsu=${uri}`);
}

function typeName(type: unknown): string {
  if (!(type instanceof NodeId)) return "";
  return (type.namespace === 0 && DataTypeIds[Number(type.value)]) || type.toString();
}

function shown(answer: DataValue | Lack): Pick<FoundNode, "value" | "status"> {
  if ("fault" in answer) return { value: "", status: answer.fault };
  const [status, value] = [answer.statusCode.name, plainOf(answer.value)];
  if (answer.value.value instanceof Date) return { value: answer.value.value.toISOString(), status };
  if (typeof value === "number" || typeof value === "boolean") return { value, status };
  if (typeof value === "string") return { value: value.slice(0, MAX_VALUE_CHARS), status };
  if (Array.isArray(value)) return { value: `[${value.length} values]`, status };
  // A structure's members are what a tag's path names.
  return { value: value ? preview(value) : "", status };
}
