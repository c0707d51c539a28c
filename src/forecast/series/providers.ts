// The archives and services whose files are known. Each has its own shorthand, and leaves things to its manual: those
// are put here into the plain words that the rest of the reader understands.
import { HOUR_MS } from "../../base/numbers.ts";
import type { GeneratorKind } from "../../plant/series.ts";
import { plain } from "../../tables/grid.ts";
import { loneNumber } from "../../tables/numbers.ts";
import type { Table } from "../../tables/table.ts";
import type { Location } from "../sun.ts";
import type { SeriesContext } from "./format.ts";
import type { Timing } from "./intervals.ts";
import type { Column } from "./layout.ts";
import { unitIn } from "./units.ts";
import { EPW, SRW } from "./weather-files.ts";
import { standardTimeOf, type ZoneClaim, zoneInTitles, zoneOfOffset } from "./zones.ts";

export interface Provider {
  readonly name: string;
  readonly recognises: (table: Table) => boolean;
  /** By a heading without its unit: what it means, and the unit that holds where the file gives none. */
  readonly glossary: readonly (readonly [heading: RegExp, meaning: string, unit?: string])[];
  readonly timing?: (column: Column, table: Table) => Timing | undefined;
  /** What had to be assumed, each worded to follow the file's name. */
  readonly notes?: (table: Table, context: SeriesContext) => string[];
  readonly zone?: (table: Table, plantZone: string) => ZoneClaim | undefined;
  /** The size of the PV plant that its power is of. */
  readonly pvRatingMw?: (table: Table) => number | undefined;
  /** The one kind that it forecasts. */
  readonly only?: GeneratorKind;
}

const IGNORED = "status";

const has = ({ header }: Table, pattern: RegExp): boolean => header.some((heading) => pattern.test(plain(heading)));

function numberIn({ facts }: Table, name: RegExp): number | undefined {
  return facts.map(([key, value]) => (name.test(key) ? loneNumber(value) : NaN)).find(Number.isFinite);
}

const isFormat = ({ facts }: Table, format: string): boolean =>
  facts.some(([name, value]) => name === "format" && value === format);

const isOfTheAir = ({ quantity }: Column): boolean => ["windSpeed", "airTemperature", "pressure"].includes(quantity);

/** PVGIS writes a typical year's times on the full hour, and says apart how much later the satellite looked. */
function irradianceOffsetMs(table: Table): number | undefined {
  const hours = numberIn(table, /irradiance.time.offset/i);
  return hours === undefined ? undefined : Math.round(hours * HOUR_MS);
}

/** The first line of a TMY3 file ends its site's name with the zone, the latitude, the longitude and the elevation. */
function tmy3SiteOf({ titles }: Table): number[] {
  return (
    /(?: -?[\d.]+){4}(?= |$)/
      .exec(titles[0] ?? "")?.[0]
      .trim()
      .split(" ")
      .map(Number) ?? []
  );
}

const isFromWindToolkit = ({ titles }: Table): boolean => titles.some((title) => /wind toolkit|\bwtk/i.test(title));

