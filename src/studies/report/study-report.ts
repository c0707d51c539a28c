import { DAY_MS, HOUR_MS, roundTo } from "../../base/numbers.ts";
import { countSpans } from "../sizing/spans.ts";
import type { Finished, StudyResult } from "../sizing/study.ts";
import { nameOf, textOf } from "../sizing/variants.ts";
import { formatMinute } from "./axes.ts";
import { drawDots } from "./dots.ts";
import { type Markup, markup } from "./markup.ts";
import { grid, page, paragraph, section, table } from "./page.ts";
import { currencyOf, findingsOf, isFinished, keysOf, monthRows, variantRows } from "./study-tables.ts";

export function studyReport(result: StudyResult): string {
  const { variants, period, settings, costs, version } = result;
  const spans = countSpans(period);
  const split = spans > 1 ? `in ${spans} spans with ${roundTo(period.warmUpMs / HOUR_MS, 2)} h of warm-up` : "unbroken";
  const wide = (rows: string[][]): Markup => markup`<div class="wide">${table(rows)}</div>`;
  const charts = keysOf(result).flatMap((key) => chartOf(result, key) ?? []);
  const incidentRows = variants
    .filter(isFinished)
    .flatMap((variant) =>
      variant.incidents.map(({ timeMs, kind, cause }) => [
        nameOf(variant),
        formatMinute(timeMs, period.zone),
        kind,
        cause,
      ]),
    );
  return page(
    `Study of ${[...new Set(variants.map(({ base }) => base.name))].join(", ")}`,
    `${roundTo(period.lengthMs / DAY_MS, 2)} days from ${formatMinute(period.startMs, period.zone)}, ${period.zone}, ` +
      `${split}; ${settings.conditions} conditions, seed ${settings.seed}, rep2h ${version}. ` +
      "Counted by the simulators, whose parameters are assumed.",
    findingsOf(result).map(paragraph),
    charts.length > 0 &&
      section(
        `${costs ? "Cost" : "Profit"} against each key`,
        paragraph("Each dot is a variant. The line joins the best at each value, and the best of all is ringed."),
        grid(charts),
      ),
    section("Every variant", wide(variantRows(result))),
    section("By month", wide(monthRows(result))),
    incidentRows.length > 0 && section("Incidents", wide([["Variant", "Time", "Kind", "Cause"], ...incidentRows])),
  );
}

function chartOf(result: StudyResult, key: string): Markup | undefined {
  const figureOf = ({ cost, summary }: Finished): number | null => (cost ? cost.perKg : summary.profit);
  const dots = result.variants.filter(isFinished).flatMap((variant) => {
    const [x, y] = [variant.values[key], figureOf(variant)];
    return y === null ? [] : { x: typeof x === "number" ? x : textOf(x), y, name: nameOf(variant) };
  });
  if (dots.length === 0) return undefined;
  const currency = currencyOf(result);
  return result.costs
    ? drawDots({ title: `Cost against ${key}`, unit: `${currency}/kg`, dots, best: "lowest" })
    : drawDots({ title: `Profit against ${key}`, unit: currency, dots, best: "highest" });
}
