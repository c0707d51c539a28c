// What a heading, a title or a note says of the place of a row's time within its interval.
import type { TimeMarks } from "./format.ts";
import { wordsOf } from "./units.ts";

/** Marks; or words that speak of them without settling which, and so are a question to the user. */
export type MarksClaim = { readonly marks: TimeMarks } | { readonly unclear: string };

const INTERVAL = "(?:period|interval|hour|half hour|quarter hour|time ?step|step|slot|bin)s?";
const STAMPS = "(?:time ?stamps?|stamps?|times|time (?:marks?|labels?)|labels?|labell?ed|stamped|zeitstempel)";
const FILLER = "(?:[a-z]+ ){0,4}?";

/** As in "end of each period", "hour ending" and "timestamps mark the end". A date after it makes it a report's span. */
const wording = (edge: string, more: string): RegExp =>
  new RegExp(
    `(?:\\b(?:${edge}) (?:of (?:[a-z]+ ){0,3}?)?${INTERVAL}|\\b${INTERVAL} (?:${edge})|\\b${STAMPS} ${FILLER}(?:${edge}))` +
      `\\b(?! (?:on |at |date |time )?\\d)|${more}`,
  );

const WORDINGS: Record<TimeMarks, RegExp> = {
  start: wording(
    "start(?:s|ing)?|begin(?:s|ning)?",
    `left label|label\\w* left|following ${INTERVAL}|intervall(?:beginn|anfang)|(?:beginn|anfang) des (?:\\w*intervalls|zeitraums)|时段(?:初|起始|开始)`,
  ),
  end: wording(
    "end(?:s|ing|ed)?",
    `right label|label\\w* right|(?:preceding|previous) (?:\\d+ minutes|${INTERVAL})|backwards? averag|intervallende|ende des (?:\\w*intervalls|zeitraums)|时段(?:末|结束)`,
  ),
  middle: wording("middle|mid ?point|mid|cent(?:re|er|red|ered)", "intervallmitte|时段中"),
  instant: /\binstantaneous|\b(?:spot|snapshot) (?:values|readings)|momentanwert|瞬时/,
};
const SPEAKS_OF_MARKS = new RegExp(
  `\\baveraging (?:method|convention)|\\b(?:time|time ?stamps?|${INTERVAL}) (?:convention|labell?ing|alignment)|` +
    `\\b${STAMPS} (?:marks?|refers? to|denotes?|indicates?|represents?) (?!(?:the )?(?:utc|gmt|local))`,
);
const DENIAL = /\b(not|nicht)\b/;

const IN_TIME_HEADING: [TimeMarks, RegExp][] = [
  ["end", /\b(end|ending|bis)\b/],
  ["middle", /\b(middle|mid|midpoint|centre|center)\b/],
  ["start", /\b(start|starting|begin|beginning|from|von)\b/],
];

export function marksInTimeHeading(heading: string): TimeMarks | undefined {
  const words = wordsOf(heading).join(" ");
  return IN_TIME_HEADING.find(([, pattern]) => pattern.test(words))?.[0];
}

/** The one thing that these texts say of the marks. */
export function marksInTexts(texts: readonly string[]): MarksClaim | undefined {
  // Each remark by itself, so that "Start: 1 May / Period: 1 h" is not read as one phrase.
  const claims = texts.flatMap((text) => text.split(/[;|]| \/ |\. /)).flatMap(claimsIn);
  if (claims.length === 0) return undefined;
  const [{ marks }] = claims;
  if (marks && claims.every((claim) => claim.marks === marks)) return { marks };
  return { unclear: [...new Set(claims.map(({ remark }) => remark.trim()))].join("; ").slice(0, 200) };
}

function claimsIn(remark: string): { remark: string; marks?: TimeMarks }[] {
  const words = wordsOf(remark).join(" ");
  const said = (Object.keys(WORDINGS) as TimeMarks[]).filter((marks) => WORDINGS[marks].test(words));
  if (said.length === 0) return SPEAKS_OF_MARKS.test(words) ? [{ remark }] : [];
  return DENIAL.test(words) ? [{ remark }] : said.map((marks) => ({ remark, marks }));
}
