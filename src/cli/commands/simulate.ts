import { resolve } from "node:path";
import { Command, Option } from "commander";
import type { Plc } from "../../../simulators/faces/plc.ts";
import type { Simulation } from "../../../simulators/simulation.ts";
import { requireCover } from "../../forecast/horizon.ts";
import { SECOND_MS } from "../../plant/numbers.ts";
import type { Series } from "../../plant/series.ts";
import { loadSite, type Site } from "../../site/site.ts";
import { LOG_LEVELS, startLogging } from "../logger.ts";
import { example } from "../options.ts";
import { loadSeries, type SeriesFlags, withSeriesFlags } from "../series-flags.ts";
import { stopRequested } from "../stop.ts";
import { systemClock } from "../system-clock.ts";

const SYNTHETIC_DAYS = 366;

interface Flags extends SeriesFlags {
  config: string;
  remoteBroker?: boolean;
  plcPasswordEnv?: string;
  logLevel: string;
}

export const command = withSeriesFlags(
  new Command("simulate")
    .description("simulate the plant in real time, at the addresses and tags that a site file names")
    .requiredOption("--config <file>", "the site file")
    .option("--remote-broker", "allow simulated readings to go to a broker on another machine")
    .option("--plc-password-env <name>", "the variable that holds the password of publisher.plc.user")
    .addOption(new Option("--log-level <level>", "what to log").choices(LOG_LEVELS).default("info")),
)
  .addHelpText("after", example("simulate --config site.yaml"))
  .action(async (flags: Flags) => {
    const site = loadSite(flags.config);
    const stopping = stopRequested();
    const logger = startLogging(flags.logLevel);
    const { Simulation } = await import("../../../simulators/simulation.ts");
    const { Faces } = await import("../../../simulators/faces/faces.ts");
    const startMs = systemClock.epochMs();
    const weather = await weatherOf(site, startMs, flags);
    const simulation = new Simulation({ plant: site.plant, weather, startMs, settings: site.simulation });
    simulation.incidents$.subscribe(({ kind, cause }) => logger.warn({ cause }, kind));
    const faces = new Faces(simulation, site, systemClock, flags.remoteBroker);
    await faces.start();
    const plc = await collectorOf(simulation, site, flags);
    plc?.start();
    const links = faces.links.map(({ name, url }) => ({ name, url }));
    logger.info({ links, weather: site.simulation.weather ?? "synthetic" }, "simulators ready");

    const ticking = setInterval(() => {
      // Timers run late; the plant's time must not.
      while (simulation.nowMs + SECOND_MS <= systemClock.epochMs()) simulation.tick();
      faces.publish();
    }, SECOND_MS);
    await stopping;
    clearInterval(ticking);
    await Promise.all([faces.stop(), plc?.stop()]);
    logger.info(simulation.summary(), "simulators stopped");
  });

/** The PLC that fetches setpoints from the controller's own server, where the site has one. */
async function collectorOf(simulation: Simulation, site: Site, flags: Flags): Promise<Plc | undefined> {
  if (site.publisher.collected.length === 0) return undefined;
  const { Plc } = await import("../../../simulators/faces/plc.ts");
  return new Plc({ simulation, site, clock: systemClock, passwordEnv: flags.plcPasswordEnv });
}

async function weatherOf({ simulation, plant, folder }: Site, startMs: number, flags: Flags): Promise<Series> {
  if (simulation.weather === undefined) {
    const { syntheticWeather } = await import("../../../simulators/weather.ts");
    return syntheticWeather(simulation.seed, startMs, SYNTHETIC_DAYS, plant.timezone).actual;
  }
  const series = await loadSeries(resolve(folder, simulation.weather), plant, flags);
  requireCover(series, simulation.weather, startMs, startMs + SECOND_MS, plant.timezone);
  return series;
}
