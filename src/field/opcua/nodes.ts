import { DataType, LocalizedText, NodeId, resolveNodeId, type StatusCode, Variant, VariantArrayType } from "node-opcua";
import type { Scalar } from "../../site/points.ts";
import { wordOf } from "../../site/tag-values.ts";

/** By severity: GoodClamped is a success. */
export const isGood = (status: StatusCode): boolean => status.value >>> 30 === 0;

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

/** A truth value, a number or text. */
export function isSimple(dataType: DataType): boolean {
  return dataType >= DataType.Boolean && dataType <= DataType.String;
}

export interface Structure {
  readonly schema: { readonly fields: readonly Field[]; getBaseSchema?(): Structure["schema"] | null };
}
interface Field {
  /** The library's name for it, which starts in lower case; and the server's. */
  readonly name: string;
  readonly originalName: string;
  readonly fieldType: string;
  readonly isArray?: boolean;
}

export function fieldsOf({ schema }: Structure): Field[] {
  const base = schema.getBaseSchema?.();
  return [...(base ? fieldsOf({ schema: base }) : []), ...schema.fields];
}

export const isStructure = (value: unknown): value is Structure =>
  typeof value === "object" && value !== null && Array.isArray((value as Partial<Structure>).schema?.fields);
export const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || ArrayBuffer.isView(value);

/** A node's value as plain numbers, text, lists and members, under the server's own names. */
export function plainOf(variant: Variant): unknown {
  return plainIn(variant.value, DataType[variant.dataType], variant.arrayType !== VariantArrayType.Scalar);
}

function plainIn(value: unknown, type: string, isArray = false): unknown {
  if (isArray) return Array.from(isList(value) ? value : [], (each) => plainIn(each, type));
  if (value instanceof Variant) return plainOf(value);
  if (value instanceof LocalizedText) return value.text;
  if (value instanceof Date) return value.getTime();
  if (Array.isArray(value) && /^U?Int64$/.test(type)) {
    const [high, low] = value as number[];
    return (type === "Int64" ? high | 0 : high) * 2 ** 32 + low;
  }
  if (!isStructure(value)) return typeof value === "object" ? null : value;
  return Object.fromEntries(
    fieldsOf(value).map((field) => [
      field.originalName,
      plainIn(Reflect.get(value, field.name), field.fieldType, field.isArray),
    ]),
  );
}

/** As the library holds a value of this type. */
export function nativeOf(dataType: DataType, value: Scalar): Scalar | number[] {
  if (dataType === DataType.String) return String(value);
  const number = Number(wordOf(value));
  if (dataType === DataType.Boolean) return number === 1;
  if (dataType === DataType.Float || dataType === DataType.Double) return number;
  const whole = Math.round(number);
  return dataType === DataType.Int64 || dataType === DataType.UInt64
    ? [Math.floor(whole / 2 ** 32) >>> 0, whole >>> 0]
    : whole;
}
