// Historians export a mark beside each value. One that is not good makes the value a gap.
import { type Cell, plain, take } from "../../tables/grid.ts";
import { faultIn, quoted, type Table } from "../../tables/table.ts";
import { NO_COLUMN, type SeriesContext } from "./format.ts";
import { namedColumn } from "./naming.ts";
import { wordsOf } from "./units.ts";

export interface Quality {
  readonly index: number;
  readonly badMarks: ReadonlySet<Cell>;
}

const QUALITY_HEADING = /qualit|\bqual\b|\bqc\b|^q$|güte|\bvalid(ity)?$|\bgood$|质量|品质/;
/** These may hold a machine's state instead, so only marks that are plainly bad count. */
const STATUS_HEADING = /status|\bflag\b|questionable|状态/;
const GOOD = /^(good|ok|okay|valid|normal|gut|gültig|正常|好|良好|有效|$)/i;
const BAD =
  /^(bad|uncertain|invalid|questionable|suspect|doubtful|not ?(ok|good|connected)|nok|comm|no ?data|i\/o|timeout|stale|missing|schlecht|ungültig|gestört|坏|无效|异常)/i;
/** Classic OPC's good codes, and where OPC UA's uncertain and bad ones start. */
const OPC = { goodFrom: 192, goodTo: 219, uaUncertain: 0x4000_0000 };

/** The columns of marks, from left to right. */
export function findQualities(table: Table, taken: readonly number[], context: SeriesContext): Quality[] {
  const { format, option } = context;
  if (format.qualityColumn === NO_COLUMN) return [];
  const named = namedColumn(table, context, "qualityColumn");
  const sample = take(table.rows(), 50);
  const found = table.header.flatMap((heading, index) => {
    const words = wordsOf(heading).join(" ");
    const isSure = named === undefined ? QUALITY_HEADING.test(words) : index === named;
    const hasMarks = (): boolean =>
      sample.some(({ cells }) => /^good/i.test(String(cells[index]))) &&
      !sample.some(({ cells }) => /^[-\d.,]+$/.test(String(cells[index])));
    if (!isSure && (named !== undefined || taken.includes(index) || !(STATUS_HEADING.test(words) || hasMarks())))
      return [];

    const marks = new Set<Cell>();
    for (const { cells } of table.rows()) marks.add(cells[index] ?? "");
    const judged = [...marks].map((mark) => ({
      mark,
      isGood: judge(plain(String(mark)), words, marks, format.goodQuality),
    }));
    const open = judged.filter(({ isGood }) => isGood === undefined).map(({ mark }) => String(mark));
    // One mark throughout tells no value from another.
    if (isSure && open.length > 0 && marks.size > 1) {
      throw faultIn(
        table,
        `column "${heading}": it is not known whether ${quoted(open.slice(0, 5))} is good or bad; name the good mark ` +
          `with ${option("goodQuality")}, or use every value with ${option("qualityColumn")} ${NO_COLUMN}`,
      );
    }
    return [{ index, badMarks: new Set(judged.filter(({ isGood }) => isGood === false).map(({ mark }) => mark)) }];
  });
  if (found.length === 0 && format.goodQuality !== undefined) {
    throw faultIn(table, `${option("goodQuality")} needs a column of marks; name it with ${option("qualityColumn")}`);
  }
  return found;
}

/** Undefined where the mark does not say. 0 is good in OPC UA and bad in classic OPC, so its company decides. */
function judge(
  mark: string,
  heading: string,
  all: ReadonlySet<Cell>,
  goodMark: string | undefined,
): boolean | undefined {
  if (goodMark !== undefined) return mark.toLowerCase() === goodMark.toLowerCase();
  if (mark === "null" || GOOD.test(mark)) return true;
  if (BAD.test(mark)) return false;
  if (/^(true|false)$/i.test(mark)) {
    if (/valid|good|qualit/.test(heading)) return /true/i.test(mark);
    return heading.includes("questionable") ? /false/i.test(mark) : undefined;
  }
  const code = Number(mark);
  if (Number.isNaN(code)) return undefined;
  if (all.has(OPC.goodFrom) || all.has(String(OPC.goodFrom))) return code >= OPC.goodFrom && code <= OPC.goodTo;
  if (code >= OPC.uaUncertain) return false;
  return code === 0 && [...all].some((other) => Number(other) >= OPC.uaUncertain) ? true : undefined;
}
