// The unit of each measured column: the heading's where it has one, and else the one that the values fit.
import { wordsOf } from "../../forecast/series/units.ts";
import type { ElectrolyzerModel } from "../../devices/electrolyzer/model.ts";
import { plain } from "../../tables/grid.ts";

export interface Conversion {
  readonly unit: string;
  readonly convert: (value: number) => number;
}

/** In kA; a density, in kA for each m² of cell. */
const CURRENTS = { A: 1e-3, kA: 1, mA: 1e-6, "A/m2": 1e-3, "kA/m2": 1, "A/dm2": 0.1, "A/cm2": 10, "mA/cm2": 1e-2 };
export const CURRENT_UNITS = Object.keys(CURRENTS);
const VOLTS: Record<string, number> = { mv: 1e-3, kv: 1e3, v: 1, volt: 1, volts: 1, vdc: 1 };
/** What brackets may hold that is no unit. */
const REMARK = /^(dc|avg|average|mean|measured|actual|stack|cell|lye|in|out|inlet|outlet|[a-z]*\d+)$/;

const times = (unit: string, factor: number): Conversion => ({ unit, convert: (value) => value * factor });

function quantile(values: readonly number[], share: number): number {
  const sorted = Float64Array.from(values.filter((value) => value > 0)).sort();
  return sorted[Math.floor(share * sorted.length)];
}

/** What a heading has in brackets, unless it is only a remark. */
function bracketed(heading: string): string | undefined {
  const all = Array.from(plain(heading).matchAll(/[([]([^)\]]*)[)\]]/g), ([, inside]) => inside.trim());
  return all.findLast((inside) => /m2/.test(inside) || !wordsOf(inside).every((word) => REMARK.test(word)));
}

/** A text in place of a conversion is a question to the user. */
export function currentUnit(
  heading: string,
  values: readonly number[],
  model: ElectrolyzerModel,
  named?: string,
): Conversion | string {
  const advice = `give the unit with --current-unit: ${CURRENT_UNITS.join(", ")}`;
  const words = wordsOf(heading).join(" ");
  const [, amperes, area] = /(?:\b|density)([km]?a) ?(?:per )?([cd]?m) ?2\b/.exec(words) ?? [];
  const written = bracketed(heading);
  const spelt = area
    ? `${amperes}/${area}2`
    : written
        ?.replace(/ ?dc$/i, "")
        .replace(/amp(ere)?s?$/i, "A")
        .replace(/^kilo/i, "k");
  const said = named ?? CURRENT_UNITS.find((unit) => unit.toLowerCase() === spelt?.toLowerCase());
  if (said === undefined && written !== undefined) return `"${written}" is not a known unit; ${advice}`;
  if (said === undefined && /densit|dichte|\bj\b|密度|%|\bpu\b|percent/.test(words))
    return `it is not a current in A or kA, and does not say its unit; ${advice}`;

  // The likely units lie so far apart that the values themselves tell which is meant.
  const usual = quantile(values, 0.95);
  const unit = (said ?? (usual > 10 * model.maxCurrentKa ? "A" : "kA")) as keyof typeof CURRENTS;
  const isDensity = unit.includes("/");
  const factor = CURRENTS[unit] * (isDensity ? model.stack.areaM2 : 1);
  if (usual * factor > 2 * model.maxCurrentKa) {
    return `${usual} ${unit} is far above the model's most, ${model.maxCurrentKa} kA; ${advice}`;
  }
  return times(isDensity ? `${unit}, over cells of ${model.stack.areaM2} m²` : unit, factor);
}

export function voltageUnit(
  heading: string,
  producing: readonly number[],
  { stack }: ElectrolyzerModel,
): Conversion | string {
  const written = bracketed(heading);
  const word = wordsOf(written ?? heading).findLast((each) => Object.hasOwn(VOLTS, each));
  if (written !== undefined && word === undefined)
    return `"${written}" is not a known unit; expected V, mV or kV in the heading`;
  const factor = VOLTS[word ?? "v"];
  const unit = factor === 1 ? "V" : factor < 1 ? "mV" : "kV";
  const usualV = quantile(producing, 0.5) * factor;
  const cellV = usualV < 3 ? usualV : usualV / stack.cells;
  if (cellV < 1 || cellV > 3) {
    return `${usualV / factor} ${unit} is the voltage neither of one cell nor of the model's ${stack.cells}; check cells in the plant file, and give V, mV or kV in the heading`;
  }
  return usualV < 3 ? times(`${unit} a cell`, factor * stack.cells) : times(`${unit} across the stack`, factor);
}

export function temperatureUnit(heading: string, values: readonly number[]): Conversion | string {
  const written = bracketed(heading);
  if (wordsOf(heading).some((word) => ["f", "degf", "fahrenheit"].includes(word)))
    return { unit: "°F", convert: (f) => (f - 32) / 1.8 };
  // A file in another code page has another sign for the degree.
  if (
    written !== undefined &&
    !/^(\P{L}*|deg(rees?)? ?|grad ?|o|[^\0-\x7f]+)(c|k|celsius|kelvin)?$/iu.test(written.replace(/^\d.*|%/, "?x"))
  ) {
    return `"${written}" is not a known unit; expected °C, K or °F in the heading`;
  }
  return quantile(values, 0.5) > 250 ? { unit: "K", convert: (k) => k - 273.15 } : times("°C", 1);
}

export function coolingUnit(heading: string): Conversion | string {
  const words = wordsOf(heading);
  if (words.includes("kw")) return times("kW", 1e-3);
  return words.includes("mw") ? times("MW", 1) : "expected the heat removed, with kW or MW in the heading";
}
