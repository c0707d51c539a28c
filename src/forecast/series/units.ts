import { type Cell, plain } from "../../tables/grid.ts";

/** What a unit measures. A value times `factor` is a share, MW, m/s or W/m²; with `perRow`, that times the row's hours. */
export interface Scale {
  readonly dimension: "share" | "power" | "speed" | "irradiance";
  readonly factor: number;
  readonly perRow?: boolean;
  /** Its spellings, as `wordsOf` leaves them. */
  readonly spelt: string;
}

/** The square's sign is the first to be lost to another code page. */
const PER_M2 = "(?: ?(?:per )?(?:m ?2|sq ?m|qm)| m[^ -~]*)";
const SCALES = {
  "W/m2": { dimension: "irradiance", factor: 1, spelt: `w(?:atts?)?${PER_M2}` },
  "kW/m2": { dimension: "irradiance", factor: 1e3, spelt: `k ?w${PER_M2}` },
  "Wh/m2": { dimension: "irradiance", factor: 1, perRow: true, spelt: `wh${PER_M2}` },
  "kWh/m2": { dimension: "irradiance", factor: 1e3, perRow: true, spelt: `kw ?hr?${PER_M2}` },
  "J/m2": { dimension: "irradiance", factor: 1 / 3600, perRow: true, spelt: `j${PER_M2}` },
  "kJ/m2": { dimension: "irradiance", factor: 1e3 / 3600, perRow: true, spelt: `kj${PER_M2}` },
  "MJ/m2": { dimension: "irradiance", factor: 1e6 / 3600, perRow: true, spelt: `mj${PER_M2}` },
  "J/cm2": { dimension: "irradiance", factor: 1e4 / 3600, perRow: true, spelt: "j cm ?2" },
  "m/s": { dimension: "speed", factor: 1, spelt: "m ?s(?:ec)?(?: 1)?|mps|met(?:er|re)s? (?:per )?sec(?:ond)?|米 秒" },
  "km/h": { dimension: "speed", factor: 1 / 3.6, spelt: "km ?p?hr?(?: 1)?|kph" },
  knots: { dimension: "speed", factor: 1852 / 3600, spelt: "kn|kts?|knots?|knoten" },
  mph: { dimension: "speed", factor: 0.44704, spelt: "mp ?h|mi h|miles (?:per )?hour" },
  pu: { dimension: "share", factor: 1, spelt: "pu|per unit|kwp" },
  percent: { dimension: "share", factor: 0.01, spelt: "%|percent|pct|per cent|prozent" },
  Wh: { dimension: "power", factor: 1e-6, perRow: true, spelt: "w ?h|watt ?hours?" },
  kWh: { dimension: "power", factor: 1e-3, perRow: true, spelt: "k ?w ?hr?|kilowatt ?hours?|千瓦时" },
  MWh: { dimension: "power", factor: 1, perRow: true, spelt: "m ?w ?hr?|megawatt ?hours?|兆瓦时" },
  GWh: { dimension: "power", factor: 1e3, perRow: true, spelt: "g ?w ?h" },
  万kWh: { dimension: "power", factor: 10, perRow: true, spelt: "万 ?(?:k ?w ?h|千瓦时)" },
  W: { dimension: "power", factor: 1e-6, spelt: "w|watts?" },
  kW: { dimension: "power", factor: 1e-3, spelt: "k ?w(?:ac|el?)?|kilowatts?|千瓦" },
  MW: { dimension: "power", factor: 1, spelt: "m ?w(?:ac|el?)?|megawatts?|兆瓦" },
  GW: { dimension: "power", factor: 1e3, spelt: "g ?w|gigawatts?" },
  万kW: { dimension: "power", factor: 10, spelt: "万 ?(?:k ?w|千瓦)" },
} as const satisfies Record<string, Scale>;

export type Unit = keyof typeof SCALES;
export const UNITS = Object.keys(SCALES) as [Unit, ...Unit[]];

export const scaleOf = (unit: Unit): Scale => SCALES[unit];
export const needsRating = (unit: Unit): boolean => scaleOf(unit).dimension === "power";

const ANY_UNIT = new RegExp(`(?<= )(?:${UNITS.map((unit) => `(${SCALES[unit].spelt})`).join("|")})(?= )`, "g");
/** A rating in a name, as in "North (50 MW)". */
const FIGURE = /(?<![\p{L}\d_^-])\d[\d.,]* ?[kMG]Wp?\b/gu;
const PER_KWP = /kwh?[ _]*(\/|per|_| )[ _]*kwp/i;
const BRACKETS = /[([{]([^)\]}]*)[)\]}]/g;
/** What makes a known unit into another: "x10 kW", "10^4 kW", "千kW", "MWh/day". */
const MULTIPLIER =
  /(?<![a-z])[x×*] ?10|10 ?(\^|\*\*|e) ?-?\d|0 ?[x×*]|'000|\b(thousands?|tsd|millions?|mio|hundreds?|tenths?)\b|[十百千亿] ?([kMG]?W|千瓦)|(Wh?|2) ?(\/|per) ?(day|d|hr?|min|month|year|a)\b|(?<![\d.,])(0[.,]0*1|10+) ?([kMG]?Wh|m\/s|%)/i;
