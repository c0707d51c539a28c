// What a heading or a title says of the zone of its times.
import { Info } from "luxon";
import { isZone } from "../../base/schema.ts";
import { type Fact, plain } from "../../tables/grid.ts";

/** A zone; or words that speak of one without settling which, and so are a question to the user. */
export type ZoneClaim = { readonly zone: string } | { readonly unclear: string };

/** Abbreviations that mean one thing the world over. CST, IST and BST do not, and EST is often written for EDT. */
const ZONES = new Map(
  Object.entries({
    "Europe/Berlin": ["CET", "CEST", "MEZ", "MESZ"],
    "Europe/Helsinki": ["EET", "EEST"],
    "Europe/Lisbon": ["WET", "WEST"],
  }).flatMap(([zone, names]) => names.map((name) => [name, zone] as const)),
);
const ABBREVIATION =
  /^([ECMPAHN][SD]T|[ECMP]PT|A[ECWK][SD]T|NZ[SD]T|[BIJKGL]ST|SAST|MSK|HKT|SGT|BRT|CLS?T|PKT|ICT|WAT|WIB|TRT|BJT)$/;
const NAMED_TIME =
  /\b(eastern|central|mountain|pacific|atlantic|standard|daylight|solar|summer|winter|\w+ standard) time\b|(winter|sommer|normal)zeit/i;
/** On its own or glued to a word of time, but not as in "Dutch". */
const UTC =
  /(?<=^|[^a-z]|time|date|hour|stamp|zeit|start|end)(utc|gmt|zulu)(?=$|[^a-z]|time|date|hour|stamp|zeit|plus|minus)|[([]Z[)\]]/i;
const MADE_AT = /(export|generat|creat|issu|updat|print|download|erstellt|导出).*\d:\d\d[^,;]*$/i;
const OFFSET = /^[ _)]*([-+]|plus|minus)[ _]*(\d\d?)(?:[:_]?(\d\d)|[.,](\d\d?))?(?!\d)/i;
/** What else a time column's heading may have in brackets. */
const NO_ZONE =
  /^([ymdhsjt\d:./ -]*|iso ?8601|unix ?(time)?|epoch|excel|local( time)?|lokal(zeit)?|ortszeit|24 ?h|am\/pm|(interval |period |hour )?(start|middle|end|begin|beginning|ending)( of (the |each )?(interval|period|hour))?|from|to|von|bis|date|time|utc)$/i;

export function zoneOfAbbreviation(name: string, text: string): ZoneClaim {
  const zone = ZONES.get(name);
  return zone ? { zone } : { unclear: text };
}

export function zoneOfOffset(hours: number): string {
  const minutes = Math.round(Math.abs(hours) * 60);
  const clock = [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
  return minutes === 0 ? "UTC" : `UTC${hours < 0 ? "-" : "+"}${clock}`;
}

/** The offset that a zone keeps when it has no daylight saving. */
export function standardTimeOf(zone: string): string {
  const offsetsMinutes = [0, 6].map((month) => Info.normalizeZone(zone).offset(Date.UTC(2025, month)));
  return zoneOfOffset(Math.min(...offsetsMinutes) / 60);
}

/** As in "HourUTC", "Time (UTC+1)", "time_est" or "MTU (CET/CEST)". Brackets that are not understood are unclear. */
export function zoneInHeading(heading: string): ZoneClaim | undefined {
  const text = plain(heading).replace(/[−–]/g, "-");
  const words =
    text
      .replace(/(?<=\p{Ll})(?=\p{Lu})/gu, " ")
      .toUpperCase()
      .match(/\p{L}+/gu) ?? [];
  const bracketed = Array.from(text.matchAll(/[([]([^)\]]*)[)\]]/g), ([, inside]) => inside.trim());
  const [bare] = /(?<=[([ _])[-+]\d\d:?\d\d\b|(?<=[([])[-+]\d\d?(?=[)\]])/.exec(text) ?? [];
  return (
    zoneIn(text, words) ??
    (bare ? zoneIn(`UTC${bare}`, []) : undefined) ??
    (words.some((word) => /^[ECMP]T$/.test(word)) || bracketed.some((inside) => !NO_ZONE.test(inside))
      ? { unclear: heading }
      : undefined)
  );
}

/** The one zone that the titles name. The zone in which the file was made says nothing of its rows. */
export function zoneInTitles(titles: readonly string[], facts: readonly Fact[]): ZoneClaim | undefined {
  const fact = (pattern: RegExp): string | undefined => facts.find(([name]) => pattern.test(name))?.[1];
  // Where a file gives both an offset and a name, its times keep the offset even across a change of clocks.
  const seconds = fact(/utc.?offset.?seconds$/i);
  if (seconds && Number(seconds) % 900 === 0) return { zone: zoneOfOffset(Number(seconds) / 3600) };
  const named = fact(/(^|\.)(time.?zone|zeitzone|tz|时区)$/i);
  if (named && !/^local/i.test(named)) {
    return Math.abs(Number(named)) <= 14 && Number(named) % 0.25 === 0
      ? { zone: zoneOfOffset(Number(named)) }
      : zoneInHeading(`(${named})`);
  }
  const claims = titles
    .filter((title) => !MADE_AT.test(title))
    .flatMap((title) => {
      const text = plain(title).replace(/[−–]/g, "-");
      const speaksOfTime = /time|zone|zeit|hour|date/i.test(text);
      const words = (text.match(/\b[A-Z]{3,4}\b/g) ?? []).filter(
        (word) => speaksOfTime || /^(CES?T|MES?Z|EES?T)$/.test(word) || text.includes(`(${word})`),
      );
      const claim = zoneIn(text, words);
      return claim ? [{ claim, title }] : [];
    });
  const differ = claims.some(({ claim }) => JSON.stringify(claim) !== JSON.stringify(claims[0].claim));
  return differ ? { unclear: claims.map(({ title }) => title).join("; ") } : claims[0]?.claim;
}

function zoneIn(text: string, words: readonly string[]): ZoneClaim | undefined {
  const named = text.match(/[A-Za-z]+(\/[A-Za-z][\w+-]*){1,2}/g)?.find(isZone);
  if (named) return { zone: named };
  const utc = UTC.exec(text.replace(/(?<=[a-z])(?=UTC|GMT|Utc|Gmt)|(?<=UTC|GMT|[Uu]tc|[Gg]mt)(?=[A-Z][a-z])/g, " "));
  if (utc) {
    const rest = utc.input.slice(utc.index + utc[0].length);
    const [, sign, hours, minutes = "0", fraction = "0"] = OFFSET.exec(rest) ?? [];
    if (!sign) return /^[ _]?\d\d?(?![\d:./-])/.test(rest) ? { unclear: text } : { zone: "UTC" };
    const offset = Number(`${hours}.${fraction}`) + Number(minutes) / 60;
    // "(UTC+01:00) Amsterdam, Berlin" is how Windows names a zone that has daylight saving.
    if (offset > 14 || /^[^)]*\) \p{Lu}\p{Ll}/u.test(rest)) return { unclear: text };
    return { zone: zoneOfOffset(/^[-m]/i.test(sign) ? -offset : offset) };
  }
  if (/北京时间|beijing time/i.test(text)) return { zone: "Asia/Shanghai" };
  const word = words.find((each) => ZONES.has(each) || ABBREVIATION.test(each));
  if (word) return zoneOfAbbreviation(word, text);
  return NAMED_TIME.test(text) ? { unclear: text } : undefined;
}