const PROVIDERS: readonly Provider[] = [
  {
    name: "NASA POWER",
    recognises: (table) => has(table, /^(ALLSKY_|WS50M$)/i) || table.titles.some((title) => /NASA\/POWER/.test(title)),
    glossary: [
      [/^ALLSKY_SFC_SW_DWN$/i, "ghi"],
      [/^ALLSKY_SFC_SW_DNI$/i, "dni"],
      [/^ALLSKY_SFC_SW_DIFF$/i, "dhi"],
      [/^WS(\d+)M$/i, "wind speed $1 m", "m/s"],
      [/^T2M$/i, "air temperature", "°C"],
      [/^PS$/i, "pressure", "kPa"],
      [/^(CLRSKY|ALLSKY|TOA)_|^(WS|T2M)\w+/i, IGNORED],
    ],
    zone(table) {
      const longitude = placeIn(table)?.longitude;
      const said = table.titles.join(" ");
      // Its local solar time is that of the nearest meridian of a whole hour.
      if (/\bLST\b/.test(said) && longitude !== undefined) return { zone: zoneOfOffset(Math.round(longitude / 15)) };
      return zoneInTitles(table.titles, []) ?? { unclear: "NASA POWER's UTC or LST" };
    },
  },
  {
    name: "PVGIS",
    recognises: (table) =>
      has(table, /^(G[bdr]?\([ih]\)|H_sun)( |$)/i) ||
      (has(table, /^(P|WS10m)( \[|$)/i) &&
        table.titles.some((title) => /PVGIS|^Latitude \(decimal degrees\)/.test(title))),
    glossary: [
      [/^P$/i, "PV power", "W"],
      [/^G\(i\)$/i, "poa", "W/m2"],
      [/^G[bdr]\(i\)$/i, "poa part", "W/m2"],
      [/^G\(h\)$/i, "ghi", "W/m2"],
      [/^Gb\(n\)$/i, "dni", "W/m2"],
      [/^Gd\(h\)$/i, "dhi", "W/m2"],
      [/^IR\(h\)$/i, "longwave", "W/m2"],
      [/^WS10m$/i, "wind speed 10 m", "m/s"],
      [/^T2m$/i, "air temperature", "°C"],
      [/^SP$/i, "pressure", "Pa"],
    ],
    // Each value is of one moment, and stands for the hour around it.
    timing: (column, table) => ({ marks: "middle", shiftMs: isOfTheAir(column) ? 0 : irradianceOffsetMs(table) }),
    notes: (table, { format, option }) =>
      has(table, /^time\(UTC\)/) && irradianceOffsetMs(table) === undefined && !format.timeMarks
        ? [
            `gives no irradiance time offset, so its sun may be up to half an hour early; for ERA5, set ${option("timeMarks")} start`,
          ]
        : [],
    zone: () => ({ zone: "UTC" }),
    pvRatingMw(table) {
      const kilowatts = numberIn(table, /^Nominal power.*kWp|peak_power$/i);
      return kilowatts && kilowatts / 1e3;
    },
  },
  {
    name: "NSRDB",
    recognises: ({ facts }) => facts.some(([name, value]) => /^source NSRDB$/i.test(`${name} ${value}`)),
    glossary: [
      [/^(GHI|DNI|DHI)$/i, "$1", "W/m2"],
      [/^Wind Speed$/i, "wind speed 2 m", "m/s"],
      [/^Temperature$/i, "air temperature", "°C"],
      [/^Pressure$/i, "pressure", "mbar"],
      [/UV|^Solar Zenith/i, IGNORED],
    ],
    // With no minute, a row is its whole hour's.
    timing: (_, table) => ({ marks: has(table, /^Minute$/i) ? "middle" : "start" }),
  },
  {
    name: EPW,
    recognises: (table) => isFormat(table, EPW),
    glossary: [],
    timing(column, table) {
      const offsetMs = irradianceOffsetMs(table);
      if (offsetMs === undefined) return { marks: isOfTheAir(column) ? "middle" : "end" };
      // PVGIS's own: hour 1 holds what its other formats have at 00:00 UTC, whatever zone the file names.
      return { marks: "middle", shiftMs: isOfTheAir(column) ? -HOUR_MS : offsetMs };
    },
    zone: (table) => (irradianceOffsetMs(table) === undefined ? zoneInTitles([], table.facts) : { zone: "UTC" }),
  },
  {
    name: "TMY3",
    recognises: (table) => has(table, /^ETRN /) && has(table, /^Wspd /) && tmy3SiteOf(table).length > 0,
    glossary: [
      [/^Wspd \(m\/s\)$/, "wind speed 10 m", "m/s"],
      [/^Dry-bulb \(C\)$/, "air temperature", "°C"],
      [/^ETR| source$| uncert /, IGNORED],
    ],
    timing: (column) => ({ marks: isOfTheAir(column) ? "middle" : "end" }),
    zone: (table) => ({ zone: zoneOfOffset(tmy3SiteOf(table)[0]) }),
  },
  {
    name: SRW,
    recognises: (table) => isFormat(table, SRW),
    glossary: [],
    notes: (table, { format, option }) =>
      isFromWindToolkit(table) || format.zone
        ? []
        : [`names no zone, so its rows are taken to be in the plant's standard time; ${option("zone")} changes that`],
    zone: (table, plantZone) => ({ zone: isFromWindToolkit(table) ? "UTC" : standardTimeOf(plantZone) }),
    only: "windTurbines",
  },
  {
    name: "PVWatts",
    recognises: (table) => has(table, /^AC System Output [([]?W\b/i),
    glossary: [
      [/^AC System Output.*/i, "PV power", "W"],
      [/^(DC Array Output|Wind Speed).*/i, IGNORED],
    ],
    zone: (_, plantZone) => ({ zone: standardTimeOf(plantZone) }),
    // The inverters' rating, which is what a plant's ratedMw is.
    pvRatingMw(table) {
      const modulesKw = numberIn(table, /^DC System Size \(kW\)/i);
      return modulesKw && modulesKw / 1e3 / (numberIn(table, /^DC to AC Size Ratio/i) ?? 1);
    },
    only: "pvPlants",
  },
  {
    name: "CAMS",
    recognises: (table) => has(table, /Observation period$/) && table.titles.some((title) => /\bCAMS\b/.test(title)),
    glossary: [
      [/^(GHI|DHI)$/, "$1", "Wh/m2"],
      [/^BNI$/, "dni", "Wh/m2"],
      [/ no corr$/, IGNORED],
    ],
    zone: ({ titles }) =>
      titles.some((title) => /Time reference: Universal/i.test(title))
        ? { zone: "UTC" }
        : { unclear: "true solar time" },
    only: "pvPlants",
  },
  {
    name: "Open-Meteo",
    recognises: (table) =>
      table.facts.some(([name]) => /utc_offset_seconds$|^hourly_units\./.test(name)) ||
      has(table, /^(shortwave_radiation|global_tilted_irradiance)/i),
    glossary: [[/^temperature_(?!2m)/i, IGNORED]],
    timing({ heading, quantity }, { path }) {
      if (path === "daily" || quantity === "power") return undefined;
      return { marks: /(radiation|irradiance)(?!.instant)/i.test(heading) ? "end" : "instant" };
    },
  },
  {
    name: "Solcast",
    recognises: (table) => has(table, /^period_?end$/i) && has(table, /^(period$|pv_?estimate|pv_power_)/i),
    glossary: [
      [/^(?:pv_?estimate|pv_power_rooftop)(10|90)?$/i, "PV estimate$1", "kW"],
      [/^pv_power_advanced(10|90)?$/i, "PV estimate$1", "MW"],
      [/^wind_speed_(\d+)m$/i, "wind speed $1 m", "m/s"],
      [/^air_temp$/i, "air temperature", "°C"],
      [/^surface_pressure$/i, "pressure", "hPa"],
    ],
    only: "pvPlants",
  },
  {
    name: "forecast.solar",
    recognises: (table) => /^result\b/.test(table.path ?? "") && has(table, /^(watts|watt_hours\w*)$/i),
    glossary: [
      [/^watts$/i, "PV power", "W"],
      [/^watt_hours/i, IGNORED],
    ],
    timing: ({ heading }) => ({ marks: /^watts$/i.test(heading) ? "instant" : "end" }),
    only: "pvPlants",
  },
];

export function providerOf(table: Table): Provider | undefined {
  return PROVIDERS.find((provider) => provider.recognises(table));
}

/** The heading in plain words, with the unit that the file gives it anywhere, or else the provider's usual one. */
export function gloss(
  heading: string,
  table: Table,
  provider: Provider | undefined,
): { text: string; isUnitAssumed: boolean } {
  const [, name = heading, written] = /^(.*?) \[([^\]]*)\]$/.exec(heading) ?? [];
  const unit = written ?? unitInLegend(name, table.facts, provider ? table.titles : []);
  const [pattern, meaning, usual] = provider?.glossary.find(([each]) => each.test(plain(name))) ?? [];
  const text = pattern && meaning ? (pattern.exec(plain(name))?.[0].replace(pattern, meaning) ?? name) : name;
  const isUnitAssumed = unit === undefined && usual !== undefined;
  return { text: (unit ?? usual) === undefined ? text : `${text} [${unit ?? usual}]`, isUnitAssumed };
}

/** As "GHI Units" over "w/m2", or a title "WS50M  Wind Speed at 50 Meters (m/s)". */
function unitInLegend(name: string, facts: Table["facts"], titles: readonly string[]): string | undefined {
  if (name === "" || unitIn(name).unit) return undefined;
  const stated = facts.find(([key]) => key.toLowerCase() === `${name} units`.toLowerCase())?.[1];
  const legend = titles.find((title) => title.startsWith(name) && /^[:\s]/.test(title.slice(name.length)));
  return stated ?? (legend && /\(([^()]+)\)$/.exec(legend)?.[1]);
}

/** Where the file says that its weather is from. */
export function placeIn(table: Table): Location | undefined {
  const said = table.titles.join(" ");
  const [east, north] = table.facts.find(([name]) => name.endsWith("geometry.coordinates"))?.[1].split(" ") ?? [];
  const latitude = numberIn(table, /(^|\.)lat(itude)?\b/i) ?? Number(north ?? /latitude +(-?[\d.]+)/i.exec(said)?.[1]);
  const longitude =
    numberIn(table, /(^|\.)lon(gitude)?\b/i) ?? Number(east ?? /longitude +(-?[\d.]+)/i.exec(said)?.[1]);
  return Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180 ? { latitude, longitude } : undefined;
}
