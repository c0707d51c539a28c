import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Command, Option } from "commander";
import { DateTime } from "luxon";
import { messageOf } from "../../base/errors.ts";
import { DAY_MS, HOUR_MS, sumOf } from "../../base/numbers.ts";
import { timeFlag } from "../../base/time.ts";
import { requireCover } from "../../forecast/horizon.ts";
import { nameOf } from "../../forecast/read-files.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { UnitCode } from "../../plant/readings.ts";
import type { Series } from "../../plant/series.ts";
import type { Site } from "../../site/site.ts";
import { formatMinute } from "../../studies/report/axes.ts";
import { loadSeries, type SeriesFiles, type SeriesFlags } from "../../wiring/load-series.ts";
import type { Rig } from "../../wiring/rig.ts";
import { type DemoChoices, demoSite } from "../demo-site.ts";
import { plantOrExample } from "../example-plants.ts";
import { LOG_LEVELS, startLogging } from "../logger.ts";
import {
  conditionsOption,
  example,
  type Format,
  formatOption,
  portNumber,
  positiveNumber,
  printResult,
  wholeNumber,
} from "../options.ts";
import { withSeriesFlags } from "../series-flags.ts";
import { stopRequested } from "../stop.ts";
import { formatTable } from "../table.ts";

/** So that the sun is rising while a newcomer watches. */
const OPENING_HOUR = 7;

interface Flags extends SeriesFlags, DemoChoices {
  actual?: SeriesFiles;
  forecast?: SeriesFiles;
  start?: string;
  hours?: number;
  conditions?: Site["simulation"]["conditions"];
  dataDir?: string;
  logLevel: string;
  format: Format;
}

export const command = withSeriesFlags(
  new Command("demo")
    .description("run the controller against simulated hardware, over real sockets on this machine")
    .option("--plant <file>", "the plant file, or an example such as ammonia or mixed (default: nine-bus-secure)")
    .option("--actual <file>", "the wind and sun that come (default: the forecast, or synthetic weather)")
    .option("--forecast <file>", "what is forecast (default: none, or a synthetic one with synthetic weather)")
    .option("--start <time>", "the plant's time at the start (default: the weather's first row, or this morning)")
    .option(
      "--hours <n>",
      "end after this many plant hours, with a summary (default: run until stopped)",
      positiveNumber,
    )
    .option("--speed <n>", "at most this many times real time", positiveNumber, 120)
    .option("--seed <n>", "seeds the weather, the noise and the true parameters", wholeNumber, 1)
    .addOption(conditionsOption())
    .option("--data-dir <folder>", "keep history and state here (default: a temporary folder)")
    .option("--http-port <port>", "the console's port (default: 8080, or a free one)", portNumber)
    .option("--opcua-port <port>", "the publisher's port (default: 4841, or a free one)", portNumber)
    .option("--mqtt-port <port>", "the broker's port (default: 1883, or a free one)", portNumber)
    .option("--free-ports", "leave the usual ports alone, those of the simulated devices too")
    .addOption(new Option("--log-level <level>", "what to log").choices(LOG_LEVELS).default("error"))
    .addOption(formatOption()),
)
  .addHelpText("after", example("demo", "demo --plant ammonia", "demo --hours 2 --speed 240"))
  .action(async (flags: Flags) => {
    const dataDir = flags.dataDir === undefined ? mkdtempSync(join(tmpdir(), "rep2h-demo-")) : resolve(flags.dataDir);
    const siteOn = async (freePorts?: boolean): Promise<Site> => {
      const site = await demoSite({ ...flags, freePorts, plant: flags.plant && plantOrExample(flags.plant) }, dataDir);
      const conditions = flags.conditions ?? site.simulation.conditions;
      return { ...site, simulation: { ...site.simulation, conditions } };
    };
    try {
      await runDemo(siteOn, flags);
    } finally {
      if (flags.dataDir === undefined) rmSync(dataDir, { recursive: true, force: true });
    }
  });

