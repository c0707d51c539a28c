import uPlot from "uplot";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../base/numbers.ts";
import { h, type Scope } from "./dom.ts";
import { type PlantTime, quantity } from "./format.ts";
import { isLevel, type Step } from "./model.ts";
import type { Timeline, Values } from "./timeline.ts";

/** Muted, since red and amber are kept for what is abnormal. */
export const INK = {
  dark: "#26323c",
  blue: "#2f6f9f",
  teal: "#3d8a80",
  grey: "#8794a0",
  violet: "#75679c",
  olive: "#7f8440",
};
export const SERIES_INKS = [...Object.values(INK), "#6fb0d8", "#8a6a58", "#b08ab0", "#7fb58a"];

const FONT = "12px system-ui, sans-serif";
const TICKS_MS = [1, 2, 5, 10, 30, 60, 120, 180, 360, 720, 1440, 2880, 10_080].map((minutes) => minutes * MINUTE_MS);

export interface Line {
  readonly label: string;
  readonly ink: string;
  /** The column that history and the plan give. */
  readonly key?: string;
  /** What to draw ahead instead of the plan's value of `key`. */
  readonly planned?: (step: Step) => number | undefined;
  readonly style?: "area" | "dotted";
  /** Drawn on top of the line before it. */
  readonly stacked?: boolean;
}

export interface ChartOptions {
  readonly title: string;
  readonly unit: string;
  readonly lines: readonly Line[];
  readonly height: number;
  /** Leaves room for names beside the axis, as charts must that line up with one that has them. */
  readonly wide?: boolean;
  readonly range?: readonly [number, number];
  readonly limits?: readonly number[];
  /** Names for the whole numbers on the axis. */
  readonly labels?: readonly string[];
  readonly legend?: HTMLElement;
  readonly paint?: (plot: uPlot) => void;
  readonly onPick?: (timeMs: number) => void;
}

function timeAxis(time: PlantTime): uPlot.Axis {
  return {
    size: 24,
    splits(plot, _, fromMs, toMs) {
      const stepMs = TICKS_MS.find((ms) => ((toMs - fromMs) / ms) * 75 < plot.width) ?? 30 * DAY_MS;
      const offsetMs = time.offsetMs(fromMs);
      const firstMs = Math.ceil((fromMs + offsetMs) / stepMs) * stepMs - offsetMs;
      return Array.from({ length: Math.floor((toMs - firstMs) / stepMs) + 1 }, (_, tick) => firstMs + tick * stepMs);
    },
    values: (_, splits) =>
      splits.map((ms) => (time.clock(ms) === "00:00" ? time.day(ms).replace(/ \w+$/, "") : time.clock(ms))),
  };
}

function paintBehind(plot: uPlot, { marked, nowMs, timesMs }: Timeline): void {
  const { ctx, bbox } = plot;
  const band = (fromMs: number, toMs: number, colour: string): void => {
    const [left, right] = [fromMs, toMs].map((ms) =>
      Math.max(bbox.left, Math.min(bbox.left + bbox.width, plot.valToPos(ms, "x", true))),
    );
    ctx.fillStyle = colour;
    ctx.fillRect(left, bbox.top, right - left, bbox.height);
  };
  ctx.save();
  if (timesMs.at(-1)! > nowMs + HOUR_MS) band(timesMs[0], nowMs, "#e9ecef");
  if (marked) band(...marked, "#2f6f9f26");
  ctx.restore();
}

function paintOver(plot: uPlot, { nowMs, timesMs }: Timeline, limits: readonly number[]): void {
  const { ctx, bbox } = plot;
  const ratio = devicePixelRatio;
  ctx.save();
  ctx.fillStyle = INK.dark;
  if (timesMs.at(-1)! > nowMs) ctx.fillRect(Math.round(plot.valToPos(nowMs, "x", true)), bbox.top, ratio, bbox.height);
  [ctx.font, ctx.textAlign, ctx.textBaseline] = [FONT.replace("12", String(11 * ratio)), "right", "bottom"];
  ctx.fillStyle = "#5a6670";
  for (const limit of limits) {
    const y = Math.round(plot.valToPos(limit, "y", true));
    ctx.fillRect(bbox.left, y, bbox.width, ratio);
    ctx.fillText("limit", bbox.left + bbox.width - 2, y);
  }
  ctx.restore();
}

