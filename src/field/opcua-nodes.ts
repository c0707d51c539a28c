import { DataType, NodeId, resolveNodeId, Variant, VariantArrayType } from "node-opcua";

/** The namespace that an address names, by index or URI, and the rest of it. */
export function splitAddress(address: string, defaultUri: string): { namespace: number | string; identifier: string } {
  const [prefix = "", index, uri = defaultUri] = /^(?:ns=(\d+)|nsu=([^;]+));/.exec(address) ?? [];
  return { namespace: index === undefined ? uri : Number(index), identifier: address.slice(prefix.length) };
}

export function nodeIdIn(namespaceIndex: number, identifier: string): NodeId {
  // Built directly, since the library's parser misreads text that holds a semicolon.
  if (identifier.startsWith("s=")) return new NodeId(NodeId.NodeIdType.STRING, identifier.slice(2), namespaceIndex);
  return resolveNodeId(`ns=${namespaceIndex};${identifier}`);
}

export function isNumeric(dataType: DataType): boolean {
  return dataType >= DataType.Boolean && dataType <= DataType.Double;
}

/** NaN for text, arrays and the like. */
export function numberIn({ dataType, arrayType, value }: Variant): number {
  if (!isNumeric(dataType) || arrayType !== VariantArrayType.Scalar) return NaN;
  if (!Array.isArray(value)) return Number(value);
  const [high, low] = value as number[];
  return (dataType === DataType.Int64 ? high | 0 : high) * 2 ** 32 + low;
}

/** In the node's own type. Throws if the type cannot hold it. */
export function variantOf(dataType: DataType, raw: number): Variant {
  const isReal = dataType === DataType.Float || dataType === DataType.Double;
  const value = dataType === DataType.Boolean ? raw !== 0 : isReal ? raw : Math.round(raw);
  return new Variant({ dataType, arrayType: VariantArrayType.Scalar, value });
}
