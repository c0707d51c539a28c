// Where each signal lives on the wire, and in what shape.
import type { Signal } from "../plant/signals.ts";
import { type Link, modbusOf, type Protocol, protocolOf } from "./links.ts";
import { capacityOf, type Point, type RegisterType, type Scalar } from "./points.ts";
import { DEVICE_KEYS, type PointEntry, type TagEntry, type TagKeys } from "./tag-entries.ts";
import { factorOf } from "./tag-units.ts";

export interface BitTest {
  /** The signal's value if the test holds. */
  readonly value: number;
  readonly bit: number;
  readonly set: boolean;
}

export interface Tag extends Point {
  readonly signal: Signal;
  /** The signal's value is the device's number times `scale`, plus `offset`. */
  readonly scale: number;
  readonly offset: number;
  readonly scaleFactor?: Point;
  /** For each of the signal's values, the device's words for it. */
  readonly codes?: readonly (readonly Scalar[])[];
  readonly bits?: readonly BitTest[];

  // Of a measurement.
  readonly invalid?: readonly Scalar[];
  readonly quality?: string;
  readonly good?: readonly Scalar[];
  readonly byArrival?: boolean;
  readonly heartbeat?: Point;
  readonly online?: Point;

  // Of a setpoint.
  /** For each of the signal's values, the Boolean that commands it. The tag's own place is then unused. */
  readonly flags?: readonly (Point | undefined)[];
  readonly pulseSeconds?: number;
  readonly enables?: readonly Point[];
  readonly decimals?: number;
  readonly repeatSeconds?: number;
}

/** A link, and all that travels on it. */
export interface WiredLink extends Link {
  readonly measurements: readonly Tag[];
  readonly setpoints: readonly Tag[];
  /** A link that carries no setpoint has none of these three. */
  readonly heartbeat?: Point;
  readonly remote?: Point;
  readonly token?: Point;
  readonly plantHeartbeat?: Point;
}

/** All that either end of the wires needs of a site. */
export interface WiredSite {
  /** The site file's folder, and the data folder. Both are absolute; other paths are relative to the first. */
  readonly folder: string;
  readonly dataDir: string;
  readonly links: readonly WiredLink[];
}

/** Modbus has none: a guessed register could be anything. */
const PATTERNS: Partial<Record<Protocol, Record<Signal["role"] | "own", string>>> = {
  opcua: { measurement: "s={owner}.{name}", setpoint: "s={owner}.set.{name}", own: "s=" },
  mqtt: { measurement: "plant/{owner}/{name}", setpoint: "plant/{owner}/set/{name}", own: "plant/" },
  sparkplug: { measurement: "plant/{owner}/{name}", setpoint: "plant/{owner}/set/{name}", own: "plant//" },
};

