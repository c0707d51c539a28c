// The catalogue of a plant's measurements and setpoints. Tags, OPC UA nodes, history and limits all derive from it.
import { clamp } from "../base/numbers.ts";
import { PROTECTION, PROTECTION_MEASUREMENTS, rowWordsOf, TABLE_HEADER } from "./intertrip-signals.ts";
import type { Quantities } from "./kind.ts";
import { allOf, byKind, DEVICE_KINDS, type DeviceKind, KINDS, type Plant } from "./plant.ts";
import { metered, type Quantity, type Unit } from "./quantity.ts";
import type { Commands, Readings } from "./readings.ts";
import { topologyOf } from "./topology.ts";

export type { Unit };
export type OwnerKind = DeviceKind | "buses" | typeof PROTECTION;

export interface Signal extends Quantity {
  readonly role: "measurement" | "setpoint";
  /** Its place among the plant's measurements, or among its setpoints. */
  readonly index: number;
  readonly kind: OwnerKind;
  readonly ownerIndex: number;
  /** The device's id, or the bus's name. */
  readonly owner: string;
  /** The key in Readings or Commands. */
  readonly name: string;
}

export interface Signals {
  readonly measurements: readonly Signal[];
  readonly setpoints: readonly Signal[];
  /** The table of intertrips, where the plant has `security`: its rows, then its header. Their indices follow the setpoints'. */
  readonly intertrips: readonly Signal[];
}

type Listing = "measurements" | "setpoints";

type Table = Record<OwnerKind, Record<string, number>[]>;

const OWNER_KINDS: readonly OwnerKind[] = [...DEVICE_KINDS, "buses", PROTECTION];
const BUS = { measurements: { voltagePu: metered("Voltage", "p.u.", 1, -0.05, 1.5) }, setpoints: {} };

function ownersOf(plant: Plant, kind: OwnerKind): { owner: string; measurements: Quantities; setpoints: Quantities }[] {
  if (kind === PROTECTION)
    return plant.security ? [{ owner: PROTECTION, measurements: PROTECTION_MEASUREMENTS, setpoints: {} }] : [];
  if (kind === "buses") return topologyOf(plant).buses.map((owner) => ({ owner, ...BUS }));
  return allOf(plant, kind).map((device) => ({ owner: device.id, ...KINDS[kind].signals(device, plant) }));
}

interface Catalogue {
  readonly signals: Signals;
  /** Tables in which nothing is known. A signal that a device lacks has its key too. */
  readonly blanks: Record<Listing, Table>;
}

/** All signals get one shape, with the same keys in the same order, which keeps loops over them quick. */
function indexed(
  { role, kind, ownerIndex, owner, name, title, unit, rating, min, max, ...rest }: Omit<Signal, "index">,
  index: number,
): Signal {
  return { role, index, kind, ownerIndex, owner, name, title, unit, rating, min, max, ...rest };
}

function intertripSignalsOf(plant: Plant): Omit<Signal, "index">[] {
  if (!plant.security) return [];
  const header = Object.entries(TABLE_HEADER).map(([name, quantity]) => ({
    ...quantity,
    owner: PROTECTION,
    ownerIndex: 0,
    name,
  }));
  return [...rowWordsOf(plant), ...header].map((signal) => ({ ...signal, role: "setpoint", kind: PROTECTION }));
}

const catalogues = new WeakMap<Plant, Catalogue>();

function catalogueOf(plant: Plant): Catalogue {
  const known = catalogues.get(plant);
  if (known) return known;
  const owners = byKind(OWNER_KINDS, (kind) => ownersOf(plant, kind));
  const listed = (role: Signal["role"]): Signal[] =>
    OWNER_KINDS.flatMap((kind) =>
      owners[kind].flatMap(({ owner, [`${role}s` as const]: quantities }, ownerIndex) =>
        Object.entries(quantities).flatMap(([name, quantity]) =>
          quantity ? { ...quantity, role, kind, ownerIndex, owner, name } : [],
        ),
      ),
    ).map(indexed);
  const blank = (kinds: readonly OwnerKind[], list: Listing): Table =>
    byKind(kinds, (kind) => owners[kind].map((owner) => byKind(Object.keys(owner[list]), () => NaN)));
  const setpoints = listed("setpoint");
  const intertrips = intertripSignalsOf(plant).map((signal, place) => indexed(signal, setpoints.length + place));
  const catalogue = {
    signals: { measurements: listed("measurement"), setpoints, intertrips },
    blanks: { measurements: blank(OWNER_KINDS, "measurements"), setpoints: blank(DEVICE_KINDS, "setpoints") },
  };
  catalogues.set(plant, catalogue);
  return catalogue;
}

export function signalsOf(plant: Plant): Signals {
  return catalogueOf(plant).signals;
}

/** All that a site must give a place on the wire. */
export function wiredSignalsOf(plant: Plant): Signal[] {
  const { measurements, setpoints, intertrips } = signalsOf(plant);
  return [...measurements, ...setpoints, ...intertrips];
}

export function isWhole({ unit }: Signal): boolean {
  return unit === "code" || unit === "steps" || unit === "count";
}

/** `elz1.currentKa`, for messages. */
export function labelOf({ owner, name }: Signal): string {
  return `${owner}.${name}`;
}

export function valueOf(table: Readings | Commands, { kind, ownerIndex, name }: Signal): number {
  return (table as unknown as Table)[kind][ownerIndex][name];
}

export function setValue(table: Readings | Commands, { kind, ownerIndex, name }: Signal, value: number): void {
  (table as unknown as Table)[kind][ownerIndex][name] = value;
}

/** Each device's entry is flat, so this does what `structuredClone` would, in a fraction of its time. */
export function copyOfTable<T extends Readings | Commands>(table: T): T {
  const copy = { ...table } as unknown as Record<string, object[]>;
  for (const kind in copy) if (copy[kind].length > 0) copy[kind] = copy[kind].map((own) => ({ ...own }));
  return copy as unknown as T;
}

export function unknownReadings(plant: Plant): Readings {
  return copyOfTable(catalogueOf(plant).blanks.measurements as unknown as Readings);
}

export function unknownCommands(plant: Plant): Commands {
  return copyOfTable(catalogueOf(plant).blanks.setpoints as unknown as Commands);
}

/** The nearest value that a signal can have. */
export function inRange(signal: Signal, value: number): number {
  return clamp(isWhole(signal) ? Math.round(value) : value, signal.min, signal.max);
}
