import { Command, Option } from "commander";
import { HOUR_MS } from "../../base/numbers.ts";
import { timeFlag } from "../../base/time.ts";
import { controlSettingsSchema } from "../../control/settings.ts";
import { requireCover } from "../../forecast/horizon.ts";
import { loadPlant } from "../../physics/load-plant.ts";
import { type Method, METHODS } from "../../plant/plan.ts";
import { type SimulationSettings, simulationSettingsSchema } from "../../site/simulation.ts";
import { loadSite } from "../../site/site.ts";
import { loadSeries, type SeriesFiles, type SeriesFlags } from "../../wiring/load-series.ts";
import {
  conditionsOption,
  example,
  type Format,
  formatOption,
  positiveNumber,
  printResult,
  wholeNumber,
} from "../options.ts";
import { outputFile } from "../output-file.ts";
import { withSeriesFlags } from "../series-flags.ts";
import { formatTable } from "../table.ts";

const PARTS = ["planner", "balancer", "correction", "reserves", "futures", "controller"] as const;

interface Flags extends SeriesFlags {
  plant: string;
  actual: SeriesFiles;
  forecast?: SeriesFiles;
  config?: string;
  start?: string;
  days?: number;
  hours?: number;
  seed?: number;
  conditions?: SimulationSettings["conditions"];
  cycle?: string;
  method?: Method;
  without?: (typeof PARTS)[number];
  hindsight: boolean;
  html?: string;
  csv?: string;
  format: Format;
}

export const command = withSeriesFlags(
  new Command("backtest")
    .description("run the controller against the simulators in virtual time, and compare it with hindsight")
    .requiredOption("--plant <file>", "the plant file")
    .requiredOption("--actual <file>", "the wind and sun that really came")
    .option("--forecast <file>", "what was forecast (default: none, so persistence and a clear sky)")
    .option("--start <time>", "when to start (default: the weather's first row)")
    .option("--days <n>", "how long to run (default: to the end of the weather)", positiveNumber)
    .addOption(new Option("--hours <n>", "the same, in hours").argParser(positiveNumber).conflicts("days"))
    .option("--config <file>", "a site file, for its control and simulation settings")
    .option("--seed <n>", "seeds the noise and the true parameters (default: 1)", wholeNumber)
    .addOption(conditionsOption())
    .addOption(new Option("--cycle <seconds>", "the controller's cycle (default: 1)").choices(["1", "2", "5", "10"]))
    .addOption(new Option("--method <method>", "how plans are made").choices(METHODS))
    .addOption(new Option("--without <part>", "leave a part out, to see what it is worth").choices(PARTS))
    .option("--no-hindsight", "skip the comparison with hindsight")
    .option("--html <file>", "also write a report with charts")
    .option("--csv <file>", "also write the trace")
    .addOption(formatOption()),
)
  .addHelpText(
    "after",
    example("backtest --plant plant.yaml --actual actual.csv --forecast forecast.csv --days 7 --html week.html"),
  )
  .action(async (flags: Flags) => {
    const plant = loadPlant(flags.plant);
    const site = flags.config === undefined ? undefined : loadSite(flags.config);
    const weather = await loadSeries(flags.actual, plant, flags);
    const forecast = flags.forecast === undefined ? undefined : await loadSeries(flags.forecast, plant, flags);
    const startMs = flags.start === undefined ? weather.timesMs[0] : timeFlag("--start", flags.start, plant.timezone);
    const hours =
      flags.hours ?? (flags.days === undefined ? Math.max(1, (weather.endMs - startMs) / HOUR_MS) : 24 * flags.days);
    requireCover(weather, flags.actual, startMs, startMs + hours * HOUR_MS, plant.timezone);
    if (forecast && flags.forecast) requireCover(forecast, flags.forecast, startMs, startMs + 1, plant.timezone);
    const [writeHtml, writeCsv] = [flags.html, flags.csv].map((path) =>
      path === undefined ? undefined : outputFile(path, [flags.plant, flags.actual, flags.forecast, flags.config]),
    );

    const defaults = site?.control ?? controlSettingsSchema.parse({});
    const control = {
      ...defaults,
      startMode: "automatic" as const,
      // The simulators tick in whole seconds.
      cycleSeconds: Math.ceil(Number(flags.cycle ?? defaults.cycleSeconds)),
      method: flags.method ?? defaults.method,
      ...(flags.without && flags.without !== "controller" && { [flags.without]: false }),
    };
    const simulation = site?.simulation ?? simulationSettingsSchema.parse({});
    const settings = {
      ...simulation,
      seed: flags.seed ?? simulation.seed,
      conditions: flags.conditions ?? simulation.conditions,
    };

    const { backtest } = await import("../../studies/backtest.ts");
    const { forecastRows } = await import("../../studies/forecast-score.ts");
    const { backtestReport, gapRows, summaryRows, traceCsv } = await import("../../studies/report/backtest-report.ts");
    const planner = (await import("../../planning/planner.ts")).createPlanner();
    const result = await backtest(
      { plant, weather, forecast, startMs, settings, control, planner },
      {
        hours,
        hindsight: flags.hindsight,
        localRule: flags.without === "controller",
        onHour: (done) => {
          if (done.hours % 6 === 0)
            process.stderr.write(`${done.hours}/${hours} h: ${done.hydrogenKg.toFixed(0)} kg\n`);
        },
      },
    );
    printResult(flags.format, { formatVersion: 1, ...result.summary }, () =>
      [
        formatTable(summaryRows(result.summary, plant.prices.currency), 0),
        formatTable(gapRows(result)),
        formatTable(forecastRows(result.summary.forecastWeeks)),
      ]
        .filter(Boolean)
        .join("\n\n")
        .trimEnd(),
    );
    writeHtml?.(backtestReport(result));
    writeCsv?.(traceCsv(result));
  });
