import { HOUR_MS, sumOf } from "../../base/numbers.ts";
import { plannedReadings, valuesOf } from "../../physics/planned.ts";
import type { Plan, PlanStep } from "../../plant/plan.ts";
import { allOf, DEVICE_KINDS, type DeviceKind, KINDS, modelOf, type Plant } from "../../plant/plant.ts";
import type { Scenario } from "../../plant/scenario.ts";
import { totalsOf } from "../../plant/totals.ts";
import { type Chart, COLORS, type Layer } from "./chart.ts";

/** With more devices than this, a chart shows their range instead of each. */
const MOST_LINES = 8;

/** A kind keeps its colour in every plant. One that has none takes the next spare. */
const KIND_COLORS: Partial<Record<DeviceKind, string>> = {
  windTurbines: COLORS.sky,
  pvPlants: COLORS.orange,
  electrolyzers: COLORS.grey,
  storages: COLORS.green,
  capacitorBanks: COLORS.blue,
};
const SPARE_COLORS = [COLORS.black, "#8a6a58", "#d9cf4a"];

type Values = (step: PlanStep) => readonly number[];

const total = (values: readonly number[]): number => sumOf(values, (value) => value);

/** The pictures of one schedule, always the same ones in the same order. */
export function planCharts({ plant, state, steps }: Scenario, plan: Plan): Chart[] {
  const edgesMs = [steps[0].startMs, ...steps.map(({ startMs, hours }) => startMs + hours * HOUR_MS)];
  const chart = (title: string, unit: string, layers: Layer[], limits: number[] = []): Chart => ({
    title,
    unit,
    edgesMs,
    zone: plant.timezone,
    layers,
    limits: [...new Set(limits)],
  });
  const lines = (devices: readonly { id: string }[], of: Values, firsts?: readonly number[]): Layer[] =>
    devices.length > MOST_LINES
      ? spread(plan, of, firsts)
      : devices.map(({ id }, index) => ({
          ...trace(plan, of, firsts, (values) => values[index]),
          name: id,
          // Equal units often run alike, and a dashed line lets the one beneath show.
          dashed: index % 2 === 1,
        }));
  const models = plant.electrolyzers.map((_, unit) => modelOf(plant, unit));
  const available = steps.map(({ availableMw }) => total(Object.values(availableMw).flat()));

  const gauges = DEVICE_KINDS.flatMap((kind) => {
    const { chart: title, gauge } = KINDS[kind].look;
    const devices = allOf(plant, kind);
    if (title === undefined || devices.length === 0) return [];
    const { unit } = KINDS[kind].signals(devices[0], plant).measurements[gauge]!;
    const scaled = (values: readonly number[]): number[] => values.map((value) => (unit === "share" ? 100 : 1) * value);
    // A share is of something stored, which the state holds under the same name.
    const stored = unit === "share" ? (state as Record<string, Record<string, unknown>[]>)[kind] : undefined;
    const layers = lines(
      devices,
      (step) => scaled(valuesOf(plant, plannedReadings(plant, step), kind, gauge)),
      stored && scaled(stored.map((condition) => Number(condition[gauge]))),
    );
    return chart(
      title,
      unit === "share" ? "%" : unit,
      layers,
      scaled(devices.flatMap((device) => KINDS[kind].limits?.(device) ?? [])),
    );
  });

  return [
    chart("Power balance", "MW supplied (+) and drawn (−)", [
      ...powerLayers(plant, plan),
      { name: "Wind and sun available", style: "steps", color: COLORS.black, dashed: true, values: available },
    ]),
    chart("Var sources", "Mvar supplied (+) and drawn (−)", varLayers(plant, plan)),
    chart(
      "Stack currents",
      "kA",
      lines(plant.electrolyzers, ({ setpoints }) => setpoints.electrolyzers.map((unit) => unit.currentKa)),
      models.map(({ maxCurrentKa }) => maxCurrentKa),
    ),
    chart(
      "Stack temperatures",
      "°C",
      lines(
        plant.electrolyzers,
        ({ outcome }) => outcome.temperaturesC,
        state.electrolyzers.map(({ temperatureC }) => temperatureC),
      ),
      models.map(({ maxTemperatureC }) => maxTemperatureC),
    ),
    chart(
      "Bus voltages",
      "p.u.",
      spread(plan, ({ outcome }) => outcome.voltagesPu),
      [plant.network.minVoltagePu, plant.network.maxVoltagePu],
    ),
    chart(
      "State of charge",
      "%",
      lines(
        plant.storages,
        ({ outcome }) => outcome.socs.map((soc) => 100 * soc),
        state.storages.map(({ soc }) => 100 * soc),
      ),
      plant.storages.flatMap(({ minSoc, maxSoc }) => [100 * minSoc, 100 * maxSoc]),
    ),
    ...gauges,
    chart("Network losses", "MW", areas(plan, [["Losses", COLORS.red, ({ outcome }) => [outcome.lossMw]]])),
    chart(
      "Hydrogen",
      "kg/h",
      areas(plan, [["Hydrogen", COLORS.blue, (step) => [step.outcome.hydrogenKg / step.hours]]]),
    ),
  ];
}

