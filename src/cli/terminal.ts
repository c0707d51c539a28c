/** An id is any text; control characters in it must not reach the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, "?");
}

/** A line of progress, on standard error. */
export function say(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}
