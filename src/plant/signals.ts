// The catalogue of a plant's measurements and setpoints. Tags, OPC UA nodes, history and limits all derive from it.
import { type DeviceKind, modelOf, type Plant } from "./plant.ts";
import type { Commands, Readings } from "./readings.ts";
import { topologyOf } from "./topology.ts";

export type Unit = "MW" | "Mvar" | "kA" | "V" | "°C" | "p.u." | "share" | "steps" | "code";
export type OwnerKind = DeviceKind | "buses";

interface Quantity {
  readonly unit: Unit;
  /** For a setpoint, what may be sent. For a measurement, what can be believed. */
  readonly min: number;
  readonly max: number;
  /** The scale of noise and deadbands. */
  readonly rating: number;
  /** For a code, what 0, 1, 2... mean. */
  readonly labels?: readonly string[];
}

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

type Quantities = Record<string, Quantity>;
interface Described {
  measurements: Quantities;
  setpoints: Quantities;
}

const range = (unit: Unit, min: number, max: number): Quantity => ({ unit, min, max, rating: Math.max(-min, max) });
const code = (...labels: string[]): Quantity => ({ ...range("code", 0, labels.length - 1), labels });
/** Meters are noisy and devices overload, so a reading is believed somewhat past the rating. */
const metered = (unit: Unit, rating: number, low: number, high: number): Quantity => ({
  unit,
  min: low * rating,
  max: high * rating,
  rating,
});

const status = code("ok", "local", "tripped");

function generator(ratedMw: number): Described {
  const power = metered("MW", ratedMw, -0.1, 1.25);
  return {
    measurements: { status, availableMw: power, pMw: power, qMvar: metered("Mvar", ratedMw, -1.25, 1.25) },
    setpoints: { limitMw: range("MW", 0, ratedMw), qMvar: range("Mvar", -ratedMw, ratedMw) },
  };
}

const DESCRIBE: Record<OwnerKind, (plant: Plant, index: number) => Described> = {
  electrolyzers(plant, index) {
    const { stack, rectifier, maxCurrentKa, minTemperatureC, maxTemperatureC } = modelOf(plant, index);
    const nominalV = 2 * stack.cells;
    const nominalMw = (nominalV * maxCurrentKa) / 1e3;
    return {
      measurements: {
        status,
        state: code("idle", "standby", "production", "starting"),
        currentKa: metered("kA", maxCurrentKa, -0.1, 1.25),
        stackV: metered("V", nominalV, -0.1, 1.6),
        temperatureC: range("°C", -60, maxTemperatureC + 50),
        pMw: metered("MW", nominalMw, -0.1, 2),
        qMvar: metered("Mvar", nominalMw, -2, 2),
      },
      setpoints: {
        state: code("idle", "standby", "production"),
        currentKa: range("kA", 0, maxCurrentKa),
        temperatureC: range("°C", minTemperatureC, maxTemperatureC),
        ...(rectifier.type === "igbt" && { qMvar: range("Mvar", -rectifier.converterMva, rectifier.converterMva) }),
      },
    };
  },
  windTurbines: (plant, index) => generator(plant.windTurbines[index].ratedMw),
  pvPlants: (plant, index) => generator(plant.pvPlants[index].ratedMw),
  storages({ storages, network }, index) {
    const { converterMva, gridForming, maxChargeMw, maxDischargeMw } = storages[index];
    const setpoints: Quantities = gridForming
      ? { voltagePu: range("p.u.", network.minVoltagePu, network.maxVoltagePu) }
      : { pMw: range("MW", -maxChargeMw, maxDischargeMw), qMvar: range("Mvar", -converterMva, converterMva) };
    const [pMw, qMvar] = [metered("MW", converterMva, -3, 3), metered("Mvar", converterMva, -3, 3)];
    return { measurements: { status, pMw, qMvar, soc: metered("share", 1, -0.05, 1.05) }, setpoints };
  },
  capacitorBanks(plant, index) {
    const steps = range("steps", 0, plant.capacitorBanks[index].steps);
    return { measurements: { status, steps }, setpoints: { steps } };
  },
  svcs(plant, index) {
    const { maxMvar } = plant.svcs[index];
    return {
      measurements: { status, qMvar: metered("Mvar", maxMvar, -1.5, 1.5) },
      setpoints: { qMvar: range("Mvar", -maxMvar, maxMvar) },
    };
  },
  buses: () => ({ measurements: { voltagePu: metered("p.u.", 1, -0.05, 1.5) }, setpoints: {} }),
};