/** Each line is solid behind now and dashed ahead. The legend gives the values under the pointer, or the present ones. */
export function chart(timeline: Timeline, scope: Scope, options: ChartOptions): HTMLElement {
  const { title, unit, lines, height, range, limits = [], labels, paint, onPick } = options;
  const { model } = timeline;
  const axis = { font: FONT, stroke: "#55616c", grid: { stroke: "#00000012", width: 1 }, ticks: { show: false } };
  const scaleTo = (low: number | null, high: number | null): uPlot.Range.MinMax => {
    const [min, max] = [Math.min(range?.[0] ?? 0, low ?? Infinity), Math.max(range?.[1] ?? 1, high ?? -Infinity)];
    return [
      min < (range?.[0] ?? 0) ? min - 0.04 * (max - min) : min,
      max > (range?.[1] ?? 0) ? max + 0.05 * (max - min) : max,
    ];
  };
  const series = lines.flatMap(({ ink, style }): uPlot.Series[] => {
    const common = {
      stroke: ink,
      points: { show: false },
      paths: labels ? uPlot.paths.stepped!({ align: 1 }) : undefined,
    };
    if (style === "area") return [`${ink}70`, `${ink}48`].map((fill) => ({ ...common, fill, width: 0 }));
    if (style === "dotted") return [0, 1].map(() => ({ ...common, width: 1.5, dash: [2, 3] }));
    return [
      { ...common, width: 1.75 },
      { ...common, width: 1.5, dash: [6, 3] },
    ];
  });
  const readouts = lines.map(() => h("b"));
  let data: Values[] = [];
  const read = ({ cursor: { idx } }: uPlot): void =>
    lines.forEach(({ key }, s) => {
      const pointed = typeof idx === "number" && (data[2 * s]?.[idx] ?? data[2 * s + 1]?.[idx] ?? NaN);
      const value = pointed === false ? (key ? model.value(key) : NaN) : pointed;
      const text = labels?.[value] ?? (Number.isNaN(value) ? "" : quantity(value, unit));
      if (readouts[s].textContent !== text) readouts[s].textContent = text;
    });

  const holder = h("div.plot", { role: "img", "aria-label": `${title} over time` });
  const plot = new uPlot(
    {
      ...{ width: 600, height, padding: [8, 20, 0, 0], legend: { show: false }, series: [{}, ...series] },
      cursor: { y: false, points: { show: false }, drag: { x: false, y: false }, sync: { key: "time" } },
      bands: series.flatMap((_, s): uPlot.Band[] => (lines[s >> 1].stacked ? [{ series: [s + 1, s - 1] }] : [])),
      scales: { x: { time: false }, y: { range: (_, low, high) => scaleTo(low, high) } },
      axes: [
        { ...axis, ...timeAxis(model.time) },
        {
          ...{ ...axis, size: options.wide ? 76 : 44, space: 26 },
          splits: labels && (() => labels.map((_, code) => code)),
          values: (_, splits) =>
            splits.map(
              (value) =>
                labels?.[value]?.replace(/^(.{9})..+/su, "$1…") ??
                String(unit === "share" ? Math.round(100 * value) : value).replace("-", "−"),
            ),
        },
      ],
      hooks: {
        drawClear: [(drawn) => paintBehind(drawn, timeline)],
        draw: [(drawn) => paint?.(drawn), (drawn) => paintOver(drawn, timeline, limits)],
        setCursor: [read],
      },
    },
    [[], ...series.map(() => [])],
    holder,
  );
  if (onPick) plot.over.addEventListener("click", ({ offsetX }) => onPick(plot.posToVal(offsetX, "x")));
  const resizing = new ResizeObserver(
    () => holder.clientWidth > 0 && plot.setSize({ width: holder.clientWidth, height }),
  );
  resizing.observe(holder);
  scope.onEnd(() => {
    resizing.disconnect();
    plot.destroy();
  });

  const valuesOf = ({ key = "", planned }: Line): Values[] => [
    timeline.behind(key),
    timeline.ahead(planned ?? ((step) => model.planned(key, step)), isLevel(key) ? model.last(key) : undefined),
  ];
  for (const { key } of lines) if (key) timeline.need(key);
  scope.when(
    () => timeline.version,
    () => {
      data = lines.flatMap(valuesOf);
      const drawn = data.map((values, s) =>
        lines[s >> 1].stacked
          ? values.map((value, t) => (value === null ? null : value + (data[s - 2][t] ?? 0)))
          : values,
      );
      plot.setData([timeline.timesMs, ...drawn]);
    },
  );
  scope.watch(() => read(plot));

  const keys = lines.map(({ label, ink, style }, s) => {
    const swatch = h("i", { "data-style": style });
    swatch.style.color = ink;
    return h("span", swatch, label, readouts[s]);
  });
  const heading = h("h3", title, unit !== "code" && h("small", unit === "share" ? "%" : unit));
  const failure = h(
    "em",
    scope.text(() => timeline.failure ?? ""),
  );
  return h("div.chart", h("div.chart-head", heading, failure, options.legend ?? h("div.legend", ...keys)), holder);
}
