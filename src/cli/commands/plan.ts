import { writeFileSync } from "node:fs";
import { Command, Option } from "commander";
import { horizonOf } from "../../forecast/horizon.ts";
import { loadPlant } from "../../physics/load-plant.ts";
import { loadPlanInput } from "../../planning/plan-input.ts";
import { InputError, messageOf } from "../../plant/errors.ts";
import { type Method, METHODS, type PlanRequest } from "../../plant/plan.ts";
import { loadPlanSteps, planToJson } from "../../plant/plan-file.ts";
import { defaultState } from "../../plant/state.ts";
import { loadState } from "../../plant/state-file.ts";
import { example, type Format, formatOption, positiveNumber, printResult, timeFlag } from "../options.ts";
import { formatPlan } from "../plan-table.ts";
import { loadSeries, type SeriesFlags, withSeriesFlags } from "../series-flags.ts";

interface Flags extends SeriesFlags {
  plant?: string;
  forecast?: string;
  start?: string;
  state?: string;
  previous?: string;
  input?: string;
  method?: Method;
  timeLimit?: number;
  bound?: boolean;
  export?: string;
  format: Format;
}

export const command = withSeriesFlags(
  new Command("plan")
    .description("make one schedule, and check it against the exact equations")
    .option("--plant <file>", "the plant file")
    .option("--forecast <file>", "available wind and sun")
    .option("--start <time>", "start of the first step (default: the forecast's first row)")
    .option("--state <file>", "the state to start from (default: all idle and cold, storage at its target)")
    .option("--previous <plan>", "the last plan's JSON, as a warm start")
    .addOption(
      new Option("--input <file>", "repeat a solve that the controller saved").conflicts([
        "plant",
        "forecast",
        "start",
        "state",
        "previous",
      ]),
    )
    .addOption(new Option("--method <method>", "how to schedule (default: coordinated)").choices(METHODS))
    .option("--time-limit <seconds>", "return the best valid plan found by then", positiveNumber)
    .option("--bound", "also compute an upper bound on any plan's profit")
    .option("--export <file>", "also write the model, with its true cones, in LP format")
    .addOption(formatOption()),
)
  .addHelpText("after", example("plan --plant plant.yaml --forecast weather.csv --start 2026-03-25T00:00"))
  .action(async (flags: Flags) => {
    const given = flags.input === undefined ? await requestFromFiles(flags) : loadPlanInput(flags.input);
    const request: PlanRequest = {
      ...given,
      method: flags.method ?? given.method,
      timeLimitSeconds: flags.timeLimit ?? given.timeLimitSeconds,
      bound: flags.bound ?? given.bound,
    };
    const { scenario } = request;
    const { checkSize, createPlanner } = await import("../../planning/planner.ts");
    if (flags.export !== undefined) {
      checkSize(scenario);
      const { formatLp } = await import("../../planning/export-lp.ts");
      writeText(flags.export, formatLp(scenario));
    }
    const plan = await createPlanner()(request);
    printResult(flags.format, planToJson(scenario.plant, plan), () => formatPlan(scenario, plan));
  });

function writeText(file: string, text: string): void {
  try {
    writeFileSync(file, text);
  } catch (error) {
    throw new InputError(`${file}: cannot be written: ${messageOf(error)}`);
  }
}

async function requestFromFiles(flags: Flags): Promise<PlanRequest> {
  if (flags.plant === undefined || flags.forecast === undefined) {
    throw new InputError("expected both --plant and --forecast, or --input");
  }
  const plant = loadPlant(flags.plant);
  const series = await loadSeries(flags.forecast, plant, flags);
  const startMs = flags.start === undefined ? series.timesMs[0] : timeFlag("--start", flags.start, plant.timezone);
  const steps = horizonOf(plant, series, flags.forecast, startMs);
  const state = flags.state === undefined ? defaultState(plant) : loadState(flags.state, plant);
  const previous = flags.previous === undefined ? undefined : loadPlanSteps(flags.previous, plant);
  return { scenario: { plant, state, steps }, method: "coordinated", previous };
}
