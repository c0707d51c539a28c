/** Something the user gave us is wrong. The message stands alone: commands print it without a stack and exit 2. */
export class InputError extends Error {
  override readonly name = "InputError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
