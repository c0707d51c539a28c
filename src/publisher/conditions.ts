// Each listed alarm as an AlarmConditionType, so that a SCADA's own alarm view shows and acknowledges it.
import {
  type CallMethodResultOptions,
  coerceLocalizedText,
  DataType,
  type ISessionContext,
  NodeId,
  StatusCodes,
  type UAAlarmConditionEx,
  type UAObject,
  type Variant,
} from "node-opcua";
import { MINUTE_MS } from "../base/numbers.ts";
import type { Alarm, Priority } from "../control/view.ts";
import type { Plant } from "../plant/plant.ts";
import { signalsOf } from "../plant/signals.ts";
import { escaped } from "../site/tags.ts";
import type { Act } from "./methods.ts";
import type { Nodes } from "./nodes.ts";

const SEVERITIES: Record<Priority, number> = { high: 800, medium: 500, low: 200 };
const SUBSCRIBE_TO_EVENTS = 1;

/** A figure that moves within a message makes an event no more often than this. */
const FIGURES_EVERY_MS = MINUTE_MS;

interface Shown {
  readonly node: UAAlarmConditionEx;
  readonly alarm: Alarm;
  /** When it came into its present state. */
  readonly occurred: Date;
  /** When its last event was sent. */
  readonly toldMs: number;
}

const stateOf = ({ active, acknowledged, shelvedUntilMs, raisedMs }: Alarm): string =>
  `${active} ${acknowledged} ${shelvedUntilMs} ${raisedMs}`;

const wordsOf = ({ message, action }: Alarm): string => `${message} ${action}`.replace(/(?<![\w.])-?\d[\d.]*/g, "#");

/** An alarm that was restored, or taken over from a partner, occurred long before this server heard of it. */
function occurrenceOf(alarm: Alarm, shown: Shown | undefined, now: Date): Date {
  if (shown?.alarm.raisedMs !== alarm.raisedMs) return new Date(alarm.raisedMs);
  return stateOf(alarm) === stateOf(shown.alarm) ? shown.occurred : now;
}

function isNews(alarm: Alarm, shown: Shown | undefined, nowMs: number): boolean {
  if (alarm === shown?.alarm) return false;
  if (!shown || stateOf(alarm) !== stateOf(shown.alarm) || wordsOf(alarm) !== wordsOf(shown.alarm)) return true;
  return alarm.message !== shown.alarm.message && Math.abs(nowMs - shown.toldMs) >= FIGURES_EVERY_MS;
}

export class Conditions {
  private readonly source: UAObject;
  /** The device or bus that the rest of an alarm's id, after its cause, may name. */
  private readonly subjects: Map<string, string>;
  private readonly sources = new Map<string, UAObject>();
  private readonly shown = new Map<string, Shown>();
  private wanted: { alarms: readonly Alarm[]; time: Date } = { alarms: [], time: new Date(0) };
  private working?: NodeJS.Immediate;

  constructor(
    private readonly nodes: Nodes,
    private readonly act: Act,
    plant: Plant,
  ) {
    const signals = [...signalsOf(plant).measurements, ...signalsOf(plant).setpoints];
    this.subjects = new Map([
      ...signals.map(({ owner, name }) => [`${owner}.${name}`, owner] as const),
      ...signals.map(({ owner, kind }) => [kind === "buses" ? `bus:${owner}` : owner, owner] as const),
    ]);
    const { space } = nodes;
    space.installAlarmsAndConditionsService();
    this.source = nodes.object("Conditions");
    this.source.setEventNotifier(SUBSCRIBE_TO_EVENTS);
    space.rootFolder.objects.server.addReference({ referenceType: "HasNotifier", nodeId: this.source.nodeId });
    space.rootFolder.objects.server.addReference({ referenceType: "HasEventSource", nodeId: this.source.nodeId });
    // Clients may call the type's method or the condition's.
    space.findObjectType("AcknowledgeableConditionType")?.getMethodByName("Acknowledge")?.bindMethod(this.acknowledge);
  }

  /** A condition is some forty nodes, so they are made one at a time and after the cycle: a flood must not hold it up. */
  show(alarms: readonly Alarm[], time: Date): void {
    if (alarms.length === 0 && this.shown.size === 0 && !this.working) return;
    this.wanted = { alarms, time };
    this.working ??= setImmediate(() => this.work());
  }

