/** A file that is wrong throughout is explained as well by its first faults as by all. */
export const MOST_FAULTS_SHOWN = 50;
const MOST_LINE_CHARS = 1200;

/**
 * Something the user gave us is wrong. The message stands alone: commands print it without a stack and exit 2. It has a
 * line for each fault, and stays short whatever it quotes. `unlisted` counts faults that have no line.
 */
export class InputError extends Error {
  override readonly name = "InputError";

  constructor(message: string, { unlisted = 0, ...options }: ErrorOptions & { unlisted?: number } = {}) {
    const lines = message.split("\n");
    const shown = lines.slice(0, MOST_FAULTS_SHOWN).map(shortened);
    const more = lines.length - shown.length + unlisted;
    super([...shown, ...(more > 0 ? [`and ${more} more`] : [])].join("\n"), options);
  }
}

/** A line starts with the place and ends with the advice, so it is the middle that goes. */
function shortened(line: string): string {
  return line.length <= MOST_LINE_CHARS ? line : `${line.slice(0, 300)} … ${line.slice(-300)}`;
}

/** Never empty. A connection that failed at each of a name's addresses has no message, only those of its attempts. */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const attempts = error instanceof AggregateError ? error.errors.map(messageOf).join("; ") : "";
  return error.message || attempts || ((error as NodeJS.ErrnoException).code ?? error.name);
}

/** Or a quota is used up, or a limit on the size of files. */
export function isDiskFull(error: unknown): boolean {
  return /\b(ENOSPC|EDQUOT|EFBIG)\b/.test(messageOf(error));
}
