import { Command } from "commander";
import { readSeries } from "../../forecast/read-series.ts";
import { requireEveryGenerator } from "../../forecast/series/columns.ts";
import { loadPlant } from "../../physics/load-plant.ts";
import { InputError } from "../../plant/errors.ts";
import type { Plant } from "../../plant/plant.ts";
import { formatPlantReport, plantReport } from "../check-plant.ts";
import { formatSeriesReport, seriesReport } from "../check-series.ts";
import { example, type Format, formatOption, printResult } from "../options.ts";
import { seriesContext, type SeriesFlags, withSeriesFlags } from "../series-flags.ts";

interface Flags extends SeriesFlags {
  plant?: string;
  series?: string;
  format: Format;
}

/** What one file's check found. */
interface Finding {
  readonly json: Record<string, unknown>;
  readonly text: string;
  readonly warnings: readonly string[];
}

export const command = withSeriesFlags(
  new Command("check")
    .description("validate files, and show how they were read")
    .option("--plant <file>", "a plant file")
    .option("--series <file>", "a weather series; with a plant, it is read as for that plant")
    .addOption(formatOption()),
)
  .addHelpText(
    "after",
    example("check --plant plant.yaml", 'check --series export.csv --wind-column "Wind Onshore" --wind-rating-mw 300'),
  )
  .action(async (flags: Flags) => {
    const plant = flags.plant === undefined ? undefined : loadPlant(flags.plant);
    const findings = [
      ...(plant ? [checkPlant(plant)] : []),
      ...(flags.series === undefined ? [] : [await checkSeries(flags.series, plant, flags)]),
    ];
    if (findings.length === 0) throw new InputError("expected --plant, --config or --series");
    const warnings = findings.flatMap((finding) => finding.warnings);
    const verdict = warnings.map((warning) => `Warning: ${warning}`).join("\n") || "No faults found.";
    printResult(flags.format, Object.assign({}, ...findings.map(({ json }) => json), { warnings }), () =>
      [...findings.map(({ text }) => text), verdict].join("\n\n"),
    );
  });

function checkPlant(plant: Plant): Finding {
  const report = plantReport(plant);
  return { json: { plant: report }, text: formatPlantReport(report), warnings: report.warnings };
}

async function checkSeries(file: string, plant: Plant | undefined, flags: Flags): Promise<Finding> {
  const context = seriesContext(file, plant, flags);
  const reading = await readSeries(context);
  requireEveryGenerator(new Set(reading.series.columns.keys()), context);
  const report = seriesReport(file, reading, plant?.timezone ?? "UTC", flags.format === "json");
  const warnings = report.warnings.map((warning) => `${file} ${warning}`);
  return { json: { series: report }, text: formatSeriesReport(report), warnings };
}