  stop(): void {
    clearImmediate(this.working);
  }

  private work(): void {
    const { alarms, time } = this.wanted;
    const listed = new Set(alarms.map(({ id }) => id));
    const gone = [...this.shown.values()].find(({ alarm }) => !listed.has(alarm.id));
    const changed = alarms.find((alarm) => isNews(alarm, this.shown.get(alarm.id), time.getTime()));
    this.working = (changed ?? gone) && setImmediate(() => this.work());
    if (changed) {
      const before = this.shown.get(changed.id);
      const node = before?.node ?? this.create(changed);
      const occurred = occurrenceOf(changed, before, time);
      this.shown.set(changed.id, { node, alarm: changed, occurred, toldMs: time.getTime() });
      raise(node, changed, { occurred, received: time }, changed.shelvedUntilMs === undefined);
    } else if (gone) {
      raise(gone.node, { ...gone.alarm, active: false, acknowledged: true }, { occurred: time, received: time }, false);
      this.nodes.namespace.deleteNode(gone.node.nodeId);
      this.shown.delete(gone.alarm.id);
    }
  }

  private create({ id }: Alarm): UAAlarmConditionEx {
    const { source, nodes } = this;
    const node = nodes.namespace.instantiateAlarmCondition("AlarmConditionType", {
      ...nodes.named(`Conditions.${escaped(id)}`),
      ...{ componentOf: source, conditionSource: this.sourceOf(id), conditionName: id, inputNode: NodeId.nullNodeId },
    });
    node.acknowledge.bindMethod(this.acknowledge);
    // The library would give the browse name with its namespace's index.
    node.sourceName.setValueFromSource({ dataType: DataType.String, value: this.sourceOf(id).browseName.name });
    return node;
  }

  /** The device, bus or link that an alarm is about; else the controller. */
  private sourceOf(id: string): UAObject {
    const link = /^(?:refused:)?link:(.*)/s.exec(id)?.[1];
    const name = link ?? this.subjects.get(id.slice(id.indexOf(":") + 1)) ?? "Controller";
    let source = this.sources.get(name);
    if (!source) {
      this.sources.set(name, (source = this.nodes.object(`Sources.${escaped(name)}`)));
      this.source.addReference({ referenceType: "HasEventSource", nodeId: source.nodeId });
    }
    return source;
  }

  private readonly acknowledge = async (
    [eventId]: Variant[],
    context: ISessionContext,
  ): Promise<CallMethodResultOptions> => {
    const found = [...this.shown.values()].find(({ node }) => node.nodeId === context.object?.nodeId);
    if (!found) return { statusCode: StatusCodes.BadNodeIdInvalid };
    if (!Buffer.isBuffer(eventId.value) || !found.node.currentBranch().getEventId().equals(eventId.value))
      return { statusCode: StatusCodes.BadEventIdUnknown };
    if (found.alarm.acknowledged) return { statusCode: StatusCodes.BadConditionBranchAlreadyAcked };
    const { accepted } = await this.act({ type: "acknowledge", alarm: found.alarm.id }, context);
    return { statusCode: accepted ? StatusCodes.Good : StatusCodes.BadInvalidState };
  };
}

function raise(
  node: UAAlarmConditionEx,
  alarm: Alarm,
  times: { occurred: Date; received: Date },
  retain: boolean,
): void {
  const branch = node.currentBranch();
  node.suppressedOrShelved.setValueFromSource({
    dataType: DataType.Boolean,
    value: alarm.shelvedUntilMs !== undefined,
  });
  branch.setMessage(coerceLocalizedText(`${alarm.message}. ${alarm.action}`) ?? "");
  branch.setSeverity(SEVERITIES[alarm.priority]);
  branch.setQuality(StatusCodes.Good);
  branch.setActiveState(alarm.active);
  node.ackedState.setValue(alarm.acknowledged);
  branch.setRetain(retain);
  branch.setTime(times.occurred);
  branch.setReceiveTime(times.received);
  node.raiseNewBranchState(branch);
}
