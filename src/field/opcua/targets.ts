// The nodes that a link writes: what each can hold, and writes in their own types.
import {
  AccessLevelFlag,
  AttributeIds,
  DataType,
  type DataValue,
  NodeId,
  NumericRange,
  Variant,
  VariantArrayType,
  type WriteValueOptions,
} from "node-opcua";
import { stepsOf } from "../../site/paths.ts";
import { type Capacity, capacityOf, groupBy, placeOf, type Point, withBit } from "../../site/points.ts";
import { misfitOf, numberOf, type Output, preview, wordOf } from "../../site/tag-values.ts";
import type { Lack } from "../session.ts";
import type { Connection } from "./connection.ts";
import { fieldsOf, isGood, isList, isSimple, isStructure, nativeOf, plainOf } from "./nodes.ts";

const ATTRIBUTES = [AttributeIds.DataType, AttributeIds.UserAccessLevel, AttributeIds.ValueRank, AttributeIds.Value];

/** One value within a node's. */
interface Slot {
  readonly dataType: DataType;
  readonly holder: object;
  readonly key: string;
}

interface Target {
  readonly nodeId: NodeId;
  readonly dataType: DataType;
  readonly capacity: Capacity & { remark?: string };
  /** An element of an array is written by itself. A member of a structure is not. */
  readonly part?: number | "member";
}

/** Where a path leads within a value as the library holds it. */
function slotIn(variant: Variant, path: string): Slot | undefined {
  let slot: Slot = { dataType: variant.dataType, holder: variant, key: "value" };
  for (const step of stepsOf(path)) {
    const holder: unknown = Reflect.get(slot.holder, slot.key);
    if (isList(holder)) {
      const isIt = (entry: unknown): boolean =>
        typeof step !== "string" &&
        isStructure(entry) &&
        fieldsOf(entry).some(
          ({ name, originalName }) => originalName === step.key && String(Reflect.get(entry, name)) === step.equals,
        );
      const at = typeof step === "string" ? Number(step) : Array.from(holder).findIndex(isIt);
      if (!(Number.isInteger(at) && at >= 0 && at < holder.length)) return undefined;
      slot = { ...slot, holder, key: String(at) };
      continue;
    }
    const field = isStructure(holder) ? fieldsOf(holder).find(({ originalName }) => originalName === step) : undefined;
    if (!field) return undefined;
    // An enumeration is an Int32.
    const dataType = DataType[field.fieldType as keyof typeof DataType] ?? DataType.Int32;
    slot = { dataType, holder: holder as object, key: field.name };
  }
  const value: unknown = Reflect.get(slot.holder, slot.key);
  const isLong = slot.dataType === DataType.Int64 || slot.dataType === DataType.UInt64;
  return typeof value !== "object" || (isLong && Array.isArray(value) && typeof value[0] === "number")
    ? slot
    : undefined;
}

function targetOf({ path }: Point, nodeId: NodeId, attributes: readonly (DataValue | Lack)[]): Target | Lack {
  const [type, level, rank, present] = attributes;
  if ("fault" in type) return type;
  if (!isGood(type.statusCode)) return { fault: type.statusCode.name };
  const valueOf = (each: DataValue | Lack): unknown => ("fault" in each ? undefined : each.value.value);
  const variant = "fault" in present ? new Variant() : present.value;
  const declared = valueOf(type);
  const builtIn = declared instanceof NodeId && declared.namespace === 0 ? Number(declared.value) : NaN;
  // An enumeration or a vendor's own type shows what it is made of by its present value.
  let dataType: DataType = isSimple(builtIn) ? builtIn : variant.dataType;
  const isArray = variant.arrayType !== VariantArrayType.Scalar || Number(valueOf(rank)) >= 0;

  let [part, remark]: [Target["part"], string | undefined] = [undefined, undefined];
  if (isArray || dataType === DataType.ExtensionObject) {
    const slot = path === undefined ? undefined : slotIn(variant, path);
    const holds = `the node holds ${isArray ? "an array" : "a structure"}, ${preview(plainOf(variant))}`;
    if (!slot) return { fault: `${holds}; name one value in it with path` };
    [dataType, part] = [slot.dataType, slot.holder === variant.value && isArray ? Number(slot.key) : "member"];
  } else if (path !== undefined) remark = "the node holds one value, so the path is ignored";
  const capacity = capacityOf(DataType[dataType]);
  if (!capacity) return { fault: "the node does not hold a number" };
  if (!(Number(valueOf(level)) & AccessLevelFlag.CurrentWrite)) return { fault: "this user may not write it" };
  return { nodeId, dataType, part, capacity: { ...capacity, remark } };
}

export class Targets {
  /** By address and path. */
  private readonly known = new Map<string, Target | Lack>();
  /** Those that have refused a write, and may have been made again in another type. */
  private readonly suspects = new Set<string>();

