import { statSync } from "node:fs";
import { Command, Option } from "commander";
import { InputError } from "../../base/errors.ts";
import { didYouMean } from "../../base/nearest.ts";
import { MINUTE_MS } from "../../base/numbers.ts";
import { timeFlag } from "../../base/time.ts";
import { type PlantReading, readPlant } from "../../plant-file/load-plant.ts";
import type { Plant } from "../../plant/plant.ts";
import { UnitCode } from "../../plant/readings.ts";
import { plantFileOf } from "../../site/site.ts";
import { fitToTable, formatConsumptionFit, ratingOf } from "../../studies/fit/consumption.ts";
import { fitModel, formatFit } from "../../studies/fit/fit.ts";
import { type ConsumptionFlags, hasConsumption, readConsumption } from "../../studies/fit/read-consumption.ts";
import {
  type ColumnNames,
  hasMeasurements,
  readFitTable,
  readMeasurements,
} from "../../studies/fit/read-measurements.ts";
import { type Recording, UNDER_TARGET_K } from "../../studies/fit/samples.ts";
import { CURRENT_UNITS } from "../../studies/fit/units.ts";
import { seriesContext, type SeriesFlags } from "../../wiring/load-series.ts";
import { example, type Format, formatOption, printResult } from "../options.ts";
import { withSeriesFlags } from "../series-flags.ts";

interface Flags extends ColumnNames, ConsumptionFlags, Omit<SeriesFlags, "unit"> {
  plant?: string;
  config?: string;
  measurements?: string;
  history?: string;
  model?: string;
  unit?: string;
  from?: string;
  to?: string;
  format: Format;
}

export const command = withSeriesFlags(
  new Command("fit")
    .description("find a stack's coefficients from measurements or a table of energy by load, and print them as YAML")
    .addOption(new Option("--plant <file>", "the plant file").conflicts("config"))
    .option("--config <file>", "or the site file, which also names the history")
    .addOption(
      new Option("--measurements <file>", "a table of current, voltage and temperature, or of kWh by load").conflicts([
        "history",
        "from",
        "to",
      ]),
    )
    .option("--history <path>", "or a history file, or the data folder that holds one")
    .addOption(new Option("--model <name>", "the model to fit, if the plant has several").conflicts("unit"))
    .option("--unit <id>", "fit this electrolyzer alone")
    .option("--from <time>", "the first time of the history to use")
    .option("--to <time>", "the first time of the history to leave out")
    .option("--current-column <name>", "the table's column of stack current, or of current density")
    .addOption(new Option("--current-unit <unit>", "its unit, where the heading does not say").choices(CURRENT_UNITS))
    .option("--voltage-column <name>", "its column of stack or cell voltage")
    .option("--temperature-column <name>", "its column of stack temperature")
    .option("--cooling-column <name>", "its column of heat removed, in kW or MW, if it has one")
    .option("--load-column <name>", "in a table of kWh by load, the column of load or of hydrogen flow")
    .addOption(
      new Option("--side <side>", "where its kWh are counted, if the heading does not say").choices(["dc", "ac"]),
    )
    .addOption(formatOption()),
  ["timeColumn", "qualityColumn", "goodQuality", "zone", "dateOrder", "decimal", "encoding", "sheet", "jsonPath"],
)
  .addHelpText(
    "after",
    example("fit --plant plant.yaml --measurements stack.csv", "fit --config site.yaml --unit elz1"),
  )
  .action(async ({ unit, ...flags }: Flags) => {
    const site = flags.config === undefined ? undefined : (await import("../open-site.ts")).openSite(flags.config);
    const plantFile = flags.config === undefined ? flags.plant : plantFileOf(flags.config);
    const source = flags.measurements ?? flags.history ?? site?.dataDir;
    if (plantFile === undefined) throw new InputError("expected --plant or --config");
    const reading = readPlant(plantFile);
    if (source === undefined) throw new InputError("expected --measurements or --history");
    const model = modelNamed(reading.plant, flags.model, unit);
    const fitOf = flags.measurements === undefined ? fitToHistory : fitToFile;
    const { fit, notes, text } = await fitOf({ reading, model, unit, source }, flags);
    for (const warning of fit.warnings) process.stderr.write(`${source}: ${warning}\n`);
    printResult(flags.format, { ...fit, notes }, () => text);
  });

