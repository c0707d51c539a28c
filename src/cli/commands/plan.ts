import { Command, Option } from "commander";
import { InputError } from "../../base/errors.ts";
import { timeFlag } from "../../base/time.ts";
import { horizonOf } from "../../forecast/horizon.ts";
import { seriesFormatSchema } from "../../forecast/series/format.ts";
import { loadPlant } from "../../plant-file/load-plant.ts";
import { type Method, METHODS, type PlanRequest } from "../../plant/plan.ts";
import { loadPlanSteps, planToJson } from "../../plant/plan-file.ts";
import type { Plant } from "../../plant/plant.ts";
import type { HorizonStep } from "../../plant/scenario.ts";
import { defaultState } from "../../plant/state.ts";
import { loadState } from "../../plant/state-file.ts";
import type { Site } from "../../site/site.ts";
import { flagOf, loadSeries, type SeriesFiles, type SeriesFlags } from "../../wiring/load-series.ts";
import { example, type Format, formatOption, positiveNumber, printResult } from "../options.ts";
import { outputFile } from "../output-file.ts";
import { formatPlan } from "../plan-table.ts";
import { withSeriesFlags } from "../series-flags.ts";

interface Flags extends SeriesFlags {
  plant?: string;
  config?: string;
  forecast?: SeriesFiles;
  start?: string;
  state?: string;
  previous?: string;
  input?: string;
  method?: Method;
  timeLimit?: number;
  bound?: boolean;
  export?: string;
  html?: string;
  format: Format;
}

const inputOption = new Option("--input <file>", "repeat a solve that the controller saved");

export const command = withSeriesFlags(
  new Command("plan")
    .description("make one schedule, and check it against the exact equations")
    .option("--plant <file>", "the plant file")
    .addOption(
      new Option("--config <file>", "or a site file, whose forecast sources are then asked").conflicts("plant"),
    )
    .option("--forecast <file>", "wind and sun, as available power or as weather")
    .option("--start <time>", "start of the first step (default: the forecast's first row; from a site's sources, now)")
    .option("--state <file>", "the state to start from (default: all idle and cold, storage at its target)")
    .option("--previous <plan>", "the last plan's JSON, as a warm start")
    .addOption(inputOption.conflicts(["plant", "config", "forecast", "start", "state", "previous"]))
    .addOption(new Option("--method <method>", "how to schedule (default: coordinated)").choices(METHODS))
    .option("--time-limit <seconds>", "return the best valid plan found by then", positiveNumber)
    .option("--bound", "also compute an upper bound on any plan's profit")
    .option("--export <file>", "also write the model, with its true cones, in LP format")
    .option("--html <file>", "also write a report with charts")
    .addOption(formatOption()),
)
  .addHelpText(
    "after",
    example("plan --plant plant.yaml --forecast weather.csv --start 2026-03-25T00:00", "plan --config site.yaml"),
  )
  .action(async (flags: Flags) => {
    const inputs = [flags.plant, flags.config, flags.forecast, flags.state, flags.previous, flags.input];
    const [writeModel, writeReport] = [flags.export, flags.html].map((file) =>
      file === undefined ? undefined : outputFile(file, inputs),
    );
    const request = await requestOf(flags);
    const { scenario } = request;
    const { checkSize, createPlanner } = await import("../../planning/planner.ts");
    checkSize(scenario);
    writeModel?.((await import("../../planning/export-lp.ts")).formatLp(scenario));

    const plan = await createPlanner()(request);
    const { explain } = await import("../../planning/why.ts");
    const why = explain(scenario, plan).map((reasons) => reasons.map(({ text }) => text));
    const json = planToJson(scenario.plant, plan);
    const steps = json.steps.map((step, t) => ({ ...step, why: why[t] }));
    writeReport?.((await import("../../studies/report/plan-report.ts")).planReport(scenario, plan));
    printResult(flags.format, { ...json, steps }, () => formatPlan(scenario, plan, why));
  });

async function requestOf(flags: Flags): Promise<PlanRequest> {
  const given =
    flags.input === undefined
      ? await requestFromFiles(flags)
      : (await import("../../planning/plan-input.ts")).loadPlanInput(flags.input);
  const { method = given.method, timeLimit = given.timeLimitSeconds, bound = given.bound } = flags;
  return { ...given, method, timeLimitSeconds: timeLimit, bound };
}

async function requestFromFiles(flags: Flags): Promise<PlanRequest> {
  const site = flags.config === undefined ? undefined : (await import("../open-site.ts")).openSite(flags.config);
  if (!site && (flags.plant === undefined || flags.forecast === undefined)) {
    throw new InputError("expected both --plant and --forecast, or --config, or --input");
  }
  const plant = site?.plant ?? loadPlant(flags.plant!);
  const steps = await stepsOf(plant, site, flags);
  const state = flags.state === undefined ? defaultState(plant) : loadState(flags.state, plant);
  const previous = flags.previous === undefined ? undefined : loadPlanSteps(flags.previous, plant);
  return { scenario: { plant, state, steps }, method: "coordinated", previous };
}

async function stepsOf(plant: Plant, site: Site | undefined, flags: Flags): Promise<HorizonStep[]> {
  const startMs = flags.start === undefined ? undefined : timeFlag("--start", flags.start, plant.timezone);
  if (flags.forecast !== undefined) {
    const series = await loadSeries(flags.forecast, plant, flags);
    return horizonOf(plant, series, flags.forecast, startMs ?? series.timesMs[0]);
  }
  const stray = Object.keys(seriesFormatSchema.shape).find((key) => key in flags);
  if (stray) throw new InputError(`${flagOf(stray)} is for --forecast; a site's source takes it as format.${stray}`);
  return (await import("../../wiring/site-outlook.ts")).stepsFromSources(site!, startMs);
}
