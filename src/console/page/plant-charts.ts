// What the overview and the schedule draw.
import type uPlot from "uplot";
import { type ChartOptions, INK, type Line, SERIES_INKS } from "./chart.ts";
import { h } from "./dom.ts";
import { commanded, type Device, measured, type Model } from "./model.ts";
import type { Timeline } from "./timeline.ts";

type Chart = Omit<ChartOptions, "height">;

/** By code: idle, standby, production, starting. Each has its own height as well as its own shade. */
const STATES = [
  { name: "idle", ink: "#8794a0", share: 0.08 },
  { name: "standby", ink: "#9db7ca", share: 0.35 },
  { name: "production", ink: "#3f6f94", share: 0.72 },
  { name: "starting", ink: "#6fa59d", share: 0.52 },
];

const PALE = { wind: "#6f9fc4", sun: "#b9b565" };

const total = (label: string, name: string, ink: string, more?: Partial<Line>): Line => ({
  label,
  key: `plant:${name}`,
  ink,
  ...more,
});

export function powerChart(model: Model): Chart {
  const lines = [
    ...(model.has("windTurbines") ? [total("Wind available", "windAvailableMw", PALE.wind, { style: "area" })] : []),
    ...(model.has("pvPlants")
      ? [total("Sun available", "pvAvailableMw", PALE.sun, { style: "area", stacked: model.has("windTurbines") })]
      : []),
    total("Electrolysis", "unitsMw", INK.dark),
    ...(model.has("offtakes") ? [total("Offtakes", "offtakeMw", INK.violet)] : []),
    total("Battery", "storageMw", INK.teal),
  ];
  return { title: "Power", unit: "MW", lines };
}

export function weatherChart(model: Model): Chart {
  const source = (label: string, name: string, ink: string, pale: string): Line[] => [
    total(`${label} forecast`, `${name}ForecastMw`, pale, {
      style: "area",
      planned: (step) => model.planned(`plant:${name}AvailableMw`, step),
    }),
    total("available", `${name}AvailableMw`, ink, { style: "dotted", planned: () => undefined }),
    total("used", `${name}Mw`, ink),
  ];
  const lines = [
    ...(model.has("windTurbines") ? source("Wind", "wind", INK.blue, PALE.wind) : []),
    ...(model.has("pvPlants") ? source("Sun", "pv", INK.olive, PALE.sun) : []),
  ];
  return { title: "Wind and sun", unit: "MW", lines };
}

export function loadChart(): Chart {
  const before: Line = {
    label: "The plan before",
    ink: INK.grey,
    style: "area",
    planned: (step) => step.previousUnitsMw,
  };
  return {
    title: "Electrolysis and battery",
    unit: "MW",
    lines: [before, total("Units", "unitsMw", INK.dark), total("Battery", "storageMw", INK.teal)],
  };
}

export function chargeChart(): Chart {
  return { title: "Battery charge", unit: "share", range: [0, 1], lines: [total("Charge", "soc", INK.teal)] };
}

/** The charge and, where there is a tank, its level. */
export function storesChart(model: Model): Chart {
  const tank = model.plant.devices.find(({ kind }) => kind === "tanks");
  if (!tank) return chargeChart();
  const lines = [total("Battery", "soc", INK.teal), { label: "Tank", key: measured(tank.id, "level"), ink: INK.dark }];
  return { ...chargeChart(), title: "Stored", lines };
}

export function voltageChart({ plant: { minVoltagePu, maxVoltagePu } }: Model): Chart {
  return {
    ...{ title: "Voltage", unit: "p.u.", limits: [minVoltagePu, maxVoltagePu] },
    range: [minVoltagePu - 0.015, maxVoltagePu + 0.015],
    lines: [total("Highest", "maxVoltagePu", INK.violet), total("Lowest", "minVoltagePu", INK.blue)],
  };
}

