// The OPC UA types of a cell's values: plain ones, arrays, and structures that the server describes as a PLC's does.
import {
  type AddressSpace,
  DataType,
  ensureDatatypeExtracted,
  type NodeId,
  resolveNodeId,
  type UADataType,
  Variant,
  VariantArrayType,
} from "node-opcua";
import { nativeOf } from "../../src/field/opcua/nodes.ts";
import { member } from "../../src/site/paths.ts";
import type { Scalar } from "../../src/site/points.ts";

export interface Shape {
  readonly dataType: DataType;
  readonly isArray: boolean;
  readonly structure?: { readonly node: UADataType; readonly members: ReadonlyMap<string, Shape> };
}

export const typeIdOf = ({ dataType, structure }: Shape): NodeId => structure?.node.nodeId ?? resolveNodeId(dataType);

export class Shapes {
  private structures = 0;

  constructor(private readonly space: AddressSpace) {}

  of(value: unknown, isWord = false): Shape {
    if (Array.isArray(value)) {
      // Entries have all the members that any has. The last element is one that a tag names.
      const entry: unknown = value.some(isObject) ? Object.assign({}, ...value.filter(isObject)) : value.at(-1);
      return { ...this.of(entry, isWord), isArray: true };
    }
    if (!isObject(value)) {
      const dataType =
        typeof value === "boolean"
          ? DataType.Boolean
          : typeof value === "string"
            ? DataType.String
            : isWord
              ? DataType.UInt32
              : DataType.Double;
      return { dataType, isArray: false };
    }
    const members = new Map(Object.entries(value).map(([name, each]) => [name, this.of(each)]));
    const namespace = this.space.getOwnNamespace();
    const node = namespace.createDataType({
      ...{ browseName: `Structure${++this.structures}`, isAbstract: false, subtypeOf: "Structure" },
      partialDefinition: [...members].map(([name, each]) => ({
        name,
        dataType: typeIdOf(each),
        valueRank: each.isArray ? 1 : -1,
      })),
    });
    namespace.addObject({
      browseName: { name: "Default Binary", namespaceIndex: 0 },
      typeDefinition: "DataTypeEncodingType",
      encodingOf: node,
    });
    return { dataType: DataType.ExtensionObject, isArray: false, structure: { node, members } };
  }

  /** Once all shapes are made, and before any is used. */
  async finish(): Promise<void> {
    if (this.structures === 0) return;
    // The library keeps what it found when the server was set up.
    Reflect.deleteProperty(this.space, "$$extraDataTypeManager");
    await ensureDatatypeExtracted(this.space);
  }

  variantOf(shape: Shape, value: unknown): Variant {
    const arrayType = shape.isArray ? VariantArrayType.Array : VariantArrayType.Scalar;
    return new Variant({ dataType: shape.dataType, arrayType, value: this.nativeOf(shape, value) });
  }

  private nativeOf(shape: Shape, value: unknown): unknown {
    if (shape.isArray)
      return (Array.isArray(value) ? value : []).map((each) => this.nativeOf({ ...shape, isArray: false }, each));
    if (!shape.structure)
      return shape.dataType === DataType.Double && Number.isNaN(value)
        ? NaN
        : nativeOf(shape.dataType, Number.isNaN(value) ? 0 : ((value ?? 0) as Scalar));
    const object = this.space.constructExtensionObject(shape.structure.node, {});
    for (const { name, originalName } of object.schema.fields) {
      const each = shape.structure.members.get(originalName);
      if (each) Reflect.set(object, name, this.nativeOf(each, member(value, originalName)));
    }
    return object;
  }
}

const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;