const FOREIGN_UNIT =
  /^(10+[km]wh?|[kmg]?va|[kmg]?var|[kmgt]j|twh?|hp|bhp|btu|bft|beaufort|permille|fps|ft|[kmg]?v|ka|amps?|eur|usd|cny)$/;
/** What brackets may hold beside a unit. */
const REMARK =
  /^(\d*|[pq]\d\d|[a-z]{1,3}\d+|\d+(m|min|h)|min|forecast(ed)?|actual|measured|available|expected|estimated?|mean|avg|average|median|total|net|gross|onshore|offshore|north|south|east|west|day|ahead|intraday|hourly|power|wind|pv|solar|farm|park|plant|ac|dc|share|fraction|ratio|normali[sz]ed|relative|capacity|factor|cf|of|to|rated|rating|prognose|ist|预测|实际|标幺值?)$/;

/** Lower-case words, whatever stood between them: "Wind_PU", "windPu" and "wind (p.u.)" are all wind, pu. */
export function wordsOf(heading: string): string[] {
  const text = plain(heading)
    .replace(/(?<=\p{Ll}{2})(?=\p{Lu})/gu, " ")
    .toLowerCase()
    .replace(/\bp\.u\b/g, "pu");
  return text.match(/%|[\p{L}\p{N}]+/gu) ?? [];
}

/** The words with a space on either side, and with units parted from what they are glued to. Heights are left out. */
function spaced(text: string): string {
  const parted = wordsOf(text.replace(/\d ?m\b(?![/ ]?s)/g, ""))
    .join(" ")
    .replace(/(?<=\p{sc=Han})(?=[a-z万])|(?<![万千兆])(?=[千兆]瓦)|(?<=wind|pv|solar|power)(?=[kmg]wh?\b)/gu, " ");
  return ` ${parted.replace(/ +/g, " ")} `;
}

function lastUnitIn(text: string): Unit | undefined {
  const match = [...spaced(text).matchAll(ANY_UNIT)].at(-1);
  return match && UNITS[match.slice(1).findIndex((group) => group !== undefined)];
}

export function unitNamed(text: string): Unit | undefined {
  return spaced(text).replace(ANY_UNIT, "").trim() === "" ? lastUnitIn(text) : undefined;
}

/** The heading's words, less any units after the first. */
export function withoutUnits(heading: string): string {
  const [first = "", ...rest] = wordsOf(heading);
  return first + ` ${rest.join(" ")} `.replace(ANY_UNIT, "").replaceAll(" ", "");
}

/** The last unit that a heading names; or what stands where a unit would, if it is not understood. */
export function unitIn(heading: string): { unit?: Unit; unknownUnit?: string } {
  const text = plain(heading.replace(/10(?=[⁻²³⁴⁵⁶])/g, "10^"));
  const bracketed = Array.from(text.matchAll(BRACKETS), ([, inside]) => inside);
  const multiplied = MULTIPLIER.exec(text)?.[0];
  if (multiplied) return { unknownUnit: bracketed.find((inside) => inside.includes(multiplied)) ?? multiplied };
  const unit = lastUnitIn(text.replace(FIGURE, ""));
  // Alone, kWp is a rating's unit. Only power over it is a share.
  if (unit === "pu" && /kwp/i.test(text.replace(FIGURE, "").replace(PER_KWP, ""))) return { unknownUnit: "kWp" };
  if (unit) return { unit };
  // "(10 MW)" is as likely a unit as a rating.
  const isOdd = (inside: string): boolean =>
    /^ *(0[.,]0*1|1[0,. ]*0) ?[kMG]W *$|[‰$€]/.test(inside) ||
    !wordsOf(inside.replace(FIGURE, "")).every((word) => REMARK.test(word));
  return {
    unknownUnit:
      bracketed.find(isOdd) ??
      / in (\S{1,4})$/.exec(text)?.[1] ??
      wordsOf(text).find((word, at) => at > 0 && FOREIGN_UNIT.test(word)),
  };
}

/** The minutes that a heading says its energy is counted over, as in "MWh/15min". A yield per kWp is a share only over an hour. */
export function countedMinutesIn(heading: string): number | undefined {
  const [, count, unit] = /(?:Wh|m2|m²) ?(?:\/|per) ?(\d+) ?(min|h)/i.exec(heading) ?? [];
  if (count) return Number(count) * (unit.toLowerCase() === "h" ? 60 : 1);
  return /^kwh/i.test(PER_KWP.exec(heading)?.[0] ?? "") ? 60 : undefined;
}

/** Parts a cell such as "45 %" or "1,200 kW" into number and unit. */
export function splitUnit(cell: Cell): { figure: Cell; unit?: Unit } {
  const [, figure, word] = /^(.*?\d) ?(%|[a-z万][a-z/]*2?)$/i.exec(plain(String(cell))) ?? [];
  const unit = word === undefined ? undefined : unitNamed(word);
  return unit ? { figure, unit } : { figure: cell };
}
