// What `check` says of the models that come from data sheets, and the plant file that `--expand` prints.
import { describeMiss, MISS_PERCENT, worstOf } from "../plant-file/data-sheet/consumption-fit.ts";
import type { SheetReading } from "../plant-file/data-sheet/expand-sheet.ts";
import type { PlantExpansion } from "../plant-file/expand.ts";
import { commentLines, writeYaml } from "../plant-file/write-yaml.ts";
import { toDigits, roundTo } from "../base/numbers.ts";
import { formatTable } from "./table.ts";

export type SheetReport = Omit<SheetReading, "targets">;

export function sheetReports({ sheets }: PlantExpansion): SheetReport[] {
  return sheets.map(({ model, figures, assumptions }) => ({
    model,
    figures: figures.map(({ name, stated, modelled, missPercent }) => ({
      name,
      stated: toDigits(stated, 4),
      modelled: toDigits(modelled, 4),
      missPercent: roundTo(missPercent, 2),
    })),
    assumptions,
  }));
}

export function* sheetWarnings(reports: readonly SheetReport[]): Generator<string> {
  for (const { model, figures } of reports) {
    const worst = worstOf(figures);
    if (Math.abs(worst.missPercent) <= MISS_PERCENT.doubtful) continue;
    yield `electrolyzerModels.${model}.dataSheet: the model gives ${describeMiss(worst)}`;
  }
}

export function formatSheetReport({ model, figures, assumptions }: SheetReport): string {
  const met = formatTable([
    [`Data sheet of ${model}`, "Stated", "Model", "Miss"],
    ...figures.map(({ name, stated, modelled, missPercent }) => [
      name,
      String(stated),
      String(modelled),
      `${missPercent.toFixed(2)}%`,
    ]),
  ]);
  const assumed = formatTable([
    [`Assumed for ${model}`, "Value", "Why"],
    ...assumptions.map(({ key, value, reason }) => [key, [value].flat().map(String).join(", "), reason]),
  ]);
  return assumptions.length > 0 ? `${met}\n\n${assumed}` : met;
}

/** The plain file, with each assumed value marked. */
export function formatExpanded({ data, sheets, notes }: PlantExpansion): string {
  const remarks = sheets.flatMap(({ model, assumptions }) =>
    assumptions.map(({ key, reason }) => ({
      path: ["electrolyzerModels", model, ...key.split(".")],
      text: `assumed: ${reason}`,
    })),
  );
  return commentLines(notes) + writeYaml(data, remarks);
}
