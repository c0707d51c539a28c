// What is wrong with the entries under `tags`. A key that cannot apply is never passed over in silence.
import type { Problem } from "../base/document.ts";
import { didYouMean } from "../base/nearest.ts";
import { DEVICE_KINDS } from "../plant/plant.ts";
import { labelOf, type Signal } from "../plant/signals.ts";
import { type Link, type Protocol, PROTOCOL_NAMES, protocolOf } from "./links.ts";
import { DEVICE_KEYS, type PointEntry, type TagEntry, type TagKeys } from "./tag-entries.ts";
import { factorOf } from "./tag-units.ts";
import { wordOf } from "./tag-values.ts";
import { codesOf, isForDevice, keysFor, listOf, names, pointKeysOf } from "./tags.ts";

export interface KeyProblem extends Problem {
  /** The first release took the key here, and did nothing with it. */
  readonly released?: boolean;
}

export interface Placed {
  readonly signal: Signal;
  readonly link: Link;
  readonly keys: TagKeys;
}

type Key = keyof TagKeys;

const RELEASED: readonly Key[] = ["link", "address", "path", "unit", "scale", "offset", "codes"];
const READING: readonly Key[] = ["invalid", "quality", "good", "timestamps", "heartbeat", "online"];
const WRITING: readonly Key[] = ["run", "stop", "standby", "pulseSeconds", "enable", "decimals", "repeatSeconds"];
const OF_STATES: readonly Key[] = ["bits", "run", "stop", "standby", "pulseSeconds"];
const OF_NUMBERS: readonly Key[] = ["unit", "scale", "offset", "scaleFactor", "decimals"];
const OF_PLACE: readonly Key[] = ["address", "path", "bit", "type", "wordOrder", "template"];
const POINTS: readonly Key[] = ["scaleFactor", "heartbeat", "online", "run", "stop", "standby", "enable"];
/** Points that are read; all others are written. */
const READ_POINTS = ["measurement", "scaleFactor", "heartbeat", "online", "plantHeartbeatTag"];
const NEEDS: Partial<Record<Key, Key>> = { good: "quality", stop: "run", standby: "stop" };
const PROTOCOLS: Partial<Record<string, readonly Protocol[]>> = {
  path: ["opcua", "mqtt"],
  quality: ["opcua", "mqtt"],
  timestamps: ["opcua", "mqtt"],
  template: ["mqtt"],
  ...{ type: ["modbus"], wordOrder: ["modbus"], unitId: ["modbus"], stride: ["modbus"] },
};

/** What an entry gets wrong by itself. */
export function entryProblems(
  entry: TagEntry,
  index: number,
  links: readonly Link[],
  signals: readonly Signal[],
): Problem[] {
  const at = (key: string, message: string): Problem[] => [{ path: ["tags", index, key], message }];
  if (entry.measurement !== undefined && entry.setpoint !== undefined) {
    return at("measurement", "expected either measurement or setpoint");
  }
  const linkNames = links.map(({ name }) => name);
  if (entry.link !== undefined && !linkNames.includes(entry.link)) {
    return at("link", `no link has this name${didYouMean(entry.link, linkNames)}`);
  }
  const owned = signals.filter((signal) => names(entry.owner, signal));
  if (owned.length === 0) {
    // As under `serves`, a kind of which the plant has none is no mistake.
    if ((DEVICE_KINDS as readonly string[]).includes(entry.owner)) return [];
    return at(
      "owner",
      `the plant has no "${entry.owner}"${didYouMean(
        entry.owner,
        signals.map(({ owner }) => owner),
      )}`,
    );
  }
  if (isForDevice(entry)) {
    const stray = Object.keys(entry).find((key) => key !== "owner" && !(key in DEVICE_KEYS));
    const allowed = Object.keys(DEVICE_KEYS).join(", ");
    return stray ? at(stray, `expected either measurement or setpoint; a whole device takes only ${allowed}`) : [];
  }
  const role = entry.setpoint === undefined ? "measurement" : "setpoint";
  const signal = owned.find((each) => each.role === role && each.name === entry[role]);
  if (!signal) {
    const offered = new Set(owned.filter((each) => each.role === role).map(({ name }) => name));
    return at(role, `expected one of ${[...offered].join(", ") || "none"}, found "${entry[role]}"`);
  }
  if (entry.unit && factorOf(entry.unit, signal) === undefined) {
    return at("unit", `${entry.unit} does not convert to ${signal.unit}; use scale`);
  }
  return (["codes", "bits"] as const).flatMap((key) => {
    const fault = entry[key] && statesFault(entry, key, signal);
    return fault ? at(key, fault) : [];
  });
}

function statesFault(entry: TagEntry, key: "codes" | "bits", { labels, role }: Signal): string | undefined {
  if (!labels) return `only a state or a status has ${key}`;
  const given = entry[key] ?? {};
  const stray = Array.isArray(given) ? undefined : Object.keys(given).find((name) => !labels.includes(name));
  if (stray !== undefined) return `expected names from ${labels.join(", ")}, found "${stray}"`;
  if (Object.keys(given).length === 0) return "must not be empty";
  const tests = labels.map((label) => listOf(entry.bits?.[label]));
  const codes = key === "codes" ? (codesOf(entry.codes, labels) ?? []) : tests.map((each) => [each.sort().join()]);
  const words = codes.flatMap((each) => [...new Set(each.map(wordOf))]);
  const different = `expected a different number for each of ${labels.join(", ")}`;
  if (codes.length !== labels.length) return different;
  if (role === "measurement") return key === "codes" && new Set(words).size < words.length ? different : undefined;
  if (key === "bits" && tests.flat().some((test) => typeof test === "string")) return 'a command takes no "not"';
  if (codes.some((each) => each.length !== 1)) return `expected one command for each of ${labels.join(", ")}`;
  // The others may share one, as idle and standby share a cleared run bit.
  return words.indexOf(words.at(-1)) < words.length - 1 ? `${labels.at(-1)} needs a command of its own` : undefined;
}

