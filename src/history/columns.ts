// One flat row of numbers for each cycle. History stores it, the console streams it, and a plan fills in the same row.
import { sumOf } from "../base/numbers.ts";
import { type Cycle, MODES } from "../control/view.ts";
import { valuesOf } from "../physics/planned.ts";
import { stepIndexAt } from "../plant/plan.ts";
import { allOf, KINDS, type Plant } from "../plant/plant.ts";
import type { Readings } from "../plant/readings.ts";
import { isWhole, labelOf, type OwnerKind, type Signal, signalsOf, valueOf } from "../plant/signals.ts";
import { totalsOf } from "../plant/totals.ts";

export interface Column {
  /** `measured:elz1.currentKa`, `commanded:elz1.currentKa` or `plant:windMw`. */
  readonly key: string;
  readonly role: "measured" | "commanded" | "plant";
  readonly kind?: OwnerKind;
  readonly owner?: string;
  readonly name: string;
  /** A signal's name on a screen. */
  readonly title?: string;
  readonly unit: string;
  /** Values are kept to this many decimals: a 2,000th of the rating, or finer. */
  readonly decimals: number;
  readonly min?: number;
  readonly max?: number;
  readonly labels?: readonly string[];
}

interface Total {
  readonly name: string;
  readonly unit: string;
  readonly of: (readings: Readings) => number;
}

function ofKnown(values: number[], combine: (known: number[]) => number): number {
  const known = values.filter((value) => !Number.isNaN(value));
  return known.length > 0 ? combine(known) : NaN;
}
const sum = (values: number[]): number => ofKnown(values, (known) => sumOf(known, (value) => value));
const voltages = ({ buses }: Readings): number[] => buses.map(({ voltagePu }) => voltagePu);

const SUMMED = [
  ["availableMw", "MW"],
  ["pMw", "MW"],
  ["qMvar", "Mvar"],
] as const;
const totalsByPlant = new WeakMap<Plant, Total[]>();

/** Each is over the devices that have a good reading. */
function plantTotals(plant: Plant): Total[] {
  const known = totalsByPlant.get(plant);
  if (known) return known;
  const capacityMwh = sumOf(plant.storages, (storage) => storage.capacityMwh);
  const totals: Total[] = [
    ...SUMMED.flatMap(([measured, unit]) =>
      totalsOf(measured)
        .filter(({ kind }) => allOf(plant, kind).length > 0 || KINDS[kind].alwaysTotalled)
        .map(({ kind, name }): Total => ({
          name,
          unit,
          of: (readings) => sum(valuesOf(plant, readings, kind, measured)),
        })),
    ),
    {
      name: "soc",
      unit: "share",
      of: ({ storages }) => sumOf(storages, ({ soc }, index) => soc * plant.storages[index].capacityMwh) / capacityMwh,
    },
    { name: "minVoltagePu", unit: "p.u.", of: (readings) => ofKnown(voltages(readings), (all) => Math.min(...all)) },
    { name: "maxVoltagePu", unit: "p.u.", of: (readings) => ofKnown(voltages(readings), (all) => Math.max(...all)) },
  ];
  totalsByPlant.set(plant, totals);
  return totals;
}

function forecastMw({ plan, timeMs }: Cycle, kind: "windTurbines" | "pvPlants"): number {
  const steps = plan?.request.scenario.steps ?? [];
  return sum([...(steps[stepIndexAt(steps, timeMs)]?.availableMw[kind] ?? [])]);
}

const OF_CYCLE: [Omit<Column, "key" | "role">, (cycle: Cycle) => number][] = [
  [{ name: "windForecastMw", unit: "MW", decimals: 3 }, (cycle) => forecastMw(cycle, "windTurbines")],
  [{ name: "pvForecastMw", unit: "MW", decimals: 3 }, (cycle) => forecastMw(cycle, "pvPlants")],
  [{ name: "hydrogenTodayKg", unit: "kg", decimals: 1 }, ({ hydrogenTodayKg }) => hydrogenTodayKg],
  [{ name: "mode", unit: "code", decimals: 0, labels: MODES }, ({ mode }) => MODES.indexOf(mode)],
];

/** Measurements in their own order, then setpoints in theirs, then the plant's totals. */
export function columnsOf(plant: Plant): Column[] {
  const { measurements, setpoints } = signalsOf(plant);
  const ofSignal = (signal: Signal): Column => {
    const { kind, owner, name, title, unit, min, max, labels, rating } = signal;
    const role = signal.role === "setpoint" ? "commanded" : "measured";
    // The frequency stays within a few percent of its rating, so only that much of it is worth resolving.
    const span = unit === "Hz" ? rating / 10 : rating;
    const decimals = isWhole(signal) ? 0 : Math.min(6, Math.max(1, Math.ceil(-Math.log10(span / 2000))));
    return { key: `${role}:${labelOf(signal)}`, role, kind, owner, name, title, unit, decimals, min, max, labels };
  };
  const totals = plantTotals(plant).map(({ name, unit }) => ({ name, unit, decimals: unit[0] === "M" ? 3 : 4 }));
  return [
    ...[...measurements, ...setpoints].map(ofSignal),
    ...[...totals, ...OF_CYCLE.map(([column]) => column)].map((column) => ({
      key: `plant:${column.name}`,
      role: "plant" as const,
      ...column,
    })),
  ];
}

/** NaN stands for what is not known. Without `cycle`, that includes the columns that only a cycle has. */
export function rowOf(plant: Plant, readings: Readings, commands: Cycle["commands"], cycle?: Cycle): number[] {
  const { measurements, setpoints } = signalsOf(plant);
  return measurements
    .map((signal) => valueOf(readings, signal))
    .concat(
      setpoints.map((signal) => (commands ? valueOf(commands, signal) : NaN)),
      plantTotals(plant).map(({ of }) => of(readings)),
      OF_CYCLE.map(([, of]) => (cycle ? of(cycle) : NaN)),
    );
}