const OWNER_KINDS = Object.keys(DESCRIBE) as OwnerKind[];

function ownersOf(plant: Plant, kind: OwnerKind): readonly string[] {
  return kind === "buses" ? topologyOf(plant).buses : plant[kind].map(({ id }) => id);
}

const catalogues = new WeakMap<Plant, Signals>();

export function signalsOf(plant: Plant): Signals {
  const listed = (role: Signal["role"]): Signal[] =>
    OWNER_KINDS.flatMap((kind) =>
      ownersOf(plant, kind).flatMap((owner, ownerIndex) =>
        Object.entries(DESCRIBE[kind](plant, ownerIndex)[`${role}s`]).map(([name, quantity]) => ({
          ...quantity,
          ...{ role, kind, ownerIndex, owner, name },
        })),
      ),
    ).map((signal, index) => ({ ...signal, index }));
  let signals = catalogues.get(plant);
  if (!signals)
    catalogues.set(plant, (signals = { measurements: listed("measurement"), setpoints: listed("setpoint") }));
  return signals;
}

export function isWhole({ unit }: Signal): boolean {
  return unit === "code" || unit === "steps";
}

/** `elz1.currentKa`, for messages. */
export function labelOf({ owner, name }: Signal): string {
  return `${owner}.${name}`;
}

type Table = Record<OwnerKind, Record<string, number>[]>;

export function valueOf(table: Readings | Commands, { kind, ownerIndex, name }: Signal): number {
  return (table as unknown as Table)[kind][ownerIndex][name];
}

export function setValue(table: Readings | Commands, { kind, ownerIndex, name }: Signal, value: number): void {
  (table as unknown as Table)[kind][ownerIndex][name] = value;
}

export function unknownReadings(plant: Plant): Readings {
  const generatorReading = (): Readings["pvPlants"][number] => ({
    status: NaN,
    availableMw: NaN,
    pMw: NaN,
    qMvar: NaN,
  });
  return {
    electrolyzers: plant.electrolyzers.map(() => ({
      status: NaN,
      state: NaN,
      currentKa: NaN,
      stackV: NaN,
      temperatureC: NaN,
      pMw: NaN,
      qMvar: NaN,
    })),
    windTurbines: plant.windTurbines.map(generatorReading),
    pvPlants: plant.pvPlants.map(generatorReading),
    storages: plant.storages.map(() => ({ status: NaN, pMw: NaN, qMvar: NaN, soc: NaN })),
    capacitorBanks: plant.capacitorBanks.map(() => ({ status: NaN, steps: NaN })),
    svcs: plant.svcs.map(() => ({ status: NaN, qMvar: NaN })),
    buses: topologyOf(plant).buses.map(() => ({ voltagePu: NaN })),
  };
}

export function unknownCommands(plant: Plant): Commands {
  return {
    electrolyzers: plant.electrolyzers.map(() => ({ state: NaN, currentKa: NaN, temperatureC: NaN, qMvar: NaN })),
    windTurbines: plant.windTurbines.map(() => ({ limitMw: NaN, qMvar: NaN })),
    pvPlants: plant.pvPlants.map(() => ({ limitMw: NaN, qMvar: NaN })),
    storages: plant.storages.map(() => ({ voltagePu: NaN, pMw: NaN, qMvar: NaN })),
    capacitorBanks: plant.capacitorBanks.map(() => ({ steps: NaN })),
    svcs: plant.svcs.map(() => ({ qMvar: NaN })),
  };
}
