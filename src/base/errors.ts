/** Something the user gave us is wrong. The message stands alone: commands print it without a stack and exit 2. */
export class InputError extends Error {
  override readonly name = "InputError";
}

/** Never empty. A connection that failed at each of a name's addresses has no message, only those of its attempts. */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const attempts = error instanceof AggregateError ? error.errors.map(messageOf).join("; ") : "";
  return error.message || attempts || ((error as NodeJS.ErrnoException).code ?? error.name);
}
