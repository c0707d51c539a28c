import { availableParallelism } from "node:os";
import { Command } from "commander";
import { DAY_MS, HOUR_MS } from "../../base/numbers.ts";
import { loadPlant } from "../../plant-file/load-plant.ts";
import type { Plant } from "../../plant/plant.ts";
import { studyReport } from "../../studies/report/study-report.ts";
import {
  findingsOf,
  isFinished,
  monthRows,
  studyCsv,
  studyJson,
  variantRows,
} from "../../studies/report/study-tables.ts";
import { loadCosts } from "../../studies/sizing/costs.ts";
import type { Runner } from "../../studies/sizing/job.ts";
import { KeptResults } from "../../studies/sizing/kept.ts";
import { countSpans } from "../../studies/sizing/spans.ts";
import { checkJobCount, MAX_JOBS, runStudy, type Study } from "../../studies/sizing/study.ts";
import { onThisMachine } from "../../studies/sizing/threads.ts";
import { countVariants, parseAxis, readerOf, variantsOf } from "../../studies/sizing/variants.ts";
import {
  example,
  type Format,
  formatOption,
  positiveInteger,
  positiveNumber,
  printResult,
  wholeNumber,
} from "../options.ts";
import { outputFile } from "../output-file.ts";
import {
  loadRunWeather,
  requireRunCover,
  type RunFlags,
  runSettings,
  runTime,
  type RunWeather,
  withRunFlags,
} from "../run-flags.ts";
import { stopRequested } from "../stop.ts";
import { formatTable } from "../table.ts";
import { printable, say } from "../terminal.ts";

interface Flags extends RunFlags {
  plant: string[];
  vary?: string[];
  costs?: string;
  spanDays: number;
  warmUpHours: number;
  workers?: number;
  queue?: string;
  dataDir: string;
  fresh?: boolean;
  byMonth?: boolean;
  html?: string;
  csv?: string;
  format: Format;
}

export const command = withRunFlags(
  new Command("study")
    .description("backtest each variant of a plant over the same weather, side by side, to size it")
    .requiredOption("--plant <file...>", "the plant file, or several")
    .option("--vary <key=a,b...>", "a device's ID.key or a path in the plant file, and its values; may be repeated"),
)
  .option("--costs <file>", "capital costs, for the cost per kg and the best variant")
  .option("--span-days <n>", `the run is cut into jobs of this length, ${MAX_JOBS} at most`, positiveNumber, 28)
  .option("--warm-up-hours <n>", "simulated before each span, and not counted", wholeNumber, 48)
  .option("--workers <n>", "jobs at a time on this machine (default: its cores; with --queue, none)", positiveInteger)
  .option("--queue <url>", "give the jobs to workers, through redis:// or rediss://; password in REP2H_QUEUE_PASSWORD")
  .option("--data-dir <folder>", "where finished jobs are kept", "rep2h-study")
  .option("--fresh", "do the finished jobs again")
  .option("--by-month", "also print each month")
  .option("--html <file>", "also write a report with charts")
  .option("--csv <file>", "also write every figure, by variant and month")
  .addOption(formatOption())
  .addHelpText(
    "after",
    example(
      "study --plant plant.yaml --actual 2020.csv --vary es1.capacityMwh=5,10,20 --costs costs.yaml --html study.html",
    ),
  )
  .action(async (flags: Flags) => {
    const runner = await runnerOf(flags);
    const study = await studyOf(flags);
    const inputs = [flags.plant, flags.actual, flags.forecast, flags.config, flags.costs];
    const [writeHtml, writeCsv] = [flags.html, flags.csv].map((path) =>
      path === undefined ? undefined : outputFile(path, inputs),
    );
    const stop = new AbortController();
    void stopRequested().then(() => stop.abort());
    const kept = new KeptResults(flags.dataDir);
    const result = await runStudy(study, { runner, kept, fresh: flags.fresh, signal: stop.signal, say });

    writeHtml?.(studyReport(result));
    writeCsv?.(studyCsv(result));
    printResult(flags.format, studyJson(result), () =>
      [
        formatTable(variantRows(result)),
        flags.byMonth && formatTable(monthRows(result)),
        findingsOf(result).map(printable).join("\n"),
      ]
        .filter(Boolean)
        .join("\n\n"),
    );
    if (!result.variants.every(isFinished)) process.exitCode = 1;
  });

/** Reads and checks everything, the cheapest first. */
async function studyOf(flags: Flags): Promise<Study> {
  const axes = (flags.vary ?? []).map(parseAxis);
  const files = flags.plant.map((file) => ({ file, plant: loadPlant(file) }));
  const readings = new Map<string, RunWeather>();
  const weatherFor = async (plant: Plant): Promise<RunWeather> => {
    const key = JSON.stringify([plant.timezone, plant.location, plant.windTurbines, plant.pvPlants]);
    if (!readings.has(key)) readings.set(key, await loadRunWeather(flags, plant));
    return readings.get(key)!;
  };

  const zone = files[0].plant.timezone;
  const time = runTime(flags, await weatherFor(files[0].plant), zone);
  const period = {
    startMs: time.startMs,
    lengthMs: time.hours * HOUR_MS,
    spanMs: flags.spanDays * DAY_MS,
    warmUpMs: flags.warmUpHours * HOUR_MS,
    zone,
  };
  checkJobCount(countVariants(files, axes), countSpans(period));
  const variants = [];
  for (const variant of variantsOf(files, axes)) {
    const series = await weatherFor(readerOf(variant));
    requireRunCover(flags, series, time, zone);
    variants.push({ ...variant, ...series });
  }
  const plants = variants.map(({ plant }) => plant);
  const costs = flags.costs === undefined ? undefined : loadCosts(flags.costs, plants);
  return { variants, period, costs, ...runSettings(flags) };
}

async function runnerOf({ queue, workers }: Flags): Promise<Runner> {
  if (queue === undefined) return onThisMachine(workers ?? availableParallelism());
  const options = (await import("../../studies/sizing/redis.ts")).parseQueueUrl(queue);
  const runner = (await import("../../studies/sizing/queue.ts")).throughQueue(options, say);
  if (workers === undefined) return runner;
  const { startWorker } = await import("../../studies/sizing/queue-worker.ts");
  return async (batch) => {
    const stopWorker = await startWorker(options, { workers }, say);
    await runner(batch).finally(stopWorker);
  };
}
