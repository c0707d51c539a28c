import { Command, Option } from "commander";
import { InputError } from "../../base/errors.ts";
import { type PlantReading, readPlant } from "../../plant-file/load-plant.ts";
import type { Plant } from "../../plant/plant.ts";
import type { RedundancySettings } from "../../site/redundancy.ts";
import { loadSite, plantFileOf, type Site } from "../../site/site.ts";
import { seriesContext, type SeriesFiles, type SeriesFlags } from "../../wiring/load-series.ts";
import { formatPlantReport, plantReport } from "../check-plant.ts";
import { formatSeriesReport, seriesReport } from "../check-series.ts";
import { formatExpanded, formatSheetReport, sheetReports, sheetWarnings } from "../check-sheets.ts";
import { example, type Format, formatOption, printResult } from "../options.ts";
import { withSeriesFlags } from "../series-flags.ts";
import { printable } from "../terminal.ts";

interface Flags extends SeriesFlags {
  plant?: string;
  config?: string;
  connect?: boolean;
  expand?: boolean;
  series?: SeriesFiles;
  format: Format;
}

/** What one file's check found. */
interface Finding {
  readonly json: Record<string, unknown>;
  readonly text: string;
  readonly warnings?: readonly string[];
  /** Of the plant or its links; a fault in a file is an InputError. */
  readonly faults?: readonly string[];
}

export const command = withSeriesFlags(
  new Command("check")
    .description("validate files, and show how they were read")
    .option("--plant <file>", "a plant file")
    .addOption(new Option("--config <file>", "a site file, with its plant and forecast files").conflicts("plant"))
    .option("--connect", "with --config: read every tag, and write nothing")
    .option("--series <file>", "a weather series; with a plant, it is read as for that plant")
    .addOption(
      new Option("--expand", "print the plant with its data sheets, counts and pulses written out").conflicts([
        "connect",
        "series",
      ]),
    )
    .addOption(formatOption()),
)
  .addHelpText(
    "after",
    example(
      "check --plant plant.yaml",
      "check --plant plant.yaml --expand",
      "check --config site.yaml --connect",
      'check --series export.csv --wind-column "Wind Onshore" --wind-rating-mw 300',
    ),
  )
  .action(async (flags: Flags) => {
    if (flags.connect && flags.config === undefined) throw new InputError("--connect needs --config");
    const site = flags.config === undefined ? undefined : loadSite(flags.config, { strict: true });
    const plantFile = flags.config === undefined ? flags.plant : plantFileOf(flags.config);
    const reading = plantFile === undefined ? undefined : readPlant(plantFile);
    if (flags.expand) return printExpanded(reading, flags.format);
    const plant = reading?.plant;
    const findings = [
      ...(reading ? [checkPlant(reading)] : []),
      ...(site ? [await checkSite(site)] : []),
      ...(site?.redundancy ? [await checkPair(site, site.redundancy, flags.connect === true)] : []),
      ...(flags.series === undefined ? [] : [await checkSeries(flags.series, plant, flags)]),
      ...(site && flags.connect ? [await checkLinks(site)] : []),
    ];
    if (findings.length === 0) throw new InputError("expected --plant, --config or --series");
    const warnings = findings.flatMap((finding) => finding.warnings ?? []);
    const faults = findings.flatMap((finding) => finding.faults ?? []);
    const verdict = [...warnings.map((each) => `Warning: ${each}`), ...faults.map((each) => `Fault: ${each}`)];
    printResult(flags.format, Object.assign({}, ...findings.map(({ json }) => json), { warnings }), () =>
      [...findings.map(({ text }) => text), verdict.join("\n") || "No faults found."].join("\n\n"),
    );
    if (faults.length > 0) process.exitCode = 1;
  });

async function checkSite(site: Site): Promise<Finding> {
  const { formatSiteReport, siteReport } = await import("../check-site.ts");
  const report = await siteReport(site);
  return { json: { site: report }, text: formatSiteReport(report), warnings: report.warnings };
}

async function checkPair(site: Site, settings: RedundancySettings, connect: boolean): Promise<Finding> {
  const { formatPairReport, pairReport } = await import("../check-pair.ts");
  const report = await pairReport(site, settings, connect);
  return { json: { pair: report }, text: formatPairReport(report), faults: report.faults, warnings: report.warnings };
}

async function checkLinks(site: Site): Promise<Finding> {
  // node-opcua prints to standard output, which is for the result.
  (await import("../logger.ts")).startLogging("silent");
  const { connectReport, formatConnectReport } = await import("../check-connect.ts");
  const report = await connectReport(site);
  return {
    json: { connect: report },
    text: formatConnectReport(report),
    faults: report.faults,
    warnings: report.warnings,
  };
}

function checkPlant({ plant, expansion }: PlantReading): Finding {
  const report = plantReport(plant);
  const dataSheets = sheetReports(expansion);
  const { notes } = expansion;
  return {
    json: { plant: { ...report, dataSheets, notes } },
    text: [formatPlantReport(report), ...dataSheets.map(formatSheetReport), ...notes.map(printable)].join("\n\n"),
    warnings: [...report.warnings, ...sheetWarnings(dataSheets)],
  };
}

function printExpanded(reading: PlantReading | undefined, format: Format): void {
  if (!reading) throw new InputError("--expand needs --plant or --config");
  printResult(format, reading.expansion.data, () => formatExpanded(reading.expansion).trimEnd());
}

async function checkSeries(files: SeriesFiles, plant: Plant | undefined, flags: Flags): Promise<Finding> {
  const report = await seriesReport(files, seriesContext(files, plant, flags), flags.format === "json");
  const warnings = report.warnings.map((warning) => `${report.file} ${warning}`);
  return { json: { series: report }, text: formatSeriesReport(report), warnings };
}
