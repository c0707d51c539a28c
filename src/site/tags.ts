// Where each signal lives on the wire, and how its numbers are converted.
import type { Problem } from "../base/document.ts";
import { didYouMean } from "../base/nearest.ts";
import { DEVICE_KINDS, type Plant } from "../plant/plant.ts";
import { labelOf, type Signal, signalsOf } from "../plant/signals.ts";
import { type Link, protocolOf, type TagEntry } from "./links.ts";
import { CONVERSIONS } from "./tag-units.ts";

export interface Tag {
  readonly signal: Signal;
  readonly address: string;
  readonly path?: string;
  /** The signal's value is the device's number times `scale`, plus `offset`. */
  readonly scale: number;
  readonly offset: number;
  readonly codes?: readonly number[];
}

/** A link, and all that travels on it. */
export interface WiredLink extends Link {
  readonly measurements: readonly Tag[];
  readonly setpoints: readonly Tag[];
  /** Addresses; a link that carries no setpoint has neither. */
  readonly heartbeat?: string;
  readonly remote?: string;
  readonly plantHeartbeat?: string;
}

const PATTERNS = {
  opcua: { measurement: "s={owner}.{name}", setpoint: "s={owner}.set.{name}", own: "s=" },
  mqtt: { measurement: "plant/{owner}/{name}", setpoint: "plant/{owner}/set/{name}", own: "plant/" },
};
const ADDRESSES = {
  opcua: {
    form: /^(ns=\d+;|nsu=[^;]+;)?(i=\d+|[sgb]=.+)$/s,
    expected: "a node id such as s=Stack1.Current or ns=3;i=12",
  },
  mqtt: { form: /^[^+#\0]+$/, expected: "a topic without + or #" },
};

/** NaN for a code that the tag does not list. */
export function fromWire({ scale, offset, codes }: Tag, raw: number): number {
  if (!codes) return raw * scale + offset;
  return codes.includes(raw) ? codes.indexOf(raw) : NaN;
}

export function toWire({ scale, offset, codes }: Tag, value: number): number {
  return codes ? codes[value] : (value - offset) / scale;
}

/** An id is any text; what would part or match levels of an address is written as in a URL. */
export function escaped(owner: string): string {
  return owner.replace(
    /[%./+#$\p{Cc}]/gu,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
}

const names = (name: string, { owner, kind }: Signal): boolean => name === owner || name === kind;

/** All that the entries say of one signal. Later keys win. */
export function entryFor(signal: Signal, entries: readonly TagEntry[]): Partial<TagEntry> {
  const fitting = entries.filter((each) => each[signal.role] === signal.name && names(each.owner, signal));
  return Object.assign({}, ...fitting) as Partial<TagEntry>;
}

export function wire(
  plant: Plant,
  links: readonly Link[],
  entries: readonly TagEntry[],
  goesElsewhere: (signal: Signal) => boolean = () => false,
): { wired: WiredLink[]; problems: Problem[] } {
  const { measurements, setpoints } = signalsOf(plant);
  const signals = [...measurements, ...setpoints];
  const problems = [
    ...linkProblems(links, signals),
    ...entries.flatMap((entry, index) => entryProblems(entry, index, links, signals)),
  ];
  const tagsByLink = new Map(links.map((link): [Link, Tag[]] => [link, []]));
  const unserved = new Set<string>();
  for (const signal of problems.length === 0 ? signals : []) {
    const entry = entryFor(signal, entries);
    if (entry.absent || goesElsewhere(signal)) continue;
    const link =
      links.find(({ name }) => name === entry.link) ??
      links.find(({ serves }) => serves?.includes(signal.owner)) ??
      links.find(({ serves }) => serves?.includes(signal.kind)) ??
      links.find(({ serves }) => !serves);
    if (link) tagsByLink.get(link)?.push(tagOf(signal, link, entry));
    else unserved.add(signal.owner);
  }
  if (unserved.size > 0) problems.push({ path: ["links"], message: `no link serves ${[...unserved].join(", ")}` });
  const wired = [...tagsByLink].map(([link, tags]) => wiredLink(link, tags));
  return { wired, problems: [...problems, ...wired.flatMap(addressProblems)] };
}

function tagOf(
  signal: Signal,
  link: Link,
  { address, path, unit, scale = 1, offset = 0, codes }: Partial<TagEntry>,
): Tag {
  const pattern = address ?? link[`${signal.role}Tag`] ?? PATTERNS[protocolOf(link)][signal.role];
  const factor = unit ? CONVERSIONS[unit][1] : 1;
  return {
    signal,
    address: pattern.replace(/\{owner\}|\{name\}/g, (key) => (key === "{name}" ? signal.name : escaped(signal.owner))),
    path,
    scale: scale * factor,
    offset: offset * factor,
    codes,
  };
}

function wiredLink(link: Link, tags: readonly Tag[]): WiredLink {
  const setpoints = tags.filter(({ signal }) => signal.role === "setpoint");
  const own = (name: "heartbeat" | "remote" | "plantHeartbeat"): string | undefined => {
    const given = link[`${name}Tag`];
    return given === null ? undefined : (given ?? PATTERNS[protocolOf(link)].own + name);
  };
  const control = setpoints.length > 0 && { heartbeat: own("heartbeat"), remote: own("remote") };
  const measurements = tags.filter(({ signal }) => signal.role === "measurement");
  return { ...link, measurements, setpoints, ...control, plantHeartbeat: own("plantHeartbeat") };
}

function* linkProblems(links: readonly Link[], signals: readonly Signal[]): Generator<Problem> {
  // A kind of which the plant has none is no mistake: one site file, such as the demo's, may serve many plants.
  const known = new Set([...DEVICE_KINDS, ...signals.flatMap(({ owner, kind }) => [owner, kind])]);
  for (const [index, { name, serves }] of links.entries()) {
    const earlier = links.slice(0, index);
    if (earlier.some((other) => other.name === name)) {
      yield { path: ["links", index, "name"], message: "another link has this name" };
    }
    if (!serves && earlier.some((other) => !other.serves)) {
      yield { path: ["links", index], message: "only one link may be without serves" };
    }
    for (const [at, served] of (serves ?? []).entries()) {
      const path = ["links", index, "serves", at];
      if (!known.has(served)) yield { path, message: `the plant has no "${served}"${didYouMean(served, known)}` };
      if (earlier.some((other) => other.serves?.includes(served))) yield { path, message: "another link serves it" };
    }
  }
}

function entryProblems(entry: TagEntry, index: number, links: readonly Link[], signals: readonly Signal[]): Problem[] {
  const at = (key: string, message: string): Problem[] => [{ path: ["tags", index, key], message }];
  if ((entry.measurement === undefined) === (entry.setpoint === undefined)) {
    return at("measurement", "expected either measurement or setpoint");
  }
  const role = entry.setpoint === undefined ? "measurement" : "setpoint";
  const owned = signals.filter((signal) => names(entry.owner, signal));
  if (owned.length === 0) {
    return at(
      "owner",
      `the plant has no "${entry.owner}"${didYouMean(
        entry.owner,
        signals.map(({ owner }) => owner),
      )}`,
    );
  }
  const signal = owned.find((each) => each.role === role && each.name === entry[role]);
  if (!signal) {
    const offered = new Set(owned.filter((each) => each.role === role).map(({ name }) => name));
    return at(role, `expected one of ${[...offered].join(", ") || "none"}, found "${entry[role]}"`);
  }
  if (entry.link !== undefined && !links.some(({ name }) => name === entry.link)) {
    return at(
      "link",
      `no link has this name${didYouMean(
        entry.link,
        links.map(({ name }) => name),
      )}`,
    );
  }
  if (entry.unit && CONVERSIONS[entry.unit][0] !== signal.unit) {
    return at("unit", `${entry.unit} does not convert to ${signal.unit}; use scale`);
  }
  if (entry.codes && (entry.codes.length !== signal.labels?.length || new Set(entry.codes).size < entry.codes.length)) {
    return at(
      "codes",
      signal.labels
        ? `expected a different number for each of ${signal.labels.join(", ")}`
        : "only a state or a status has codes",
    );
  }
  return [];
}

/** Two setpoints on one address would drive one device by another's orders. */
function addressProblems(link: WiredLink, index: number): Problem[] {
  const { form, expected } = ADDRESSES[protocolOf(link)];
  const uses = [
    ...[...link.measurements, ...link.setpoints].map(({ signal, address, path }) => ({
      label: `the ${signal.role} ${labelOf(signal)}`,
      address,
      place: JSON.stringify([address, signal.role === "measurement" ? (path ?? "value") : null]),
    })),
    ...(["heartbeat", "remote", "plantHeartbeat"] as const).flatMap((name) => {
      const address = link[name];
      return address === undefined ? [] : { label: `${name}Tag`, address, place: JSON.stringify([address, null]) };
    }),
  ];
  const users = new Map<string, string>();
  for (const { label, address, place } of uses) {
    const fault = form.test(address) ? users.has(place) && `, as is ${users.get(place)}` : `; expected ${expected}`;
    if (fault) return [{ path: ["links", index], message: `${label} is at "${address}"${fault}` }];
    users.set(place, label);
  }
  return [];
}
