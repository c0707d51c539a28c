import { roundTo } from "../../base/numbers.ts";
import { timeTicks, valueTicks } from "./axes.ts";
import { type Markup, markup } from "./markup.ts";

export interface Layer {
  readonly name: string;
  /** One for each interval; NaN leaves a hole. */
  readonly values: readonly number[];
  /**
   * `area` is stacked, upward where positive and downward where negative. `steps` holds each value over its interval.
   * `line` joins values that are reached at the intervals' ends.
   */
  readonly style: "area" | "steps" | "line";
  /** Where a `line` starts, if that is known. */
  readonly first?: number;
  readonly color?: string;
  readonly dashed?: boolean;
}

export interface Chart {
  readonly title: string;
  readonly unit: string;
  /** The bounds of the intervals: one more than a layer has values. */
  readonly edgesMs: readonly number[];
  readonly zone: string;
  readonly layers: readonly Layer[];
  /** Drawn across the chart, and always in view. */
  readonly limits?: readonly number[];
  /** Values to keep in view, so that charts side by side can share a scale. */
  readonly include?: readonly number[];
}

/** Okabe and Ito's colours, which colour-blind readers can tell apart. */
export const COLORS = {
  blue: "#0072b2",
  orange: "#e69f00",
  green: "#009e73",
  purple: "#cc79a7",
  sky: "#56b4e9",
  red: "#d55e00",
  black: "#1f262e",
  grey: "#aab2bb",
};

export const [WIDTH, HEIGHT] = [600, 230];
export const PLOT = { left: 54, right: WIDTH - 20, top: 10, bottom: HEIGHT - 24 };

/** A layer's lower and upper edge in each interval. */
type Band = readonly (readonly [low: number, high: number])[];

function bandsOf(layers: readonly Layer[]): Band[] {
  const [above, below]: number[][] = [[], []];
  return layers.map(({ style, values }) =>
    values.map((value, index) => {
      if (style !== "area") return [value, value];
      const stack = value < 0 ? below : above;
      const base = stack[index] ?? 0;
      stack[index] = base + (value || 0);
      return [base, stack[index]];
    }),
  );
}

/** The least and the most that a chart shows. */
export function extentOf({ layers, limits = [], include = [] }: Chart): [number, number] {
  const all = [...bandsOf(layers).flat(2), ...layers.map(({ first = NaN }) => first), ...limits, ...include].filter(
    Number.isFinite,
  );
  return all.length === 0 ? [0, 1] : [all.reduce((a, b) => Math.min(a, b)), all.reduce((a, b) => Math.max(a, b))];
}

export function drawChart(chart: Chart): Markup {
  const { title, unit, edgesMs, layers, limits = [] } = chart;
  const ticks = valueTicks(...extentOf(chart));
  const [fromMs, toMs] = [edgesMs[0], edgesMs[edgesMs.length - 1]];
  const x = scale(fromMs, toMs, PLOT.left, PLOT.right);
  const y = scale(ticks[0].at, ticks[ticks.length - 1].at, PLOT.bottom, PLOT.top);
  const across = (value: number): string => `M${PLOT.left} ${y(value)}H${PLOT.right}`;
  const xs = edgesMs.map(x);
  const palette = Object.values(COLORS);
  const paints = layers.map(({ style, dashed, color }, index) => {
    const paint = color ?? palette[index % palette.length];
    if (style === "area") return markup`fill="${paint}" fill-opacity=".85"`;
    return markup`fill="none" stroke="${paint}" stroke-width="1.6"${dashed && markup` stroke-dasharray="5 3"`}`;
  });

  const drawn = [
    ticks.map(
      ({ at, label }) =>
        markup`<path d="${across(at)}" stroke="${at === 0 ? "#8b949e" : "#e4e7eb"}"/><text x="${PLOT.left - 6}" y="${y(at) + 4}" text-anchor="end">${label}</text>`,
    ),
    timeTicks(fromMs, toMs, chart.zone).map(
      ({ at, label }) =>
        markup`<path d="M${x(at)} ${PLOT.bottom}v4" stroke="#8b949e"/><text x="${x(at)}" y="${HEIGHT - 6}" text-anchor="middle">${label}</text>`,
    ),
    limits.map((limit) => markup`<path d="${across(limit)}" stroke="${COLORS.red}" stroke-dasharray="2 3"/>`),
    bandsOf(layers).map((band, index) => {
      const layer = layers[index];
      return markup`<path d="${pathOf(layer, band, xs, y)}" ${paints[index]}><title>${layer.name}</title></path>`;
    }),
  ];
  const legend = layers.map(({ name, style }, index) => {
    const swatch = markup`<path d="${style === "area" ? "M0 0h16v10H0z" : "M0 5h16"}" ${paints[index]}/>`;
    return markup`<li><svg width="16" height="10" aria-hidden="true">${swatch}</svg> ${name}</li>`;
  });
  return markup`<figure><figcaption>${title} <small>${unit}</small></figcaption>
<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${title}, ${unit}">${drawn}</svg>
${layers.length > 1 && markup`<ul class="legend">${legend}</ul>`}</figure>\n`;
}

export function scale(from: number, to: number, fromPx: number, toPx: number): (value: number) => number {
  return (value) => roundTo(fromPx + ((value - from) / (to - from)) * (toPx - fromPx), 1);
}

function pathOf({ style, first }: Layer, band: Band, xs: readonly number[], y: (value: number) => number): string {
  const parts = band.map(([low, high], index) => {
    if (Number.isNaN(high)) return "";
    if (style === "area") return low === high ? "" : `M${xs[index]} ${y(low)}V${y(high)}H${xs[index + 1]}V${y(low)}z`;
    const pen = Number.isFinite(index === 0 ? first : band[index - 1][1]) ? "L" : "M";
    return style === "steps" ? `${pen}${xs[index]} ${y(high)}H${xs[index + 1]}` : `${pen}${xs[index + 1]} ${y(high)}`;
  });
  return (first === undefined ? "" : `M${xs[0]} ${y(first)}`) + parts.join("");
}
