import { HOUR_MS, sumOf } from "../../base/numbers.ts";
import { bankMvar } from "../../physics/devices.ts";
import type { Plan, PlanStep } from "../../plant/plan.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import type { Scenario } from "../../plant/scenario.ts";
import { topologyOf } from "../../plant/topology.ts";
import { type Chart, COLORS, type Layer } from "./chart.ts";

/** With more devices than this, a chart shows their range instead of each. */
const MOST_LINES = 8;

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

function powerLayers(plant: Plant, plan: Plan): Layer[] {
  return areas(plan, [
    ["Wind", COLORS.sky, ({ setpoints }) => setpoints.windTurbines.map(({ pMw }) => pMw)],
    ["PV", COLORS.orange, ({ setpoints }) => setpoints.pvPlants.map(({ pMw }) => pMw)],
    ["Electrolyzers", COLORS.grey, ({ outcome }) => outcome.unitsMw.map((mw) => -mw)],
    ["Storage", COLORS.green, ({ setpoints }) => setpoints.storages.map(({ pMw }) => pMw)],
    ["Fixed loads", COLORS.purple, ({ setpoints }) => plant.loads.map(({ pMw }) => -pMw * setpoints.loadShare)],
    ["Losses", COLORS.red, ({ outcome }) => [-outcome.lossMw]],
  ]);
}

function varLayers(plant: Plant, plan: Plan): Layer[] {
  const { busOf } = topologyOf(plant);
  const banks: Values = ({ setpoints, outcome }) =>
    plant.capacitorBanks.map((bank, index) =>
      bankMvar(bank, setpoints.capacitorBanks[index].steps, outcome.voltagesPu[busOf.capacitorBanks[index]]),
    );
  const layers = areas(plan, [
    ["Wind", COLORS.sky, ({ setpoints }) => setpoints.windTurbines.map(({ qMvar }) => qMvar)],
    ["PV", COLORS.orange, ({ setpoints }) => setpoints.pvPlants.map(({ qMvar }) => qMvar)],
    ["Rectifiers", COLORS.grey, ({ outcome }) => outcome.unitsMvar.map((mvar) => -mvar)],
    ["Storage", COLORS.green, ({ setpoints }) => setpoints.storages.map(({ qMvar }) => qMvar)],
    ["Capacitors", COLORS.blue, banks],
    ["SVC", COLORS.black, ({ setpoints }) => setpoints.svcs.map(({ qMvar }) => qMvar)],
    ["Fixed loads", COLORS.purple, ({ setpoints }) => plant.loads.map(({ qMvar }) => -qMvar * setpoints.loadShare)],
  ]);
  const rest = plan.steps.map((_, t) => -sumOf(layers, ({ values }) => values[t]));
  return [...layers, { name: "Lines", color: COLORS.red, style: "area", values: rest }];
}