/** A state, which has first values, is drawn as a line; a setpoint, as steps. */
function trace(
  plan: Plan,
  of: Values,
  firsts: readonly number[] | undefined,
  pick: (values: readonly number[]) => number,
): Omit<Layer, "name"> {
  return { style: firsts ? "line" : "steps", first: firsts && pick(firsts), values: plan.steps.map(of).map(pick) };
}

function spread(plan: Plan, of: Values, firsts?: readonly number[]): Layer[] {
  return [
    { name: "Highest", color: COLORS.orange, ...trace(plan, of, firsts, (values) => Math.max(...values)) },
    { name: "Mean", color: COLORS.grey, ...trace(plan, of, firsts, (values) => total(values) / values.length) },
    { name: "Lowest", color: COLORS.blue, ...trace(plan, of, firsts, (values) => Math.min(...values)) },
  ];
}

/** Each kind's total; a kind that the plant lacks is left out. */
function areas(plan: Plan, kinds: [name: string, color: string, of: Values][]): Layer[] {
  return kinds
    .filter(([, , of]) => of(plan.steps[0]).length > 0)
    .map(([name, color, of]) => ({ name, color, style: "area", values: plan.steps.map((step) => total(of(step))) }));
}

/** What each kind supplies, and what the fixed loads do. */
function supplied(plant: Plant, plan: Plan, of: "pMw" | "qMvar"): Layer[] {
  const spare = DEVICE_KINDS.filter((kind) => !KIND_COLORS[kind]);
  const kinds = totalsOf(of).map(({ kind, label }): [string, string, Values] => [
    label,
    KIND_COLORS[kind] ?? SPARE_COLORS[spare.indexOf(kind) % SPARE_COLORS.length],
    (step) =>
      valuesOf(plant, plannedReadings(plant, step), kind, of).map((value) => (KINDS[kind].draws ? -value : value)),
  ]);
  const loads: Values = ({ setpoints }) => plant.loads.map((load) => -load[of] * setpoints.loadShare);
  return areas(plan, [...kinds, ["Fixed loads", COLORS.purple, loads]]);
}

function powerLayers(plant: Plant, plan: Plan): Layer[] {
  return [
    ...supplied(plant, plan, "pMw"),
    ...areas(plan, [["Losses", COLORS.red, ({ outcome }) => [-outcome.lossMw]]]),
  ];
}

function varLayers(plant: Plant, plan: Plan): Layer[] {
  const layers = supplied(plant, plan, "qMvar");
  const rest = plan.steps.map((_, t) => -sumOf(layers, ({ values }) => values[t]));
  return [...layers, { name: "Lines", color: COLORS.red, style: "area", values: rest }];
}
