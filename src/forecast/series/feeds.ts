// Which columns give the wind and which the sun, and in what unit.
import { sumOf } from "../../base/numbers.ts";
import type { PvPlant, WindTurbine } from "../../plant/plant.ts";
import { GENERATOR_KINDS, type GeneratorKind, SHARED_COLUMN } from "../../plant/series.ts";
import { faultIn, quoted } from "../../tables/table.ts";
import { meanHubHeightM } from "../weather/sheets.ts";
import { KINDS, NO_COLUMN, type SeriesContext } from "./format.ts";
import type { Column, Layout } from "./layout.ts";
import { type Quantity, SUNLIGHT } from "./meaning.ts";
import { fitting, keyOf, NoSuchColumn, onlyOne, strictest } from "./naming.ts";
import { needsRating, scaleOf, type Unit, withoutUnits } from "./units.ts";

export interface Input {
  readonly column: Column;
  readonly unit: Unit;
  /** Neither the file nor the user gave the unit. */
  readonly isBare: boolean;
}

/** What one column of the series is made from. */
export interface Feed {
  /** wind_pu, pv_pu or a device's id. */
  readonly name: string;
  readonly kind: GeneratorKind;
  readonly generators: readonly (WindTurbine | PvPlant)[];
  /** Their sum is the power, or the weather. */
  readonly parts: readonly Input[];
  readonly quantiles: readonly Input[];
  /** The rest of the weather, which refines a conversion. */
  readonly helpers: Partial<Record<Quantity, Column>>;
  readonly ratingMw: number | undefined;
}

const WEATHER_DIMENSION = { windTurbines: "speed", pvPlants: "irradiance" } as const;
const HELPERS: Record<GeneratorKind, Quantity[]> = {
  windTurbines: ["airTemperature", "pressure"],
  pvPlants: ["directNormal", "diffuse", "airTemperature", "windSpeed"],
};

export const isWeather = ({ unit }: Input): boolean => ["speed", "irradiance"].includes(scaleOf(unit).dimension);
const headingsOf = (columns: readonly Column[]): string => quoted(columns.map(({ heading }) => heading));

export function findFeeds(layout: Layout, context: SeriesContext): Feed[] {
  const { kinds = GENERATOR_KINDS, format, option } = context;
  const own = kinds.flatMap((kind) => deviceFeeds(layout, kind, context));
  const feeds = [...kinds.flatMap((kind) => sharedFeed(layout, kind, own, context) ?? []), ...own];
  if (feeds.length === 0) {
    const wanted = kinds.filter((kind) => format[`${KINDS[kind].prefix}Column`] !== NO_COLUMN);
    const open = wanted.length > 0 ? wanted : kinds;
    throw new NoSuchColumn(
      layout.table,
      `expected a column ${open.map((kind) => SHARED_COLUMN[kind]).join(" or ")}, or one of available power, wind speed or ` +
        `irradiance, found ${headingsOf(layout.columns)}; name one with ` +
        open.map((kind) => option(`${KINDS[kind].prefix}Column`)).join(" or "),
    );
  }
  return feeds;
}

