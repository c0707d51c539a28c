import { Command } from "commander";
import { DAY_MS, MINUTE_MS } from "../../base/numbers.ts";
import { formatTime } from "../../base/time.ts";
import { timeFlag } from "../../base/time.ts";
import { horizonOf } from "../../forecast/horizon.ts";
import { loadPlant } from "../../plant-file/load-plant.ts";
import type { Plant } from "../../plant/plant.ts";
import type { HorizonStep } from "../../plant/scenario.ts";
import { compare, hydrogenGainPercent } from "../../studies/compare.ts";
import { formatMinute } from "../../studies/report/axes.ts";
import { compareReport, comparisonRows, GAIN_CAVEAT } from "../../studies/report/compare-report.ts";
import { loadSeries, type SeriesFiles, type SeriesFlags } from "../../wiring/load-series.ts";
import { example, type Format, formatOption, positiveInteger, positiveNumber, printResult } from "../options.ts";
import { outputFile } from "../output-file.ts";
import { withSeriesFlags } from "../series-flags.ts";
import { formatTable } from "../table.ts";

interface Flags extends SeriesFlags {
  plant: string;
  forecast: SeriesFiles;
  start?: string;
  days?: number;
  every: number;
  timeLimit?: number;
  maxCoolDown?: number;
  html?: string;
  format: Format;
}

export const command = withSeriesFlags(
  new Command("compare")
    .description("schedule by the coordinated and the traditional method, day by day")
    .requiredOption("--plant <file>", "the plant file")
    .requiredOption("--forecast <file>", "available wind and sun")
    .option("--start <time>", "start of the first day (default: the forecast's first row)")
    .option("--days <n>", "how many days to compare (default: all that the forecast holds)", positiveInteger)
    .option("--every <n>", "days from one start to the next", positiveInteger, 1)
    .option("--time-limit <seconds>", "for each solve", positiveNumber)
    .option("--max-cool-down <K/h>", "the fastest that a stack may be cooled (default: no limit)", positiveNumber)
    .option("--html <file>", "also write a report with charts")
    .addOption(formatOption()),
)
  .addHelpText(
    "after",
    example("compare --plant plant.yaml --forecast year.csv --days 50 --every 7 --html report.html"),
  )
  .action(async (flags: Flags) => {
    const plant = loadPlant(flags.plant);
    const horizons = await horizonsOf(plant, flags);
    const writeHtml = flags.html === undefined ? undefined : outputFile(flags.html, [flags.plant, flags.forecast]);
    const planner = (await import("../../planning/planner.ts")).createPlanner();
    const comparison = await compare(
      plant,
      horizons,
      (request) =>
        planner({
          ...request,
          scenario: { ...request.scenario, maxCoolDownKPerHour: flags.maxCoolDown },
          timeLimitSeconds: flags.timeLimit,
        }),
      (day, done) => {
        const gain = hydrogenGainPercent(day)?.toFixed(2);
        const result = gain === undefined ? "no traditional hydrogen" : `hydrogen gain ${gain}%`;
        process.stderr.write(`${done}/${horizons.length} ${formatMinute(day.startMs, plant.timezone)}: ${result}\n`);
      },
    );
    const days = comparison.days.map(({ startMs, ...totals }) => ({
      start: formatTime(startMs, plant.timezone),
      ...totals,
    }));
    printResult(
      flags.format,
      { formatVersion: 1, days, meanHydrogenGainPercent: comparison.meanHydrogenGainPercent },
      () => `${formatTable(comparisonRows(comparison))}\n\n${GAIN_CAVEAT}`,
    );
    writeHtml?.(compareReport(comparison));
  });

/** All of them before the first solve, so that a forecast that is too short is refused at once. */
async function horizonsOf(plant: Plant, flags: Flags): Promise<HorizonStep[][]> {
  const series = await loadSeries(flags.forecast, plant, flags);
  const startMs = flags.start === undefined ? series.timesMs[0] : timeFlag("--start", flags.start, plant.timezone);
  const strideMs = flags.every * DAY_MS;
  const lastStartMs = series.endMs - plant.horizon.steps * plant.horizon.stepMinutes * MINUTE_MS;
  const held = Math.max(0, Math.floor((lastStartMs - startMs) / strideMs) + 1);
  // The first day past the forecast's end, if one is asked for, raises the error.
  const length = Math.min(flags.days ?? Math.max(1, held), held + 1);
  return Array.from({ length }, (_, day) => horizonOf(plant, series, flags.forecast, startMs + day * strideMs));
}