/** A kind keeps its ink in every plant. One that has none takes the next spare. */
const KIND_INKS: Partial<Record<Device["kind"], string>> = {
  electrolyzers: INK.grey,
  windTurbines: INK.blue,
  pvPlants: INK.olive,
  storages: INK.teal,
  capacitorBanks: INK.dark,
};

export function varChart({ plant }: Model): Chart {
  const spare = SERIES_INKS.filter((ink) => !Object.values(KIND_INKS).includes(ink));
  const lines = plant.kinds.flatMap(({ kind, draws, totals: { qMvar } }) => {
    if (!qMvar) return [];
    const ink = KIND_INKS[kind] ?? spare.shift() ?? INK.grey;
    return total(draws ? `${qMvar.label} (drawn)` : qMvar.label, qMvar.name, ink, draws ? { style: "area" } : {});
  });
  return { title: "Var sources", unit: "Mvar", lines };
}

/** A chart of each device's gauge, for the kinds that ask for one. */
export function gaugeCharts(model: Model): Chart[] {
  return model.plant.kinds.flatMap(({ kind, chart: title, gauge }) => {
    if (title === undefined) return [];
    const devices = model.plant.devices.filter((device) => device.kind === kind).slice(0, SERIES_INKS.length);
    const { unit } = model.columns.get(measured(devices[0].id, gauge))!;
    const limits = devices.flatMap((device) => device.limits ?? []);
    const lines = devices.map(({ id }, index) => ({ label: id, key: measured(id, gauge), ink: SERIES_INKS[index] }));
    const top = unit === "share" ? 1 : 1.1 * Math.max(0, ...limits);
    return { title, unit, lines, range: [0, top] as const, limits: devices.length === 1 ? limits : undefined };
  });
}

export function unitChart(model: Model, units: readonly Device[], title: string, name: string): Chart {
  const { unit, min = 0, max = 1 } = model.columns.get(commanded(units[0].id, name))!;
  const lines = units.map(({ id }, index) => ({ label: id, key: measured(id, name), ink: SERIES_INKS[index] }));
  return { title, unit, lines, range: [min, max + 0.05 * (max - min)] };
}

export function stateChart(timeline: Timeline, units: readonly Device[]): ChartOptions {
  const rows = units.map(({ id }) => measured(id, "state")).reverse();
  for (const key of rows) timeline.need(key);
  const paint = (plot: uPlot): void => {
    const { ctx } = plot;
    const { timesMs, model } = timeline;
    const x = (t: number): number => Math.round(plot.valToPos(timesMs[Math.min(t, timesMs.length - 1)], "x", true));
    ctx.save();
    rows.forEach((key, row) => {
      const ahead = timeline.ahead((step) => model.planned(key, step));
      const codes = timeline.behind(key).map((code, t) => code ?? ahead[t]);
      for (let t = 0, end = 0; t < codes.length; t = end) {
        while (end < codes.length && codes[end] === codes[t]) end++;
        const state = STATES[codes[t] ?? -1];
        if (!state) continue;
        const [top, bottom] = [1, -1].map((side) => plot.valToPos(row + (side * state.share) / 2, "y", true));
        ctx.fillStyle = state.ink;
        ctx.fillRect(x(t), top, x(end) - x(t), bottom - top);
      }
    });
    ctx.restore();
  };
  const keys = STATES.map(({ name, ink, share }) => {
    const swatch = h("i", { "data-style": "block" });
    Object.assign(swatch.style, { color: ink, height: `${Math.ceil(16 * share)}px` });
    return h("span", swatch, name);
  });
  return {
    ...{ title: "Unit states", unit: "code", paint, legend: h("div.legend", ...keys), height: 34 + 20 * units.length },
    // uPlot lays out no axis that has no series.
    lines: [{ label: "", ink: INK.grey }],
    labels: units.map(({ id }) => id).reverse(),
    range: [-0.5, units.length - 0.5],
  };
}
