// A study's result as rows, words, JSON and CSV.
import { HOUR_MS, roundTo } from "../../base/numbers.ts";
import { formatTime } from "../../base/time.ts";
import { csvLine } from "../../tables/csv.ts";
import type { RunSummary } from "../closed-loop.ts";
import { countSpans } from "../sizing/spans.ts";
import type { Failed, Finished, StudyResult } from "../sizing/study.ts";
import { nameOf, textOf } from "../sizing/variants.ts";
import { formatNumber } from "./axes.ts";

/** Past this share of a store's capacity, a warm-up has not done its work. */
const NOTABLE_JUMP = 0.1;
const YEAR_HOURS = 8760;
const COST_KEYS = ["capital", "capitalCharge", "running", "perKg", "netProfit"] as const;

export const isFinished = (variant: Finished | Failed): variant is Finished => "summary" in variant;
export const keysOf = ({ variants }: StudyResult): string[] => Object.keys(variants[0].values);
export const currencyOf = ({ variants }: StudyResult): string => variants[0].plant.prices.currency;

/** The lowest cost per kg; of equals, the first. */
export function cheapest(variants: readonly (Finished | Failed)[]): Finished | undefined {
  return variants
    .filter(isFinished)
    .filter(({ cost }) => typeof cost?.perKg === "number")
    .sort((a, b) => a.cost!.perKg! - b.cost!.perKg!)[0];
}

function measuresOf(result: StudyResult): [heading: string, key: keyof RunSummary, decimals?: number][] {
  return [
    ["Hydrogen, kg", "hydrogenKg"],
    [`Profit, ${currencyOf(result)}`, "profit"],
    ["Curtailed, MWh", "curtailedMwh", 1],
    ["Shortfall, kg", "shortfallKg"],
    ["Stops", "stops"],
    ["Trips", "protectionTrips"],
    ["Blackouts", "blackouts"],
    ["Overload, s", "overloadSeconds"],
  ];
}

const headingsOf = (result: StudyResult): string[] => measuresOf(result).map(([heading]) => heading);
const cellsOf = (result: StudyResult, summary?: RunSummary): string[] =>
  measuresOf(result).map(([, key, decimals]) => (summary ? formatNumber(summary[key], decimals) : "-"));

/** What tells the variants apart: their values, or for a lone plant its name. */
const labelHeadings = (result: StudyResult): string[] => (keysOf(result).length > 0 ? keysOf(result) : ["Plant"]);
function labelsOf({ values, plant }: Finished | Failed): string[] {
  const labels = Object.values(values).map(textOf);
  return labels.length > 0 ? labels : [plant.name];
}

export function variantRows(result: StudyResult): string[][] {
  const currency = currencyOf(result);
  const costHeadings = result.costs ? [`${currency}/kg`, `Capital, ${currency}`, `Net profit, ${currency}`] : [];
  const rows = result.variants.map((variant) => {
    const { summary, cost } = variant as Partial<Finished>;
    const costCells = cost
      ? [
          cost.perKg === null ? "-" : formatNumber(cost.perKg, 2),
          formatNumber(cost.capital),
          formatNumber(cost.netProfit),
        ]
      : costHeadings.map(() => "-");
    return [...labelsOf(variant), ...costCells, ...cellsOf(result, summary)];
  });
  return [[...labelHeadings(result), ...costHeadings, ...headingsOf(result)], ...rows];
}

export function monthRows(result: StudyResult): string[][] {
  const rows = result.variants
    .filter(isFinished)
    .flatMap((variant) =>
      variant.months.map(({ month, summary }) => [...labelsOf(variant), month, ...cellsOf(result, summary)]),
    );
  return [[...labelHeadings(result), "Month", ...headingsOf(result)], ...rows];
}

/** The answer, and what should temper it. */
export function findingsOf(result: StudyResult): string[] {
  const finished = result.variants.filter(isFinished);
  const priced = (variant: Finished): string =>
    `${nameOf(variant)}, at ${formatNumber(variant.cost!.perKg!, 2)} ${currencyOf(result)}/kg`;
  const isSound = ({ summary }: Finished): boolean => summary.blackouts + summary.protectionTrips === 0;
  const [best, bestSound] = [cheapest(finished), cheapest(finished.filter(isSound))];
  const findings: string[] = [];
  if (best) {
    findings.push(`Lowest cost: ${priced(best)}.`);
    if (best !== bestSound)
      findings.push(`It had trips or blackouts. ${bestSound ? `Lowest with none: ${priced(bestSound)}.` : "All had."}`);
    if (result.period.lengthMs < YEAR_HOURS * HOUR_MS)
      findings.push(
        "The run is shorter than a year, and the costs take its weather for that of the plant's whole life.",
      );
  }
  const jump = finished.reduce((most, { largestJump }) => Math.max(most, largestJump.level), 0);
  if (jump > NOTABLE_JUMP) {
    findings.push(
      `Where spans meet, a tank's level jumps by up to ${roundTo(100 * jump, 0)}% of its capacity. ` +
        "A longer --warm-up-hours settles it better.",
    );
  }
  for (const variant of finished.filter(({ summary }) => summary.failedPlans > 0))
    findings.push(`${nameOf(variant)}: ${variant.summary.failedPlans} of its solves gave no plan.`);
  const failures = result.variants.flatMap((each) => (isFinished(each) ? [] : `${nameOf(each)} failed ${each.error}`));
  return [...findings, ...failures];
}

export function studyJson(result: StudyResult): object {
  const { version, period, settings, variants } = result;
  const best = cheapest(variants);
  return {
    formatVersion: 1,
    version,
    start: formatTime(period.startMs, period.zone),
    spans: countSpans(period),
    seed: settings.seed,
    conditions: settings.conditions,
    currency: currencyOf(result),
    best: best ? variants.indexOf(best) : null,
    variants: variants.map((variant) => {
      if (!isFinished(variant)) return { values: variant.values, summary: null, error: variant.error };
      const { values, summary, cost, months, largestJump } = variant;
      const incidents = variant.incidents.map(({ timeMs, ...what }) => ({
        time: formatTime(timeMs, result.period.zone),
        ...what,
      }));
      return { values, summary, cost, months, incidents, largestJump };
    }),
  };
}

/** For each variant, a row for the whole run and then one a month. */
export function studyCsv(result: StudyResult): string {
  const figures = Object.keys(result.variants.find(isFinished)?.summary ?? {}) as (keyof RunSummary)[];
  const costKeys = result.costs ? COST_KEYS : [];
  const rows = result.variants.flatMap((variant) => {
    const values = Object.values(variant.values).map((value) => (typeof value === "number" ? value : textOf(value)));
    const row = (month: string, { summary, cost, error = "" }: Partial<Finished & Failed>): string =>
      csvLine([
        ...values,
        month,
        ...[...figures.map((key) => summary?.[key]), ...costKeys.map((key) => cost?.[key])].map((figure) =>
          roundTo(figure ?? NaN, 4),
        ),
        error,
      ]);
    return [row("all", variant), ...(isFinished(variant) ? variant.months.map((each) => row(each.month, each)) : [])];
  });
  return (
    csvLine([...keysOf(result), "month", ...figures, ...costKeys.map((key) => `cost.${key}`), "error"]) + rows.join("")
  );
}