/** What is to be fitted, and to which file. */
interface Subject {
  readonly reading: PlantReading;
  readonly model: string;
  readonly unit?: string;
  readonly source: string;
}

interface Result {
  readonly fit: { readonly warnings: readonly string[] };
  readonly notes: readonly string[];
  readonly text: string;
}

async function fitToHistory({ reading: { plant }, model, unit, source }: Subject, flags: Flags): Promise<Result> {
  const ids = plant.electrolyzers.filter((each) => each.model === model).map(({ id }) => id);
  const recordings = await fromHistory(source, plant, model, unit === undefined ? ids : [unit], flags);
  const fit = fitModel(plant, model, recordings, source);
  return { fit, notes: [], text: formatFit(fit, []) };
}

async function fitToFile({ reading, model, unit, source }: Subject, flags: Omit<Flags, "unit">): Promise<Result> {
  const { plant } = reading;
  const context = seriesContext(source, plant, flags);
  const table = await readFitTable(context);
  if (hasConsumption(table) && !hasMeasurements(table, flags)) {
    const rating = ratingOf(reading, model);
    const { points, notes } = readConsumption(table, context, rating.ratedKgPerH, flags);
    const fit = fitToTable(model, plant.electrolyzerModels[model], { ...rating, points }, source);
    return { fit, notes, text: formatConsumptionFit(fit, notes) };
  }
  const read = readMeasurements(table, context, plant.electrolyzerModels[model], flags, unit);
  for (const warning of read.warnings) process.stderr.write(`${source} ${warning}\n`);
  const notes = [...read.notes, ...read.warnings.map((each) => `the file ${each}`)];
  const fit = fitModel(plant, model, [{ name: unit ?? model, samples: read.samples }], source);
  return { fit, notes, text: formatFit(fit, notes) };
}

function modelNamed({ electrolyzers, electrolyzerModels }: Plant, name?: string, unitId?: string): string {
  if (unitId !== undefined) {
    const unit = electrolyzers.find(({ id }) => id === unitId);
    if (unit) return unit.model;
    throw new InputError(
      `--unit: the plant has no electrolyzer "${unitId}"${didYouMean(
        unitId,
        electrolyzers.map(({ id }) => id),
      )}`,
    );
  }
  const inUse = [...new Set(electrolyzers.map(({ model }) => model))];
  if (name === undefined ? inUse.length === 1 : Object.hasOwn(electrolyzerModels, name)) return name ?? inUse[0];
  throw new InputError(
    `expected --unit, or --model with one of ${Object.keys(electrolyzerModels)
      .map((key) => `"${key}"`)
      .join(", ")}`,
  );
}

async function fromHistory(
  path: string,
  plant: Plant,
  model: string,
  ids: string[],
  { from, to }: Flags,
): Promise<Recording[]> {
  const { historyFile } = await import("../../history/database.ts");
  const { HistoryReader } = await import("../../history/reader.ts");
  const fromMs = from === undefined ? undefined : timeFlag("--from", from, plant.timezone);
  const toMs = to === undefined ? undefined : timeFlag("--to", to, plant.timezone);
  const reader = new HistoryReader(statSync(path, { throwIfNoEntry: false })?.isDirectory() ? historyFile(path) : path);
  try {
    return ids.map((id) => {
      const keys = [
        ...["currentKa", "stackV", "temperatureC", "state"].map((name) => `measured:${id}.${name}`),
        `commanded:${id}.temperatureC`,
      ];
      const { timesMs, columns } = reader.trend({ keys, fromMs, toMs, everyMs: MINUTE_MS });
      const samples = Array.from(timesMs, (timeMs, row) => {
        const [currentKa, stackV, temperatureC, state, commandedC] = columns.map((values) => values[row]);
        const targetC = commandedC || plant.electrolyzerModels[model].maxTemperatureC;
        const isUncooled = state === UnitCode.idle || temperatureC < targetC - UNDER_TARGET_K;
        return { timeMs, currentKa, stackV, temperatureC, coolingMw: isUncooled ? 0 : NaN };
      });
      return { name: id, samples };
    });
  } finally {
    reader.close();
  }
}