function deviceFeeds(layout: Layout, kind: GeneratorKind, context: SeriesContext): Feed[] {
  const { plant } = context;
  const ids = new Set(GENERATOR_KINDS.flatMap((each) => plant?.[each].map(({ id }) => id) ?? []));
  // Loosely spelt headings; one that is exactly another device's id, or a shared column's name, is spoken for.
  const keys = layout.columns.map(({ heading }) =>
    ids.has(heading) || Object.values(SHARED_COLUMN).includes(heading)
      ? ""
      : withoutUnits(heading.replace(/(?<=.)[([].*/, "")),
  );
  const summed = [context.format[`${KINDS[kind].prefix}Column`] ?? []].flat();
  return (plant?.[kind] ?? []).flatMap((generator) => {
    const { id, ratedMw } = generator;
    const exact = layout.columns.filter(({ heading }) => heading === id);
    const key = keyOf(id);
    const loose = layout.columns.filter(
      ({ heading, quantity }, at) =>
        keys[at] !== "" &&
        (keyOf(heading) === key || withoutUnits(heading) === key || (keys[at] === key && quantity !== "other")),
    );
    const all = exact.length > 0 ? exact : loose;
    const found =
      all.length > 1
        ? strictest(
            all,
            ({ quantity }) => quantity === "power",
            () => true,
          )
        : all;
    if (found.length > 1) throw faultIn(layout.table, `several columns are named after "${id}": ${headingsOf(found)}`);
    if (summed.length > 1 && found.some((column) => summed.some((name) => fitting([column], name).length > 0)))
      return [];
    return found.map((column) => {
      // An id is any text, so what looks like a unit in it is none.
      const isId = keyOf(column.gloss) === key;
      const meant: Column = isId ? { ...column, quantity: "power", unit: undefined, unknownUnit: undefined } : column;
      return feedOf(id, kind, [generator], [meant], ratedMw, layout, context);
    });
  });
}

function sharedFeed(
  layout: Layout,
  kind: GeneratorKind,
  own: readonly Feed[],
  context: SeriesContext,
): Feed | undefined {
  const { format, plant, option } = context;
  const { prefix } = KINDS[kind];
  const names = [format[`${prefix}Column`] ?? []].flat();
  if (names.includes(NO_COLUMN)) {
    if (names.length === 1) return undefined;
    throw faultIn(layout.table, `${option(`${prefix}Column`)} is given both "${NO_COLUMN}" and a column`);
  }
  const generators = (plant?.[kind] ?? []).filter(({ id }) => !own.some(({ name }) => name === id));
  if (names.length === 0 && plant && generators.length === 0) return undefined;

  const free = layout.columns.filter(({ heading }) => !own.some(({ parts }) => parts[0].column.heading === heading));
  const columns =
    names.length > 0
      ? names.map((name) => namedValue(layout, kind, name, context))
      : likelyColumns(layout, free, kind, context);
  if (columns.length === 0) return undefined;
  if (new Set(columns).size < columns.length) {
    throw faultIn(layout.table, `${option(`${prefix}Column`)} names one column twice: ${headingsOf(columns)}`);
  }
  const plantMw = plant && sumOf<{ ratedMw: number }>(plant[kind], ({ ratedMw }) => ratedMw);
  const fileMw = kind === "pvPlants" ? layout.provider?.pvRatingMw?.(layout.table) : undefined;
  const ratingMw = format[`${prefix}RatingMw`] ?? fileMw ?? (plantMw || undefined);
  // Whoever looks at one column of a wide export should not have to rate another.
  const unasked = names.length === 0 && (format.windColumn ?? format.pvColumn) !== undefined;
  const feed = feedOf(SHARED_COLUMN[kind], kind, generators, columns, ratingMw, layout, context);
  if (unasked && needsRating(feed.parts[0].unit) && ratingMw === undefined) return undefined;
  return feed;
}

/** In long form the name may be that of the column of values, which leaves the tag to be chosen. */
function namedValue(
  { table, columns, tagIndex }: Layout,
  kind: GeneratorKind,
  name: string,
  context: SeriesContext,
): Column {
  const key = `${KINDS[kind].prefix}Column` as const;
  const byTag = strictest(columns, ({ tag }) => tag === name);
  const wide =
    tagIndex === undefined
      ? []
      : fitting(
          columns.map((column) => ({ ...column, heading: table.header[column.index], column })),
          name,
        );
  const isWhole = wide.length > 0 && (keyOf(wide[0].heading) === keyOf(name) || fitting(columns, name).length === 0);
  const found = byTag.length > 0 ? byTag : isWhole ? wide.map(({ column }) => column) : fitting(columns, name);
  const narrowed =
    isWhole && found.length > 1 ? found.filter((column) => column.kind === kind && column.quantity === "power") : [];
  return onlyOne(narrowed.length === 1 ? narrowed : found, columns, table, context, key, name);
}

/** Power comes before weather, since whoever worked it out knew the plant. */
function likelyColumns(
  { table }: Layout,
  free: readonly Column[],
  kind: GeneratorKind,
  context: SeriesContext,
): Column[] {
  const { format, plant, option } = context;
  const { label, prefix } = KINDS[kind];
  const unit = format[`${prefix}Unit`];
  const sunlight: Quantity[] =
    format.irradiance === "horizontal" ? ["horizontal", "irradiance"] : ["plane", "horizontal", "irradiance"];
  const weather = (kind === "pvPlants" ? sunlight : ["windSpeed"]).map(
    (each) => (column: Column) => column.quantity === each,
  );
  const power = [
    ({ heading }: Column) => keyOf(heading) === keyOf(SHARED_COLUMN[kind]),
    (column: Column) => column.quantity === "power" && column.kind === kind,
  ];
  const wantsWeather =
    (unit && scaleOf(unit).dimension === WEATHER_DIMENSION[kind]) ||
    (kind === "pvPlants" ? format.irradiance : format.windHeightM);
  const all = strictest(free, ...(wantsWeather ? [...weather, ...power] : [...power, ...weather]));
  let found = strictest(
    all,
    ({ isQuantile }) => !isQuantile,
    () => true,
  );
  if (found[0]?.quantity === "windSpeed")
    found = nearestInHeight(found, format.windHeightM ?? meanHubHeightM(plant?.windTurbines ?? []));
  if (found.length <= 1 || found.every(({ gloss }) => gloss.startsWith("poa part"))) return found;
  const advice = `choose with ${option(`${prefix}Column`)}, or give that several times for their sum`;
  throw faultIn(table, `several columns may be the ${label}: ${headingsOf(found)}; ${advice}`);
}

function nearestInHeight(columns: readonly Column[], heightM: number): Column[] {
  if (columns.some((column) => column.heightM === undefined)) return [...columns];
  const distance = (column: Column): number => Math.abs(Math.log((column.heightM ?? heightM) / heightM));
  const least = Math.min(...columns.map(distance));
  return columns.filter((column) => distance(column) === least);
}

function feedOf(
  name: string,
  kind: GeneratorKind,
  generators: Feed["generators"],
  columns: readonly Column[],
  ratingMw: number | undefined,
  layout: Layout,
  context: SeriesContext,
): Feed {
  const parts = columns.map((column) => inputOf(column, kind, layout, context));
  const [{ column: main, unit }] = parts;
  const dimensions = new Set(parts.map((part) => scaleOf(part.unit).dimension));
  if (parts.length > 1 && (dimensions.size > 1 || dimensions.has("share") || dimensions.has("speed"))) {
    const advice = `give their unit with ${context.option(`${KINDS[kind].prefix}Unit`)}`;
    throw faultIn(
      layout.table,
      `only power, energy or irradiance can be summed, and ${headingsOf(columns)} are not all that; ${advice}`,
    );
  }
  const isShared = name === SHARED_COLUMN[kind];
  const stemOf = (column: Column): string =>
    withoutUnits(column.gloss).replace(/(p|q|quantile|percentile)?[159]0(th)?|median|mean/, "");
  const quantiles = layout.columns
    .filter(
      (column) =>
        isShared && parts.length === 1 && column.isQuantile && !main.isQuantile && stemOf(column) === stemOf(main),
    )
    .map((column) => inputOf({ ...column, quantity: main.quantity, unit: column.unit ?? unit }, kind, layout, context));
  const helpers = HELPERS[kind].flatMap((quantity) => {
    const all = isWeather(parts[0])
      ? layout.columns.filter((column) => column.quantity === quantity && !column.isQuantile)
      : [];
    const found =
      quantity === "windSpeed"
        ? nearestInHeight(
            all.filter((column) => column.unit),
            10,
          )
        : all;
    return found.length === 1 ? [[quantity, found[0]] as const] : [];
  });
  return { name, kind, generators, parts, quantiles, helpers: Object.fromEntries(helpers), ratingMw };
}

/** The user's unit comes before the heading's, but cannot turn a wind speed into megawatts. */
function inputOf(column: Column, kind: GeneratorKind, { table }: Layout, { format, option }: SeriesContext): Input {
  const { label, prefix } = KINDS[kind];
  const ask = (problem: string, examples: string): Error =>
    faultIn(
      table,
      `column "${column.heading}": ${problem}; give the unit with ${option(`${prefix}Unit`)}, such as ${examples}`,
    );
  const isSunlight = SUNLIGHT.some((each) => each === column.quantity);
  const said = column.unit && scaleOf(column.unit).dimension;
  const holds =
    column.quantity === "windSpeed"
      ? "speed"
      : isSunlight
        ? "irradiance"
        : said === "speed" || said === "irradiance"
          ? said
          : undefined;
  if (holds && holds !== WEATHER_DIMENSION[kind])
    throw faultIn(table, `column "${column.heading}" holds ${holds}, which does not give the ${label}`);
  const examples = { speed: "m/s, km/h, knots or mph", irradiance: "W/m2 or Wh/m2", power: "pu, percent, kW or MW" }[
    holds ?? "power"
  ];
  const suits = (unit: Unit): boolean => {
    const { dimension } = scaleOf(unit);
    if (holds) return dimension === holds;
    return dimension === "power" || dimension === "share" || (dimension === WEATHER_DIMENSION[kind] && !column.unit);
  };
  const own = format[`${prefix}Unit`];
  if (own && !suits(own)) throw ask(`it holds ${holds ?? "power"}, which is not measured in ${own}`, examples);
  const unit = own ?? (format.unit && suits(format.unit) ? format.unit : undefined) ?? column.unit;
  if (unit) return { column, unit, isBare: false };
  if (column.unknownUnit !== undefined) throw ask(`"${column.unknownUnit}" is not a known unit`, examples);
  if (holds === "speed") throw ask("it does not say the unit of its speeds", examples);
  return { column, unit: holds ? "W/m2" : "pu", isBare: true };
}
