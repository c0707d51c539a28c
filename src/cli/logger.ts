import { format } from "node:util";
import { type Logger, pino } from "pino";

export const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;

/** JSON lines on standard error. What libraries print is routed there too, since standard output is for results. */
export function startLogging(level: string): Logger {
  const logger = pino({ level, timestamp: pino.stdTimeFunctions.isoTime }, pino.destination({ fd: 2, sync: true }));
  const library = logger.child({ part: "library" });
  console.log = console.info = console.debug = (...words: unknown[]) => library.debug(format(...words));
  console.warn = console.error = (...words: unknown[]) => library.warn(format(...words));
  process.removeAllListeners("warning").on("warning", (warning) => library.debug(warning.message));
  return logger;
}
