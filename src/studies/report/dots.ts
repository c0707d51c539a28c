import { formatNumber, valueTicks } from "./axes.ts";
import { COLORS, HEIGHT, PLOT, scale, WIDTH } from "./chart.ts";
import { type Markup, markup } from "./markup.ts";

interface Dot {
  readonly name: string;
  /** If any is text, all are set out evenly, in the order of their coming. */
  readonly x: number | string;
  readonly y: number;
}

export interface DotChart {
  readonly title: string;
  readonly unit: string;
  readonly dots: readonly Dot[];
  readonly best: "lowest" | "highest";
}

const CHARACTER_PX = 7;
const MARGIN_PX = 40;

/** A figure against a choice, with a line through the best dot at each value. */
export function drawDots({ title, unit, dots, best }: DotChart): Markup {
  const ranked = dots.toSorted((a, b) => (best === "lowest" ? a.y - b.y : b.y - a.y));
  const ends = [ranked[0].y, ranked[ranked.length - 1].y];
  const ticks = valueTicks(Math.min(...ends), Math.max(...ends));
  const y = scale(ticks[0].at, ticks[ticks.length - 1].at, PLOT.bottom, PLOT.top);
  const left = Math.max(PLOT.left, 8 + CHARACTER_PX * Math.max(...ticks.map(({ label }) => label.length)));

  const values = [...new Set(dots.map((dot) => dot.x))];
  const isNumeric = values.every((value) => typeof value === "number");
  if (isNumeric) values.sort((a, b) => a - b);
  const place = (value: Dot["x"]): number => (isNumeric ? Number(value) : values.indexOf(value));
  const across = scale(place(values[0]), place(values[values.length - 1]), left + MARGIN_PX, PLOT.right - MARGIN_PX);
  const x = (value: Dot["x"]): number => (values.length > 1 ? across(place(value)) : (left + PLOT.right) / 2);

  let freeFromPx = 0;
  const labels = values.map((value) => {
    const label = String(value).length > 16 ? `…${String(value).slice(-15)}` : String(value);
    const halfPx = (CHARACTER_PX * (label.length + 1)) / 2;
    if (x(value) - halfPx < freeFromPx) return false;
    freeFromPx = x(value) + halfPx;
    return markup`<text x="${x(value)}" y="${HEIGHT - 6}" text-anchor="middle">${label}</text>`;
  });
  const front = values.map((value) => `${x(value)} ${y(ranked.find((dot) => dot.x === value)!.y)}`);
  const drawn = [
    ticks.map(
      ({ at, label }) =>
        markup`<path d="M${left} ${y(at)}H${PLOT.right}" stroke="#e4e7eb"/><text x="${left - 6}" y="${y(at) + 4}" text-anchor="end">${label}</text>`,
    ),
    labels,
    markup`<path d="M${front.join("L")}" fill="none" stroke="${COLORS.blue}" stroke-width="1.6"/>`,
    markup`<circle cx="${x(ranked[0].x)}" cy="${y(ranked[0].y)}" r="8" fill="none" stroke="${COLORS.red}" stroke-width="2"/>`,
    dots.map(
      (dot) =>
        markup`<circle cx="${x(dot.x)}" cy="${y(dot.y)}" r="3.5" fill="${COLORS.blue}" fill-opacity=".7"><title>${dot.name}: ${formatNumber(dot.y, 2)}</title></circle>`,
    ),
  ];
  return markup`<figure><figcaption>${title} <small>${unit}</small></figcaption>
<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${title}, ${unit}">${drawn}</svg></figure>\n`;
}
