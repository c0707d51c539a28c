// What a heading says that its column holds.
import type { GeneratorKind } from "../../plant/series.ts";
import { scaleOf, type Unit, unitIn, wordsOf } from "./units.ts";

export const SUNLIGHT = ["plane", "horizontal", "irradiance", "directNormal", "diffuse"] as const;
/** `irradiance` is sunlight on a surface that the heading does not name. */
export type Quantity = "power" | "windSpeed" | (typeof SUNLIGHT)[number] | "airTemperature" | "pressure" | "other";

export interface Meaning {
  readonly quantity: Quantity;
  /** Whose power it is, if the heading speaks of just one kind. */
  readonly kind?: GeneratorKind;
  readonly unit?: Unit;
  readonly unknownUnit?: string;
  readonly heightM?: number;
  /** A 10% or 90% quantile. Which is the low one differs between trades, so only its values can tell. */
  readonly isQuantile: boolean;
}

const KIND_WORDS: Record<GeneratorKind, RegExp> = {
  windTurbines: /wind(?!ow)|[eé][oó]li|风/,
  pvPlants: /\bpv|solar|solaire|(ph|f)otovolta|光伏/,
};

/** Statistics and parts of the weather that the conversion has no use for. */
const OTHER_WEATHER =
  /direction|\bdir\b|\bdeg\b(?! [cf])|gust|\bb[oö]e|richtung|风向|component|\b[uv]\d*\b|clear ?sky|clrsky|terrestrial|\btoa\b|long ?wave|\buv|\bnet radiation|\b(max|min|sum|std|sd|stdev)\b|maximum|minimum|dew|soil|apparent|feels|module|cell|panel|\bmsl\b|sea ?level|vapou?r|wet ?bulb|chill|humidity|cloud|zenith|azimuth|elevation|angle|duration|\btype\b/;
/** What speaks of wind or PV, but is not the power that is available. */
const NOT_AVAILABLE =
  /curtail|price|\bcosts?\b|revenue|preis|error|set ?point|limit|reactive|apparent|status|quality|\bflag|\bcount(s|er)?\b|cumulat|availability|voltage|frequency|direction|richtung|gust|zenith|azimuth|elevation|temp|风向|限电|弃/;
export const SIZE =
  /capacit(?!y factor)|installed|install[ié]|nominal|nameplate|\brated\b|\brating\b|kapazit|nennleistung|装机|容量/;
const QUANTILE = /\b[pq] ?[19]0\b|(?<=[a-z]{3})[19]0\b(?! m\b)|\b[19]0(th| percentile)|(quantile|percentile) [19]0\b/;

const WEATHER: [Quantity, RegExp][] = [
  ["directNormal", /\bdni|(direct|beam) normal/],
  ["diffuse", /\bdhi|diffus|散射/],
  ["other", /\b(direct|beam)\b.*(radia|irradia)|直射/],
  ["plane", /\b(gti|poa)|tilted|inclined|\bplane\b|斜面/],
  ["horizontal", /\bghi|global ?(horizontal|radia|irradia|strahl|solar)|horizontal|short ?wave|\bssrd\b|总辐|水平面/],
  ["irradiance", /irradia|radiation|insolation|strahlung|辐/],
  ["windSpeed", /wind ?(speed|spd|velocity|geschw)|speed.*wind|vitesse|velocidad|\bws ?\d*m?\b|\bwspd|风速/],
  ["airTemperature", /temp|\bt2m\b|\btamb|气温|温度/],
  ["pressure", /pressure|luftdruck|气压/],
];

export function meaningOf(heading: string): Meaning {
  const words = wordsOf(heading).join(" ");
  const units = unitIn(heading);
  const kinds = (["windTurbines", "pvPlants"] as const).filter((kind) => KIND_WORDS[kind].test(words));
  const [, height, inFeet] =
    /(?<![\d.])(\d+(?:\.\d+)?) ?(?:m|met(?:er|re)s?|米|(ft))(?![a-z/])/i.exec(heading.replaceAll("_", " ")) ?? [];
  return {
    quantity: quantityOf(heading, words, units.unit),
    kind: kinds.length === 1 ? kinds[0] : undefined,
    ...units,
    heightM: height === undefined ? heightAfterName(words) : Number(height) * (inFeet ? 0.3048 : 1),
    isQuantile: QUANTILE.test(words.replace(/(speed|ws|wind)[19]0\b/, "")),
  };
}

/** As in "ws100" and "wind_speed_80". */
function heightAfterName(words: string): number | undefined {
  const heightM = Number(/(?:\bws|speed) ?(\d{2,3})\b/.exec(words)?.[1]);
  return heightM >= 10 ? heightM : undefined;
}

function quantityOf(heading: string, words: string, unit: Unit | undefined): Quantity {
  const dimension = unit && scaleOf(unit).dimension;
  const named = WEATHER.find(([, pattern]) => pattern.test(words))?.[0];
  const isSunlight = SUNLIGHT.some((each) => each === named);
  if (
    dimension === "speed" ||
    dimension === "irradiance" ||
    (named && (dimension === undefined || /speed|radia|temp/.test(words)))
  ) {
    if (OTHER_WEATHER.test(words.replace(/\d+ min\b/, ""))) return "other";
    if (dimension === "speed") return "windSpeed";
    if (dimension === "irradiance") return isSunlight || named === "other" ? named! : "irradiance";
    return dimension === undefined ? named! : "other";
  }
  // "North (installed: 50 MW)" and "% of capacity" mention a size without being one.
  const name = wordsOf(heading.replace(/[([][^)\]]*\d[^)\]]*[)\]]/g, "")).join(" ");
  const isSize = SIZE.test(name) && dimension !== "share";
  return isSize || NOT_AVAILABLE.test(words) || /speed|geschw/.test(words) ? "other" : "power";
}
