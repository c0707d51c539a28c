import { Command, Option } from "commander";
import type { LiveOptions } from "../../wiring/live-simulators.ts";
import { LOG_LEVELS, startLogging } from "../logger.ts";
import { openSite } from "../open-site.ts";
import { example } from "../options.ts";
import { withSeriesFlags } from "../series-flags.ts";
import { stopRequested } from "../stop.ts";

interface Flags extends LiveOptions {
  config: string;
  logLevel: string;
}

export const command = withSeriesFlags(
  new Command("simulate")
    .description("simulate the plant in real time, at the addresses and tags that a site file names")
    .requiredOption("--config <file>", "the site file")
    .option("--remote-broker", "allow simulated readings to go to a broker on another machine")
    .option("--plc-password-env <name>", "the variable that holds the password of publisher.plc.user")
    .option("--partner-publisher <url>", "in a pair, the other side's publisher, for the PLC that collects setpoints")
    .addOption(new Option("--log-level <level>", "what to log").choices(LOG_LEVELS).default("info")),
)
  .addHelpText("after", example("simulate --config site.yaml"))
  .action(async (flags: Flags) => {
    const stopping = stopRequested();
    const logger = startLogging(flags.logLevel);
    const site = openSite(flags.config, (warning) => logger.warn(warning));
    const simulators = await (await import("../../wiring/live-simulators.ts")).startLiveSimulators(site, flags);
    const { simulation, faces } = simulators;
    simulation.incidents$.subscribe(({ kind, cause }) => logger.warn({ cause }, kind));
    faces.writes$.subscribe((write) => logger[write.isStale ? "warn" : "debug"](write, "write"));
    const links = faces.links.map(({ name, url }) => ({ name, url }));
    logger.info({ links, weather: site.simulation.weather ?? "synthetic" }, "simulators ready");
    await stopping;
    await simulators.stop();
    logger.info(simulation.summary(), "simulators stopped");
  });
