// What is wrong with the places that a link's signals have been given.
import type { Problem } from "../base/document.ts";
import { labelOf } from "../plant/signals.ts";
import { type Protocol, protocolOf } from "./links.ts";
import { placeOf, type Point, registerCapacityOf, spanOf } from "./points.ts";
import type { TagEntry } from "./tag-entries.ts";
import { flagsOf, misfitOf, shortfallOf } from "./tag-values.ts";
import { keysFor, type Tag, type WiredLink } from "./tags.ts";

const ADDRESSES: Record<Protocol, { form: RegExp; expected: string }> = {
  opcua: {
    form: /^(ns=\d+;|nsu=[^;]+;)?(i=\d+|[sgb]=.+)$/s,
    expected: "a node id such as s=Stack1.Current or ns=3;i=12",
  },
  mqtt: { form: /^[^+#\0]+$/, expected: "a topic without + or #" },
  sparkplug: { form: /^[^/+#\0]+\/[^/+#\0]*\/.+$/s, expected: "NODE/DEVICE/METRIC, or NODE//METRIC" },
  modbus: {
    form: /^(holding|input|coil|discrete):\d+$/,
    expected: "holding:N, input:N, coil:N or discrete:N, counted from 0",
  },
};
const MODBUS_ADDRESSES = 65_536;

interface Use {
  readonly label: string;
  readonly point: Point;
  readonly written: boolean;
  /** Uses of one place are in order if they have the same. */
  readonly shared?: string;
}

function usesOf(link: WiredLink, entries: readonly TagEntry[]): Use[] {
  const uses: Use[] = [];
  const add = (label: string, point: Point | undefined, written: boolean, shared?: string): unknown =>
    point && uses.push({ label, point, written, shared });
  const isItsOwn = ({ signal }: Tag): boolean =>
    entries.some((entry) => entry.owner === signal.owner && keysFor(signal, entry).address !== undefined);
  for (const tag of [...link.measurements, ...link.setpoints]) {
    const { role, owner } = tag.signal;
    const label = `the ${role} ${labelOf(tag.signal)}`;
    // Devices share a reading only where the site says so by name; through a pattern, it is a slip.
    const isByEntry = entries.some((entry) => keysFor(tag.signal, entry).address !== undefined);
    if (role === "measurement") add(label, tag, false, isItsOwn(tag) ? "any" : isByEntry ? `of ${owner}` : undefined);
    else for (const point of flagsOf(tag)?.keys() ?? [tag]) add(label, point, true);
    for (const point of tag.enables ?? []) add(`the enable of ${label}`, point, true, `enable ${String(point.value)}`);
    for (const key of ["scaleFactor", "heartbeat", "online"] as const)
      add(`the ${key} of ${label}`, tag[key], false, "any");
  }
  add("heartbeatTag", link.heartbeat, true);
  add("remoteTag", link.remote, true);
  add("tokenTag", link.token, true);
  // A measurement that never stands still will do for one.
  add("plantHeartbeatTag", link.plantHeartbeat, false, "any");
  return uses;
}

/** Two setpoints on one address would drive one device by another's orders. */
function clash(a: Use, b: Use): boolean {
  // The controller must not take its own count for the plant's.
  const isEcho = a.written !== b.written && [a, b].some(({ label }) => label === "plantHeartbeatTag");
  if (a.written !== b.written && !isEcho) return false;
  if ((a.point.path ?? "value") !== (b.point.path ?? "value")) return false;
  if (a.point.bit !== b.point.bit)
    return (a.written || b.written) && (a.point.bit === undefined || b.point.bit === undefined);
  // On MQTT, several devices may take their commands from one topic, each in a message of its own.
  if (JSON.stringify(a.point.template) !== JSON.stringify(b.point.template)) return false;
  return isEcho || !(a.shared === "any" || b.shared === "any" || (a.shared !== undefined && a.shared === b.shared));
}

function modbusFault({ point, written }: Use): string | undefined {
  const { table, start, length } = spanOf(point);
  if (start + length > MODBUS_ADDRESSES) return `; the last address is ${MODBUS_ADDRESSES - 1}`;
  if (written && (table === "input" || table === "discrete")) return "; only holding and coil can be written";
  const capacity = registerCapacityOf(point);
  const misfit = capacity && misfitOf({ point, value: written ? (point.value ?? 1) : 1 }, capacity);
  return misfit && `, but ${misfit}`;
}

export function addressProblems(link: WiredLink, index: number, entries: readonly TagEntry[]): Problem[] {
  const isModbus = protocolOf(link) === "modbus";
  const { form, expected } = ADDRESSES[protocolOf(link)];
  const at = (message: string): Problem[] => [{ path: ["links", index], message }];
  const uses = usesOf(link, entries);
  const homeless = uses.filter(({ point }) => point.address === "").map(({ label }) => label.replace(/^the \w+ /, ""));
  if (homeless.length > 0) {
    const some = homeless.slice(0, 8).join(", ") + (homeless.length > 8 ? ` and ${homeless.length - 8} more` : "");
    return at(`Modbus has no default addresses; under tags, give an address to ${some}, or mark them absent`);
  }

  const users = new Map<string, Use[]>();
  for (const use of uses) {
    const { label, point } = use;
    const here = `${label} is at "${point.address}"`;
    if (!form.test(point.address)) return at(`${here}; expected ${expected}`);
    const fault = isModbus && modbusFault(use);
    if (fault) return at(here + fault);
    const { table, start, length } = spanOf(point);
    const cells = isModbus
      ? Array.from({ length }, (_, word) => `${point.unitId} ${table} ${start + word}`)
      : [point.address];
    for (const cell of cells) {
      const others = users.get(cell) ?? [];
      const overlapped = others.find((other) => other.point.address !== point.address);
      if (overlapped) return at(`${here}, which overlaps ${overlapped.label} at "${overlapped.point.address}"`);
      const other = others.find((each) => clash(use, each));
      if (other) return at(`${here}, as is ${other.label}`);
      users.set(cell, [...others, use]);
    }
  }
  return link.setpoints
    .flatMap((tag) => {
      // Other protocols tell their types on connecting, as does a scale factor.
      const shortfall = !tag.scaleFactor && shortfallOf(tag, isModbus ? registerCapacityOf(tag) : undefined);
      return shortfall ? at(`the setpoint ${labelOf(tag.signal)} is at "${placeOf(tag)}", but ${shortfall}`) : [];
    })
    .slice(0, 1);
}
