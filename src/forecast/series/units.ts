import { type Cell, plain } from "../../tables/grid.ts";

export const UNITS = ["pu", "percent", "W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh"] as const;
export type Unit = (typeof UNITS)[number];

const SPELLINGS = new Map<string, Unit>([
  ...UNITS.map((unit) => [unit.toLowerCase(), unit] as const),
  ...Object.entries({ "%": "percent", pct: "percent", kwp: "pu", 千瓦: "kW", 兆瓦: "MW" } as const),
]);
const MEGA_BY_PREFIX: Record<string, number> = { W: 1e-6, k: 1e-3, M: 1, G: 1e3 };

/** Lower-case words, whatever stood between them: "Wind_PU", "windPu" and "wind (p.u.)" are all wind, pu. */
export function wordsOf(heading: string): string[] {
  const text = plain(heading)
    .replace(/(?<=\p{Ll}{2})(?=\p{Lu})/gu, " ")
    .toLowerCase()
    .replace(/\bp\.u\b/g, "pu");
  return text.match(/%|[\p{L}\p{N}]+/gu) ?? [];
}

export function unitNamed(word: string): Unit | undefined {
  return SPELLINGS.get(word.toLowerCase());
}

/** The last unit that a heading names, other than as part of a figure such as "(50 MW)". */
export function unitIn(heading: string): Unit | undefined {
  const words = wordsOf(heading.replace(/(?<![\p{L}\d_-])\d[\d.,]* ?[kMG]W\b/gu, ""));
  return words.map(unitNamed).findLast((unit) => unit !== undefined);
}

/** Parts a cell such as "45 %" or "1,200 kW" into number and unit. */
export function splitUnit(cell: Cell): { figure: Cell; unit?: Unit } {
  const [, figure, word] = /^(.*\d) ?(%|[a-z]+)$/i.exec(plain(String(cell))) ?? [];
  const unit = word === undefined ? undefined : unitNamed(word);
  return unit ? { figure, unit } : { figure: cell };
}

export function needsRating(unit: Unit): boolean {
  return unit !== "pu" && unit !== "percent";
}

export function isEnergy(unit: Unit): boolean {
  return unit.endsWith("Wh");
}

/** What turns a value into a share of the rating; an energy must still be divided by its hours. */
export function puPer(unit: Unit, ratingMw: number): number {
  if (!needsRating(unit)) return unit === "pu" ? 1 : 0.01;
  return MEGA_BY_PREFIX[unit[0]] / ratingMw;
}