/** Why one of a point's keys cannot apply, if one cannot. `use` is the key that the point stands under. */
export function pointObstacle(given: PointEntry, use: string, protocol: Protocol): string | undefined {
  const point = pointKeysOf(given);
  for (const key of Object.keys(point)) {
    const why = placeObstacle(key, point, use, protocol);
    if (why) return `${key}: ${why}`;
  }
  return undefined;
}

function placeObstacle(
  key: string,
  place: Pick<TagKeys, "address" | "type" | "template">,
  use: string,
  protocol: Protocol,
): string | undefined {
  const isRead = READ_POINTS.includes(use);
  if (PROTOCOLS[key]?.includes(protocol) === false) return `it has no meaning on ${PROTOCOL_NAMES[protocol]}`;
  if (key === "path" && protocol === "mqtt" && !isRead) return "a command over MQTT takes its shape from template";
  if (key === "template" && isRead) return "only what is written has one";
  if (key === "template" && !JSON.stringify(place.template).includes("{value}")) return "expected {value} in it";
  if (key === "toggle" && use !== "heartbeatTag") return "only heartbeatTag toggles";
  if (key === "value" && use !== "enable" && use !== "online") return "only enable and online have one";
  if (protocol !== "modbus") return undefined;
  const isOneBit = /^(coil|discrete)/.test(place.address ?? "");
  if (isOneBit && ["type", "wordOrder", "bit", "bits"].includes(key)) return "a coil or a discrete input is one bit";
  if (key === "wordOrder" && (place.type ?? "uint16").endsWith("16"))
    return "a value of one register has none; set type";
  return (key === "bit" || key === "bits") && place.type?.startsWith("float") ? "a float has no bits" : undefined;
}

/** Why a key cannot apply to a signal where it has been placed, if it cannot. */
function obstacle(key: Key, { signal, link, keys }: Placed): string | undefined {
  const [protocol, needed] = [protocolOf(link), NEEDS[key]];
  if ((signal.role === "setpoint" ? READING : WRITING).includes(key)) return `a ${signal.role} has none`;
  if (OF_STATES.includes(key) && !signal.labels) return "it is for a state";
  if (key === "run" && !signal.labels?.includes("production")) return "it is for a state that has production";
  if (needed && keys[needed] === undefined) return `it goes with ${needed}`;
  if (key === "rating" && keys.unit !== "percentOfRating") return "it goes with unit: percentOfRating";
  if (key === "pulseSeconds" && keys.run && !keys.stop) return "a pulse on run alone could never stop the device";
  const hasZero = (codesOf(keys.codes, signal.labels ?? []) ?? [[0]]).flat().some((code) => wordOf(code) === 0);
  if (key === "pulseSeconds" && !keys.run && !keys.bits && hasZero)
    return "a pulse ends in 0, so it takes codes other than 0";
  if (keys.run && [...OF_PLACE, "codes", "bits"].includes(key)) return "run says how this state is written";
  if (keys.bits && (key === "bit" || key === "codes")) return "bits says what each state is";
  if ((keys.codes ?? keys.bits ?? keys.run) && OF_NUMBERS.includes(key)) return "codes, bits and run are not scaled";
  const points = POINTS.includes(key) ? listOf(keys[key] as PointEntry | PointEntry[]) : [];
  return (
    placeObstacle(key, keys, signal.role, protocol) ??
    points.map((each) => pointObstacle(each, key, protocol)).find(Boolean)
  );
}

/** The keys that cannot apply, once each. `collected` are the setpoints that travel on no link. */
export function tagProblems(
  entries: readonly TagEntry[],
  placed: readonly Placed[],
  collected: readonly Signal[],
): KeyProblem[] {
  return entries.flatMap((entry, index) => {
    const reached = placed
      .filter(({ signal }) => names(entry.owner, signal))
      .map((each) => ({ each, given: keysFor(each.signal, entry) }));
    const keys = Object.keys(entry).filter(
      (key) => !["owner", "measurement", "setpoint", "absent"].includes(key),
    ) as Key[];
    return keys.flatMap((key): KeyProblem[] => {
      const targets = reached.filter(({ given }) => key in given).map(({ each }) => each);
      const problem = (message: string, link?: Link): KeyProblem[] => {
        const isOld = !isForDevice(entry) && (!link || ["opcua", "mqtt"].includes(protocolOf(link)));
        const besideNew = targets.some(({ keys }) => keys.run ?? keys.bits);
        return [{ path: ["tags", index, key], message, released: isOld && !besideNew && RELEASED.includes(key) }];
      };
      if (targets.length === 0) {
        const isCollected = collected.some((signal) => key in keysFor(signal, entry));
        if (isCollected)
          return problem("a PLC collects this setpoint from the publisher, in the controller's own form");
        return entry.absent ? problem("this signal is absent") : [];
      }
      // What is said of a whole device need not suit each of its signals, as one may travel on another link.
      const blocked = targets.filter((each) => each.keys[key] === entry[key] && obstacle(key, each));
      if (blocked.length < (isForDevice(entry) ? targets.length : 1)) return [];
      return problem(`cannot apply to ${labelOf(blocked[0].signal)}: ${obstacle(key, blocked[0])}`, blocked[0].link);
    });
  });
}
