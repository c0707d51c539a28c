import { Command, Option } from "commander";
import { loadPlant } from "../../plant-file/load-plant.ts";
import { example, type Format, formatOption, printResult } from "../options.ts";
import { outputFile } from "../output-file.ts";
import { loadRunWeather, requireRunCover, type RunFlags, runSettings, runTime, withRunFlags } from "../run-flags.ts";
import { formatTable } from "../table.ts";

const PARTS = ["planner", "balancer", "correction", "reserves", "futures", "controller"] as const;

interface Flags extends RunFlags {
  plant: string;
  without?: (typeof PARTS)[number];
  events?: string;
  hindsight: boolean;
  html?: string;
  csv?: string;
  format: Format;
}

export const command = withRunFlags(
  new Command("backtest")
    .description("run the controller against the simulators in virtual time, and compare it with hindsight")
    .requiredOption("--plant <file>", "the plant file"),
)
  .addOption(new Option("--without <part>", "leave a part out, to see what it is worth").choices(PARTS))
  .option("--events <file>", "faults to inject and to clear, as a YAML or JSON list")
  .option("--no-hindsight", "skip the comparison with hindsight")
  .option("--html <file>", "also write a report with charts")
  .option("--csv <file>", "also write the trace")
  .addOption(formatOption())
  .addHelpText(
    "after",
    example("backtest --plant plant.yaml --actual actual.csv --forecast forecast.csv --days 7 --html week.html"),
  )
  .action(async (flags: Flags) => {
    const plant = loadPlant(flags.plant);
    const { control: whole, settings } = runSettings(flags);
    const control = { ...whole, ...(flags.without && flags.without !== "controller" && { [flags.without]: false }) };
    const series = await loadRunWeather(flags, plant);
    const { startMs, hours } = runTime(flags, series, plant.timezone);
    requireRunCover(flags, series, { startMs, hours }, plant.timezone);
    const [writeHtml, writeCsv] = [flags.html, flags.csv].map((path) =>
      path === undefined
        ? undefined
        : outputFile(path, [flags.plant, flags.actual, flags.forecast, flags.config, flags.events]),
    );

    const { backtest } = await import("../../studies/backtest.ts");
    const { forecastRows } = await import("../../studies/forecast-score.ts");
    const { backtestReport, gapRows, summaryRows, traceCsv } = await import("../../studies/report/backtest-report.ts");
    const { loadEvents } = await import("../../studies/load-events.ts");
    const parts = { plant, ...series, startMs, settings };
    const events = flags.events === undefined ? [] : loadEvents(flags.events, parts);
    const planner = (await import("../../planning/planner.ts")).createPlanner();
    const result = await backtest(
      { ...parts, events, control, planner },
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
