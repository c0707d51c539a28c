// Typed variables in the publisher's namespace. A node's id is its path, so it is the same after every restart.
import {
  type AddressSpace,
  DataType,
  makeEUInformation,
  type Namespace,
  type NodeId,
  QualifiedName,
  Range,
  type StatusCode,
  StatusCodes,
  type UAObject,
  type UAVariable,
  Variant,
  VariantArrayType,
} from "node-opcua";
import { nodeIdIn } from "../field/opcua/nodes.ts";
import type { Unit } from "../plant/signals.ts";
import { PUBLISHER_NAMESPACE } from "../site/publisher.ts";

/** UNECE code, symbol and name. Ours are the symbols: the official table labels megavar "kvar". */
const UNITS = {
  MW: ["MAW", "MW", "megawatt"],
  Mvar: ["MAR", "Mvar", "megavar"],
  Hz: ["HTZ", "Hz", "hertz"],
  kA: ["B22", "kA", "kiloampere"],
  V: ["VLT", "V", "volt"],
  "°C": ["CEL", "°C", "degree Celsius"],
  "p.u.": ["C62", "p.u.", "per unit"],
  "kg/h": ["E93", "kg/h", "kilogram per hour"],
  "%": ["P1", "%", "percent"],
  share: ["C62", "1", "share of the whole"],
  steps: ["C62", "steps", "capacitor steps"],
  count: ["C62", "1", "count"],
  code: ["C62", "1", "code"],
  s: ["SEC", "s", "second"],
  h: ["HUR", "h", "hour"],
  kg: ["KGM", "kg", "kilogram"],
} satisfies Record<Unit | "s" | "h" | "kg", [string, string, string]>;

type Scalar = number | string | boolean | Date;
export type Value = Scalar | readonly Scalar[];

export interface ItemSpec {
  readonly type: "Double" | "UInt32" | "Boolean" | "String" | "DateTime";
  readonly description: string;
  readonly list?: boolean;
  readonly writable?: boolean;
  readonly unit?: keyof typeof UNITS;
  readonly min?: number;
  readonly max?: number;
  /** What 0, 1, 2... mean. */
  readonly labels?: readonly string[];
}

export class Item {
  private value?: Value;
  private status: StatusCode = StatusCodes.BadWaitingForInitialData;

  constructor(
    readonly node: UAVariable,
    private readonly spec: ItemSpec,
  ) {}

  /** The source timestamp is that of the last change. Undefined and NaN are "not known yet". */
  set(value: Value | undefined, time: Date, status: StatusCode = StatusCodes.Good): void {
    if (value === undefined || Number.isNaN(value) || (value === this.value && status === this.status)) return;
    [this.value, this.status] = [value, status];
    this.node.setValueFromSource(variantOf(this.spec, value), status, time);
  }

  /** Says that nothing keeps the value up to date any longer. */
  hold(time: Date): void {
    this.set(this.value, time, StatusCodes.UncertainLastUsableValue);
  }
}

function variantOf({ type, list }: ItemSpec, value: Value): Variant {
  const dataType = DataType[type];
  if (!list) return new Variant({ dataType, arrayType: VariantArrayType.Scalar, value });
  // node-opcua checks a plain array of numbers one by one, and warns each time.
  const packed = type === "Double" ? Float64Array : type === "UInt32" ? Uint32Array : undefined;
  return new Variant({ dataType, arrayType: VariantArrayType.Array, value: packed?.from(value as number[]) ?? value });
}

export class Nodes {
  readonly namespace: Namespace;
  readonly items: Item[] = [];

  private readonly objects = new Map<string, UAObject>();

  constructor(readonly space: AddressSpace) {
    this.namespace = space.registerNamespace(PUBLISHER_NAMESPACE);
    const root = { ...this.named("rep2h"), organizedBy: space.rootFolder.objects };
    this.objects.set("", this.namespace.addObject(root));
  }

  /** The id and names of the node at a path, in whose levels dots are escaped as in a URL. */
  named(path: string): { nodeId: NodeId; browseName: QualifiedName; displayName: string } {
    const { index } = this.namespace;
    const name = path
      .slice(path.lastIndexOf(".") + 1)
      .replace(/%(\w\w)/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
    const browseName = new QualifiedName({ name, namespaceIndex: index });
    return { nodeId: nodeIdIn(index, `s=${path}`), browseName, displayName: name };
  }

  object(path: string): UAObject {
    const object =
      this.objects.get(path) ?? this.namespace.addObject({ ...this.named(path), componentOf: this.parentOf(path) });
    this.objects.set(path, object);
    return object;
  }

  parentOf(path: string): UAObject {
    return this.object(path.slice(0, Math.max(0, path.lastIndexOf("."))));
  }

  item(path: string, spec: ItemSpec): Item {
    const { type, description, list, writable, unit, min, max, labels } = spec;
    const accessLevel = writable ? "CurrentRead | CurrentWrite" : "CurrentRead";
    const ranged = min !== undefined && max !== undefined;
    const analogType = ranged ? "AnalogItemType" : "AnalogUnitType";
    const node = this.namespace.addVariable({
      ...this.named(path),
      ...{ description, accessLevel, userAccessLevel: accessLevel, dataType: type, valueRank: list ? 1 : -1 },
      componentOf: this.parentOf(path),
      typeDefinition: labels ? "MultiStateDiscreteType" : unit ? analogType : "BaseDataVariableType",
      minimumSamplingInterval: 0,
    });
    node.setValueFromSource({ dataType: DataType.Null }, StatusCodes.BadWaitingForInitialData);

    if (labels) {
      const value = labels.map((text) => ({ text }));
      const texts = new Variant({ dataType: DataType.LocalizedText, arrayType: VariantArrayType.Array, value });
      this.property(node, "EnumStrings", "LocalizedText", texts);
    } else if (unit) {
      const structure = (value: unknown): Variant => new Variant({ dataType: DataType.ExtensionObject, value });
      const [code, symbol, name] = UNITS[unit];
      this.property(node, "EngineeringUnits", "EUInformation", structure(makeEUInformation(code, symbol, name)));
      if (ranged) this.property(node, "EURange", "Range", structure(new Range({ low: min, high: max })));
    }
    const item = new Item(node, spec);
    this.items.push(item);
    return item;
  }

  private property(owner: UAVariable, name: string, dataType: string, value: Variant): void {
    this.namespace.addVariable({
      nodeId: nodeIdIn(this.namespace.index, `s=${String(owner.nodeId.value)}.${name}`),
      browseName: new QualifiedName({ name, namespaceIndex: 0 }),
      propertyOf: owner,
      typeDefinition: "PropertyType",
      ...{ accessLevel: "CurrentRead", userAccessLevel: "CurrentRead", minimumSamplingInterval: 0 },
      ...{ dataType, valueRank: value.arrayType === VariantArrayType.Array ? 1 : -1, value },
    });
  }
}
