// The catalogue of a plant's measurements and setpoints. Tags, OPC UA nodes, history and limits all derive from it.
import type { Quantities } from "./kinds/kind.ts";
import { metered, type Quantity, type Unit } from "./kinds/quantity.ts";
import { byKind, DEVICE_KINDS, type DeviceKind, KINDS, type Plant } from "./plant.ts";
import type { Commands, Readings } from "./readings.ts";
import { topologyOf } from "./topology.ts";

export type { Unit };
export type OwnerKind = DeviceKind | "buses";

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
}

type Table = Record<OwnerKind, Record<string, number>[]>;

const OWNER_KINDS: readonly OwnerKind[] = [...DEVICE_KINDS, "buses"];
const BUS = { measurements: { voltagePu: metered("Voltage", "p.u.", 1, -0.05, 1.5) }, setpoints: {} };

function ownersOf(plant: Plant, kind: OwnerKind): { owner: string; measurements: Quantities; setpoints: Quantities }[] {
  if (kind === "buses") return topologyOf(plant).buses.map((owner) => ({ owner, ...BUS }));
  return plant[kind].map((device) => ({ owner: device.id, ...KINDS[kind].signals(device, plant) }));
}

interface Catalogue {
  readonly signals: Signals;
  readonly unknown: Record<keyof Signals, Table>;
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
    ).map((signal, index) => ({ ...signal, index }));
  const unknown = (list: keyof Signals): Table =>
    byKind(OWNER_KINDS, (kind) => owners[kind].map((owner) => byKind(Object.keys(owner[list]), () => NaN)));
  const catalogue = {
    signals: { measurements: listed("measurement"), setpoints: listed("setpoint") },
    unknown: { measurements: unknown("measurements"), setpoints: unknown("setpoints") },
  };
  catalogues.set(plant, catalogue);
  return catalogue;
}

export function signalsOf(plant: Plant): Signals {
  return catalogueOf(plant).signals;
}

export function isWhole({ unit }: Signal): boolean {
  return unit === "code" || unit === "steps";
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

export function unknownReadings(plant: Plant): Readings {
  const { measurements } = catalogueOf(plant).unknown;
  return byKind(OWNER_KINDS, (kind) => measurements[kind].map((values) => ({ ...values }))) as Readings;
}

export function unknownCommands(plant: Plant): Commands {
  const { setpoints } = catalogueOf(plant).unknown;
  return byKind(DEVICE_KINDS, (kind) => setpoints[kind].map((values) => ({ ...values }))) as Commands;
}
