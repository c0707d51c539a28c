import { Command, Option } from "commander";
import { InputError, messageOf } from "../../base/errors.ts";
import { SECOND_MS } from "../../base/numbers.ts";
import { isLibraryError } from "../../field/library-errors.ts";
import { systemClock } from "../../wiring/system-clock.ts";
import { LOG_LEVELS, startLogging } from "../logger.ts";
import { openSite } from "../open-site.ts";
import { example } from "../options.ts";
import { stopRequested } from "../stop.ts";

/** A dead peer or disk must not keep the process from ending within ten seconds of being asked. */
const STOP_DEADLINE_MS = 9 * SECOND_MS;

export const command = new Command("run")
  .description("run the controller on a site")
  .requiredOption("--config <file>", "the site file")
  .addOption(
    new Option("--log-level <level>", "what to log, as JSON lines on standard error")
      .choices(LOG_LEVELS)
      .default("info"),
  )
  .addHelpText("after", example("run --config site.yaml"))
  .action(async (flags: { config: string; logLevel: string }) => {
    const stopping = stopRequested();
    const logger = startLogging(flags.logLevel);
    // Whatever goes wrong, standard error stays JSON.
    const die = (error: unknown): never => {
      logger.fatal(error instanceof InputError ? {} : { type: (error as Error | undefined)?.name }, messageOf(error));
      process.exit(error instanceof InputError ? 2 : 1);
    };
    process.on("uncaughtException", (err) => {
      if (isLibraryError(err)) return;
      logger.error({ err }, "unexpected error");
      die(err);
    });

    try {
      const site = openSite(flags.config, (warning) => logger.warn(warning));
      const { startDaemon } = await import("../../wiring/daemon.ts");
      const daemon = await startDaemon({ site, clock: systemClock, logger });
      const { url, operatorUrl } = daemon.console;
      logger.info({ plant: site.plant.name, console: url, publisher: daemon.publisherUrl }, "controller started");
      // The link is a secret, so it goes to a person at a terminal and never to a log.
      if (operatorUrl && process.stdout.isTTY) process.stdout.write(`Operate the plant at ${operatorUrl}\n`);

      logger.info({ signal: await stopping, handOver: site.control.onStop }, "stopping");
      setTimeout(() => process.exit(0), STOP_DEADLINE_MS);
      await daemon.handOver();
      await daemon.stop();
      logger.info("stopped");
      process.exit(0);
    } catch (error) {
      die(error);
    }
  });