async function runDemo(siteOn: (freePorts?: boolean) => Promise<Site>, flags: Flags): Promise<void> {
  const site = await siteOn(flags.freePorts);
  const { weather, forecast, startMs, endMs, label } = await weatherOf(site, flags);
  let stopping = false;
  void stopRequested().then(() => (stopping = true));
  const logger = startLogging(flags.logLevel);
  const [{ Rig }, { of }, { summaryRows }] = await Promise.all([
    import("../../wiring/rig.ts"),
    import("rxjs"),
    import("../../studies/report/backtest-report.ts"),
  ]);
  const forecasts$ = of(
    forecast ? [{ source: nameOf(flags.forecast ?? "the synthetic forecast"), series: forecast }] : [],
  );
  const started = async (site: Site): Promise<Rig> => {
    // A broker that nobody named may be another demo's, on the same topics.
    const joins = flags.mqttPort === undefined ? "none" : "local";
    const rig = new Rig({ site, logger, forecasts$, weather, startMs, speed: flags.speed, joins });
    await rig.start();
    return rig;
  };
  // Starting takes seconds, in which a port that was free may go to another demo.
  const rig = await started(site).catch(async (error: unknown) => {
    if (flags.freePorts || !messageOf(error).includes("EADDRINUSE")) throw error;
    return started(await siteOn(true));
  });
  // With JSON, standard output holds the one document and nothing else.
  const say = (line: string): unknown => (flags.format === "json" ? process.stderr : process.stdout).write(`${line}\n`);

  try {
    say(`${site.plant.name}: simulated hardware, ${label}, up to ${flags.speed} times real time`);
    say(
      formatTable(
        [
          ["Console", rig.daemon.console.url],
          ["OPC UA publisher", rig.daemon.publisherUrl],
          ...rig.faces.links.map(({ name, url }) => [`Devices (${name})`, url]),
        ],
        0,
      ) + "\n",
    );
    for (let hour = 1; !stopping && rig.simulation.nowMs < endMs;) {
      await rig.step();
      if (rig.simulation.nowMs < startMs + hour * HOUR_MS) continue;
      say(hourLine(rig));
      hour++;
    }
    const summary = rig.summary();
    printResult(
      flags.format,
      { formatVersion: 1, ...summary },
      () => `\n${formatTable(summaryRows(summary, site.plant.prices.currency), 0)}`,
    );
  } finally {
    await rig.stop();
  }
}

interface DemoWeather {
  weather: Series;
  forecast?: Series;
  startMs: number;
  endMs: number;
  label: string;
}

async function weatherOf({ plant }: Site, flags: Flags): Promise<DemoWeather> {
  const askedMs = flags.start === undefined ? undefined : timeFlag("--start", flags.start, plant.timezone);
  const lengthMs = flags.hours === undefined ? undefined : flags.hours * HOUR_MS;
  const forecast = flags.forecast === undefined ? undefined : await loadSeries(flags.forecast, plant, flags);
  const weather = flags.actual === undefined ? forecast : await loadSeries(flags.actual, plant, flags);
  const file = nameOf(flags.actual ?? flags.forecast ?? []);
  if (weather) {
    const startMs = askedMs ?? weather.timesMs[0];
    requireCover(weather, file, startMs, startMs + (lengthMs ?? 1), plant.timezone);
    return {
      weather,
      forecast,
      startMs,
      endMs: lengthMs ? startMs + lengthMs : weather.endMs,
      label: `weather from ${file}`,
    };
  }
  const { SYNTHETIC_DAYS, syntheticWeather } = await import("../../../simulators/weather.ts");
  const startMs =
    askedMs ?? DateTime.now().setZone(plant.timezone).startOf("day").set({ hour: OPENING_HOUR }).toMillis();
  const days = lengthMs ? Math.ceil(lengthMs / DAY_MS) + 8 : SYNTHETIC_DAYS;
  const synthetic = syntheticWeather(flags.seed, startMs, days, plant.timezone);
  return {
    weather: synthetic.actual,
    forecast: synthetic.forecast,
    startMs,
    endMs: startMs + (lengthMs ?? Infinity),
    label: "synthetic weather",
  };
}

function hourLine({ simulation, cycle }: Rig): string {
  const { plant } = simulation;
  const { windTurbines, pvPlants, electrolyzers, storages, buses } = simulation.truth();
  const mw = (devices: readonly { pMw: number }[]): string =>
    `${sumOf(devices, ({ pMw }) => pMw)
      .toFixed(1)
      .padStart(4)} MW`;
  const voltagesPu = buses.map(({ voltagePu }) => voltagePu);
  return [
    formatMinute(simulation.nowMs, plant.timezone),
    `wind ${mw(windTurbines)}`,
    `sun ${mw(pvPlants)}`,
    `${electrolyzers.filter(({ state }) => state === UnitCode.production).length}/${electrolyzers.length} units ${mw(electrolyzers)}`,
    `battery ${(100 * balancingGroupOf(plant).socIn({ storages })).toFixed(0)}%`,
    `${Math.min(...voltagesPu).toFixed(3)}-${Math.max(...voltagesPu).toFixed(3)} p.u.`,
    `H2 ${simulation.summary().hydrogenKg.toFixed(0)} kg`,
    cycle?.mode ?? "starting",
  ].join("  ");
}
