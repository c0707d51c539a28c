// What `backtest` and `study` share: the flags that describe a run in virtual time, and their meaning.
import { type Command, Option } from "commander";
import { HOUR_MS } from "../base/numbers.ts";
import { timeFlag } from "../base/time.ts";
import { type ControlSettings, controlSettingsSchema } from "../control/settings.ts";
import { requireCover } from "../forecast/horizon.ts";
import { type Method, METHODS } from "../plant/plan.ts";
import type { Plant } from "../plant/plant.ts";
import type { Series } from "../plant/series.ts";
import { type SimulationSettings, simulationSettingsSchema } from "../site/simulation.ts";
import { loadSeries, type SeriesFiles, type SeriesFlags } from "../wiring/load-series.ts";
import { openSite } from "./open-site.ts";
import { conditionsOption, positiveNumber, wholeNumber } from "./options.ts";
import { withSeriesFlags } from "./series-flags.ts";

export interface RunFlags extends SeriesFlags {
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
}

export interface RunWeather {
  readonly weather: Series;
  readonly forecast?: Series;
}

export interface RunTime {
  readonly startMs: number;
  readonly hours: number;
}

export function withRunFlags(command: Command): Command {
  return withSeriesFlags(
    command
      .requiredOption("--actual <file>", "the wind and sun that really came")
      .option("--forecast <file>", "what was forecast (default: none, so persistence and a clear sky)")
      .option("--start <time>", "when to start (default: the weather's first row)")
      .option("--days <n>", "how long to run (default: to the end of the weather)", positiveNumber)
      .addOption(new Option("--hours <n>", "the same, in hours").argParser(positiveNumber).conflicts("days"))
      .option("--config <file>", "a site file, for its control and simulation settings")
      .option("--seed <n>", "seeds the noise and the true parameters (default: 1)", wholeNumber)
      .addOption(conditionsOption())
      .addOption(new Option("--cycle <seconds>", "the controller's cycle (default: 1)").choices(["1", "2", "5", "10"]))
      .addOption(new Option("--method <method>", "how plans are made").choices(METHODS)),
  );
}

export async function loadRunWeather(flags: RunFlags, plant: Plant): Promise<RunWeather> {
  const weather = await loadSeries(flags.actual, plant, flags);
  return {
    weather,
    forecast: flags.forecast === undefined ? undefined : await loadSeries(flags.forecast, plant, flags),
  };
}

export function runTime(flags: RunFlags, { weather }: RunWeather, zone: string): RunTime {
  const startMs = flags.start === undefined ? weather.timesMs[0] : timeFlag("--start", flags.start, zone);
  const hours =
    flags.hours ?? (flags.days === undefined ? Math.max(1, (weather.endMs - startMs) / HOUR_MS) : 24 * flags.days);
  return { startMs, hours };
}

export function requireRunCover(flags: RunFlags, series: RunWeather, { startMs, hours }: RunTime, zone: string): void {
  requireCover(series.weather, flags.actual, startMs, startMs + hours * HOUR_MS, zone);
  if (series.forecast && flags.forecast) requireCover(series.forecast, flags.forecast, startMs, startMs + 1, zone);
}

export function runSettings(flags: RunFlags): { control: ControlSettings; settings: SimulationSettings } {
  const site = flags.config === undefined ? undefined : openSite(flags.config);
  const control = site?.control ?? controlSettingsSchema.parse({});
  const simulation = site?.simulation ?? simulationSettingsSchema.parse({});
  return {
    control: {
      ...control,
      startMode: "automatic",
      // The simulators tick in whole seconds.
      cycleSeconds: Math.ceil(Number(flags.cycle ?? control.cycleSeconds)),
      method: flags.method ?? control.method,
    },
    settings: {
      ...simulation,
      seed: flags.seed ?? simulation.seed,
      conditions: flags.conditions ?? simulation.conditions,
    },
  };
}
