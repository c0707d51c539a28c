// A file can be read as it is written and still be wrong. These are the things that a person would notice.
import { DateTime, Info } from "luxon";
import { DAY_MS, HOUR_MS, roundTo } from "../../base/numbers.ts";
import type { Table } from "../../tables/table.ts";
import { type Location, middleOfZone, sunHeight } from "../sun.ts";
import { KINDS, type SeriesContext } from "./format.ts";
import { SIZE } from "./meaning.ts";
import type { Output } from "./outputs.ts";
import type { Times } from "./intervals.ts";
import { needsRating, scaleOf } from "./units.ts";
import { zoneOfOffset } from "./zones.ts";

/** Reanalyses start in 1940, and climate projections end in 2100. */
const YEARS = { first: 1940, last: 2100 };
/** The sine of the sun's elevation at the end of twilight. */
const DARK = -0.1;
/** Where only the zone is known: deep night on the equator, from about 21:50 to 02:10, is night wherever PV is built. */
const DARK_IN_ZONE = -0.84;
const LIT_PU = 0.03;
const MOST_ROWS_TRIED = 20_000;

export function oddYears({ timesMs, endMs }: Times): string[] {
  const odd = [timesMs[0], endMs - 1]
    .map((ms) => DateTime.fromMillis(ms, { zone: "UTC" }).year)
    .find((year) => !(year >= YEARS.first && year <= YEARS.last));
  return odd === undefined ? [] : [`has times in the year ${odd}; check how its dates were written`];
}

/** "Installed capacity: 25 MW" describes the site; with no figure, it describes the table. */
export function oddTitles({ titles }: Table): string[] {
  const title = titles.find((each) => SIZE.test(each.toLowerCase()) && !/\d|[:=%]/.test(each));
  return title === undefined
    ? []
    : [`has the title "${title}"; check that it holds available power, and not the plant's size`];
}

export function oddSize({ feed, unit, weather, shares }: Output, { option }: SeriesContext): string[] {
  const values = weather ?? shares.get(feed.name)!;
  const [highest, mean] = [values.reduce((a, b) => Math.max(a, b)), values.reduce((a, b) => a + b) / values.length];
  const { dimension } = scaleOf(unit);
  const { prefix } = KINDS[feed.kind];
  const [heading, advice] = [
    feed.parts[0].column.heading,
    `if it is not in ${unit}, say so with ${option(`${prefix}Unit`)}`,
  ];
  if (dimension === "speed" && mean > 20)
    return [`has a storm throughout "${heading}", of ${roundTo(mean, 1)} m/s; ${advice}`];
  if (dimension === "irradiance" && highest > 0 && highest < 2)
    return [`has "${heading}" never above 2 W/m²; ${advice}`];
  if (!needsRating(unit) || highest === 0 || highest > 0.002) return [];
  return [
    `has "${heading}" never above 0.2% of ${feed.ratingMw} MW; ${advice}, or give its rating with ${option(`${prefix}RatingMw`)}`,
  ];
}

/** `zone` is the one that times without an offset were read in. */
export function sunAtNight(
  { feed, times, weather, shares }: Output,
  location: Location | undefined,
  zone: string | undefined,
  { plant, option }: SeriesContext,
): string[] {
  const home = plant?.timezone ?? zone;
  const place = location ?? (home === undefined ? undefined : middleOfZone(home));
  if (feed.kind !== "pvPlants" || !place) return [];
  const [values, perPu] = weather ? [weather, 1000] : [shares.get(feed.name)!, 1];
  const { timesMs, endMs } = times;
  const sums = { all: 0, dark: 0, east: 0, north: 0 };
  let firstMs: number | undefined;
  for (let row = 0; row < Math.min(timesMs.length, MOST_ROWS_TRIED); row++) {
    const [pu, fromMs, toMs] = [values[row] / perPu, timesMs[row], timesMs[row + 1] ?? endMs];
    if (pu < LIT_PU || toMs - fromMs > 3 * HOUR_MS) continue;
    const turn = (2 * Math.PI * ((fromMs + toMs) / 2)) / DAY_MS;
    sums.all += pu;
    sums.east += pu * Math.sin(turn);
    sums.north += pu * Math.cos(turn);
    if ([fromMs, toMs].some((ms) => sunHeight(place, ms) > (location ? DARK : DARK_IN_ZONE))) continue;
    sums.dark += pu;
    firstMs ??= fromMs;
  }
  if (firstMs === undefined || sums.dark < 0.01 * sums.all) return [];
  const found = `has sun at night, first at ${DateTime.fromMillis(firstMs, { zone: home ?? "UTC" }).toFormat("yyyy-MM-dd HH:mm ZZ")}`;
  if (zone === undefined) return [`${found}; check its offsets, and that it is for the plant's place and zone`];

  // The middle of the day's sunshine should be the place's noon. Part of a day does not show where its middle is.
  const noonHoursUtc = (Math.atan2(sums.east, sums.north) / Math.PI) * 12;
  const offsetHours = Info.normalizeZone(zone).offset(firstMs) / 60 + noonHoursUtc - (12 - place.longitude / 15);
  const likely = zoneOfOffset(((Math.round(offsetHours) + 59) % 24) - 11);
  const guess =
    endMs - timesMs[0] >= DAY_MS && Math.hypot(sums.east, sums.north) > sums.all / 2
      ? `they look like ${likely}`
      : "perhaps they are in UTC";
  return [`${found}; its times were read in ${zone}, but ${guess}: name their zone with ${option("zone")}`];
}
