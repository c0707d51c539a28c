import { writeSync } from "node:fs";
import { format } from "node:util";
import { type Logger, pino } from "pino";
import { messageOf } from "../base/errors.ts";
import { isLibraryError } from "../field/library-errors.ts";

export const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;
const STANDARD_ERROR = 2;
const PIPE_WAIT_MS = 10;

/** A line that cannot be written is dropped. On a full disk, pino's own destination would throw, and hang at the exit. */
function writeLine(line: string): void {
  let rest = Buffer.from(line);
  while (rest.length > 0) {
    try {
      rest = rest.subarray(writeSync(STANDARD_ERROR, rest));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") return;
      // A pipe's reader is behind.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PIPE_WAIT_MS);
    }
  }
}

/** JSON lines on standard error. What libraries print is routed there too, since standard output is for results. */
export function startLogging(level: string): Logger {
  const logger = pino({ level, timestamp: pino.stdTimeFunctions.isoTime }, { write: writeLine });
  const library = logger.child({ part: "library" });
  console.log = console.info = console.debug = (...words: unknown[]) => library.debug(format(...words));
  console.warn = console.error = (...words: unknown[]) => library.warn(format(...words));
  process.removeAllListeners("warning").on("warning", (warning) => library.debug(warning.message));
  process.on("uncaughtException", (error) => {
    if (isLibraryError(error)) return library.warn(`an error within a protocol library: ${messageOf(error)}`);
    // A command with a handler of its own ends in its own way.
    if (process.listenerCount("uncaughtException") > 1) return;
    process.stderr.write(`${error.stack ?? messageOf(error)}\n`, () => process.exit(1));
  });
  return logger;
}