  constructor(
    private readonly points: readonly Point[],
    private readonly connection: Connection,
  ) {}

  get isComplete(): boolean {
    return this.unsettled().length === 0;
  }

  capacityOf(point: Point): Target["capacity"] | Lack {
    const target = this.targetAt(point);
    return "fault" in target ? target : target.capacity;
  }

  /** Looks at each node that is not known to take its writes. */
  async inspect(): Promise<void> {
    const found = this.unsettled().flatMap((point) => {
      const nodeId = this.connection.nodeIdOf(point.address);
      if ("fault" in nodeId) this.known.set(keyOf(point), nodeId);
      return "fault" in nodeId ? [] : { point, nodeId };
    });
    this.suspects.clear();
    const answers = await this.connection.read(
      found.flatMap(({ nodeId }) => ATTRIBUTES.map((attributeId) => ({ nodeId, attributeId }))),
    );
    for (const { point, nodeId } of found)
      this.known.set(keyOf(point), targetOf(point, nodeId, answers.splice(0, ATTRIBUTES.length)));
  }

  async write(outputs: readonly Output[]): Promise<(string | undefined)[]> {
    const refusals = new Map<Output, string | undefined>();
    const fitting = outputs.flatMap((output) => {
      const target = this.targetAt(output.point);
      refusals.set(output, "fault" in target ? target.fault : misfitOf(output, target.capacity));
      return "fault" in target || refusals.get(output) ? [] : { output, target };
    });
    // Bits of one word, and members of one structure, go in one write; the rest of it is read first, and kept.
    const groups = [
      ...groupBy(fitting, ({ output: { point }, target }) =>
        target.part === "member" ? point.address : keyOf(point),
      ).values(),
    ];
    const partial = groups.filter(([{ output, target }]) => target.part === "member" || output.point.bit !== undefined);
    const presents = await this.connection.read(
      partial.map(([{ target }]) => ({ nodeId: target.nodeId, attributeId: AttributeIds.Value })),
    );

    const requests = groups.flatMap((group) => {
      const node = nodeToWrite(group, presents[partial.indexOf(group)]);
      if ("fault" in node) for (const { output } of group) refusals.set(output, node.fault);
      return "fault" in node ? [] : { group, node };
    });
    const statuses = await this.connection.inBatches("write", requests, (batch) =>
      this.connection.session.write(batch.map(({ node }) => node)),
    );
    statuses.forEach((status, at) => {
      const refusal = "fault" in status ? status.fault : isGood(status) ? undefined : status.name;
      for (const { output } of refusal ? requests[at].group : []) {
        refusals.set(output, refusal);
        this.suspects.add(keyOf(output.point));
      }
    });
    return outputs.map((output) => refusals.get(output));
  }

  private targetAt(point: Point): Target | Lack {
    return this.known.get(keyOf(point)) ?? { fault: "it has not been looked at" };
  }

  private unsettled(): Point[] {
    return this.points.filter((point) => "fault" in this.targetAt(point) || this.suspects.has(keyOf(point)));
  }
}

const keyOf = ({ address, path }: Point): string => placeOf({ address, path });

/** The value alone: many servers refuse a timestamp or a status. */
function nodeToWrite(
  group: readonly { output: Output; target: Target }[],
  present?: DataValue | Lack,
): WriteValueOptions | Lack {
  const { nodeId, dataType, part } = group[0].target;
  if (present && "fault" in present) return present;
  // A word that has never been written has no bits to keep.
  if (present && !isGood(present.statusCode) && !/InitialData|InitialValue/.test(present.statusCode.name)) {
    return { fault: `the rest of it cannot be read: ${present.statusCode.name}` };
  }
  const whole = present?.value ?? new Variant();
  let last: Slot | undefined;
  for (const {
    output: { point, value },
    target,
  } of group) {
    last = present && part !== undefined ? slotIn(whole, point.path ?? "") : { dataType, holder: whole, key: "value" };
    if (!last) return { fault: `nothing is at the path ${point.path}` };
    const held: unknown = Reflect.get(last.holder, last.key);
    const word = Array.isArray(held) ? Number(held[0]) * 2 ** 32 + Number(held[1]) : numberOf(held) || 0;
    const raw = point.bit === undefined ? value : withBit(word, point.bit, wordOf(value) === 1, target.capacity);
    Reflect.set(last.holder, last.key, nativeOf(last.dataType, raw));
  }
  const node = { nodeId, attributeId: AttributeIds.Value };
  if (part === "member") return { ...node, value: { value: whole } };
  const value: unknown = last && Reflect.get(last.holder, last.key);
  if (part === undefined) return { ...node, value: { value: { dataType, arrayType: VariantArrayType.Scalar, value } } };
  return {
    ...node,
    indexRange: new NumericRange(part),
    value: { value: { dataType, arrayType: VariantArrayType.Array, value: [value] } },
  };
}