/** An id is any text; what would part or match levels of an address is written as in a URL. */
export function escaped(owner: string): string {
  return owner.replace(
    /[%./+#$\p{Cc}]/gu,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
}

export const names = (name: string, { owner, kind }: Signal): boolean => name === owner || name === kind;
export const isForDevice = ({ measurement, setpoint }: TagEntry): boolean => (measurement ?? setpoint) === undefined;

/** What an entry says of one signal. */
export function keysFor(signal: Signal, entry: TagEntry): TagKeys {
  if (!names(entry.owner, signal) || !(isForDevice(entry) || entry[signal.role] === signal.name)) return {};
  const reaches = (key: string): boolean =>
    isForDevice(entry)
      ? [signal.role, "both"].includes(DEVICE_KEYS[key as keyof TagKeys] ?? "")
      : key !== "owner" && key !== signal.role;
  return Object.fromEntries(Object.entries(entry).filter(([key, value]) => value !== undefined && reaches(key)));
}

/** All that the entries say of one signal. Later keys win. */
export function entryFor(signal: Signal, entries: readonly TagEntry[]): TagKeys {
  const fitting = entries.filter(({ owner }) => names(owner, signal));
  return Object.assign({}, ...fitting.map((entry) => keysFor(signal, entry))) as TagKeys;
}

export const listOf = <T>(given: T | readonly T[] | undefined): T[] =>
  given === undefined ? [] : ([given].flat() as T[]);
export const pointKeysOf = (given: PointEntry): Exclude<PointEntry, string> =>
  typeof given === "string" ? { address: given } : given;

function pointOn(link: Link, point: Point, type: RegisterType = "uint16"): Point {
  if (protocolOf(link) !== "modbus") return point;
  const modbus = modbusOf(link);
  const { unitId = modbus.unitId, wordOrder = modbus.wordOrder } = point;
  return { ...point, address: point.address.replace(/:0+(?=\d)/, ":"), unitId, wordOrder, type: point.type ?? type };
}

export function tagOf(signal: Signal, link: Link, keys: TagKeys): Tag {
  const fill = (pattern: string, owner = signal.owner): string =>
    pattern.replace(/\{owner\}|\{name\}/g, (key) => (key === "{name}" ? signal.name : owner));
  const fillAll = (template: unknown): unknown =>
    template &&
    JSON.parse(JSON.stringify(template), (_, part: unknown) => (typeof part === "string" ? fill(part) : part));
  const at = (given: PointEntry, type?: RegisterType): Point => {
    const { address, path, template, unitId = keys.unitId, ...rest } = pointKeysOf(given);
    const moved = (start: string): string => String(Number(start) + (keys.stride ?? 0) * signal.ownerIndex);
    const filled = fill(address, escaped(signal.owner));
    const place = { address: keys.stride ? filled.replace(/\d+$/, moved) : filled, path: path && fill(path) };
    return pointOn(link, { ...rest, ...place, unitId, template: fillAll(template) }, type);
  };
  const optional = (given?: PointEntry, type?: RegisterType): Point | undefined =>
    given === undefined ? undefined : at(given, type);

  const { path, bit, type, wordOrder, template, unit, scale = 1, offset = 0 } = keys;
  const address = keys.address ?? link[`${signal.role}Tag`] ?? PATTERNS[protocolOf(link)]?.[signal.role] ?? "";
  const [run, stop, standby] = [keys.run, keys.stop, keys.standby].map((given) => optional(given));
  const place = run ?? at({ address, path, bit, type, wordOrder, template });
  const factor = (unit && factorOf(unit, signal, keys.rating)) ?? 1;
  const labels = signal.labels ?? [];
  return {
    ...place,
    signal,
    scale: scale * factor,
    offset: offset * factor,
    scaleFactor: optional(keys.scaleFactor, "int16"),
    codes: codesOf(keys.codes, labels),
    bits: keys.bits && bitTestsOf(keys.bits, labels),
    invalid: keys.invalid?.map((raw) => asHeldIn(place.type, raw)),
    quality: keys.quality && fill(keys.quality),
    good: keys.good,
    byArrival: (keys.timestamps ?? link.timestamps) === "arrival",
    heartbeat: optional(keys.heartbeat),
    online: optional(keys.online),
    flags:
      run && labels.map((label) => (label === "production" ? run : label === "standby" ? (standby ?? stop) : stop)),
    pulseSeconds: keys.pulseSeconds,
    enables: listOf(keys.enable).map((given) => at(given)),
    decimals: keys.decimals,
    repeatSeconds: keys.repeatSeconds ?? link.repeatSeconds,
  };
}

export function codesOf(codes: TagKeys["codes"], labels: readonly string[]): Scalar[][] | undefined {
  return codes && (Array.isArray(codes) ? codes : labels.map((label) => codes[label])).map((each) => listOf(each));
}

function bitTestsOf(bits: NonNullable<TagKeys["bits"]>, labels: readonly string[]): BitTest[] {
  return Object.entries(bits).flatMap(([label, tests]) =>
    listOf(tests).map((test) => ({
      value: labels.indexOf(label),
      bit: Number(String(test).replace("not ", "")),
      set: typeof test === "number",
    })),
  );
}

/** Data sheets give 0x8000 for a signed register's -32768, and -1 for an unsigned one's 0xFFFF. */
function asHeldIn(type: RegisterType | undefined, raw: Scalar): Scalar {
  if (type === undefined || typeof raw !== "number") return raw;
  if (type === "float32") return Math.fround(raw);
  if (capacityOf(type)?.kind !== "whole" || !Number.isInteger(raw)) return raw;
  const width = Number(type.slice(-2));
  if (Math.abs(raw) >= 2 ** width) return raw;
  return Number(type.startsWith("u") ? BigInt.asUintN(width, BigInt(raw)) : BigInt.asIntN(width, BigInt(raw)));
}

export function wiredLink(link: Link, tags: readonly Tag[]): WiredLink {
  const setpoints = tags.filter(({ signal }) => signal.role === "setpoint");
  const own = (name: "heartbeat" | "remote" | "plantHeartbeat"): Point | undefined => {
    const [given, prefix] = [link[`${name}Tag`], PATTERNS[protocolOf(link)]?.own];
    if (given === undefined) return prefix === undefined ? undefined : { address: prefix + name };
    return given === null ? undefined : pointOn(link, pointKeysOf(given));
  };
  const token = link.tokenTag === undefined ? undefined : pointOn(link, pointKeysOf(link.tokenTag));
  const control = setpoints.length > 0 && { heartbeat: own("heartbeat"), remote: own("remote"), token };
  const measurements = tags.filter(({ signal }) => signal.role === "measurement");
  return { ...link, measurements, setpoints, ...control, plantHeartbeat: own("plantHeartbeat") };
}

const present = (points: readonly (Point | undefined)[]): Point[] => [...new Set(points.flatMap((each) => each ?? []))];

/** The places that take a setpoint's own value. */
export function targetsOf(tag: Tag): Point[] {
  return tag.flags ? present(tag.flags) : [tag];
}

/** The plant's heartbeat comes last, so that it never overtakes the values that it vouches for. */
export function pointsRead({ measurements, setpoints, plantHeartbeat }: WiredLink): Point[] {
  const beside = [...measurements, ...setpoints].flatMap((tag) => [tag.scaleFactor, tag.heartbeat, tag.online]);
  return present([...measurements, ...beside, plantHeartbeat]);
}

export function pointsWritten({ setpoints, remote, heartbeat, token }: WiredLink): Point[] {
  return present([
    token,
    ...setpoints.flatMap((tag) => [...targetsOf(tag), ...(tag.enables ?? [])]),
    remote,
    heartbeat,
  ]);
}
