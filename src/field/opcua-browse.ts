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
  VariantArrayType,
} from "node-opcua";
import { isNumeric, numberIn } from "./opcua-nodes.ts";
import { batches } from "./opcua-session.ts";

const OBJECTS_FOLDER = "i=85";
const ATTRIBUTES = [AttributeIds.Value, AttributeIds.DataType, AttributeIds.UserAccessLevel];
const MAX_VALUE_CHARS = 60;

export interface FoundNode {
  readonly path: string;
  readonly address: string;
  readonly type: string;
  readonly writable: boolean;
  readonly value: number | boolean | string;
  readonly status: string;
}

interface Place {
  readonly nodeId: NodeId | string;
  readonly path: readonly string[];
  readonly holdsValue?: boolean;
}

/** Breadth first from the Objects folder. The standard's own nodes, properties among them, are left out. */
export async function browseServer(
  session: ClientSession,
  limit: number,
): Promise<{ nodes: FoundNode[]; complete: boolean }> {
  const seen = new Set<string>();
  const variables: (Place & { nodeId: NodeId })[] = [];
  let level: Place[] = [{ nodeId: OBJECTS_FOLDER, path: [] }];
  while (level.length > 0 && variables.length <= limit) {
    const next: Place[] = [];
    for (const batch of batches(level)) {
      for (const [at, children] of (await childrenOf(session, batch)).entries()) {
        for (const { nodeId: found, browseName, nodeClass } of children) {
          const nodeId = new NodeId(found.identifierType, found.value, found.namespace);
          const holdsValue = Number(nodeClass) === Number(NodeClass.Variable);
          const standard =
            nodeId.namespace === 0 || (browseName.namespaceIndex === 0 && holdsValue && batch[at].holdsValue);
          if (standard || found.serverIndex > 0 || seen.has(nodeId.toString())) continue;
          seen.add(nodeId.toString());
          const place = {
            nodeId,
            path: [...batch[at].path, browseName.name ?? ""],
            holdsValue,
          };
          next.push(place);
          if (holdsValue) variables.push(place);
        }
      }
    }
    level = next;
  }

  const namespaces = await session.readNamespaceArray();
  const nodes: FoundNode[] = [];
  for (const batch of batches(variables.slice(0, limit))) {
    const [values, types, levels] = await Promise.all(
      ATTRIBUTES.map((attributeId) => session.read(batch.map(({ nodeId }) => ({ nodeId, attributeId })))),
    );
    nodes.push(
      ...batch.map(({ nodeId, path }, at) => ({
        path: path.join("/"),
        address: addressOf(nodeId, namespaces),
        type: typeName(types[at].value.value),
        writable: (levels[at].value.value & AccessLevelFlag.CurrentWrite) !== 0,
        value: shown(values[at]),
        status: values[at].statusCode.name,
      })),
    );
  }
  return {
    nodes: nodes.sort((a, b) => a.path.localeCompare(b.path, "en", { numeric: true })),
    complete: variables.length <= limit,
  };
}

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

function shown({ value: variant }: DataValue): FoundNode["value"] {
  const value: unknown = variant.value;
  if (typeof value === "number" || typeof value === "boolean") return value;
  if (typeof value === "string") return value.slice(0, MAX_VALUE_CHARS);
  if (value instanceof Date) return value.toISOString();
  if (variant.arrayType !== VariantArrayType.Scalar) return `[${(value as unknown[] | null)?.length ?? 0} values]`;
  return isNumeric(variant.dataType) ? numberIn(variant) : "";
}
