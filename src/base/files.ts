import { readFileSync, statSync } from "node:fs";
import { InputError, messageOf } from "./errors.ts";

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder, not a file",
  EACCES: "permission denied",
};

/** Reads a user's file, refusing one past `maxMegabytes` before any of it is loaded. */
export function readBytes(path: string, maxMegabytes: number): Uint8Array {
  try {
    if (statSync(path).size <= maxMegabytes * 1e6) return readFileSync(path);
  } catch (error) {
    throw new InputError(`${path}: ${REASONS[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error)}`);
  }
  throw new InputError(`${path}: the file is larger than the limit of ${maxMegabytes} MB`);
}

/** The encoding that the bytes declare by a byte-order mark, or betray by UTF-16's zero bytes. */
export function markedEncoding(bytes: Uint8Array): string | undefined {
  const [first, second, third] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return "utf-8";
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return undefined;
}

/** Unicode text with Unix line ends. Bytes of a legacy code page become U+FFFD, for the caller to judge. */
export function readText(path: string, maxMegabytes: number): string {
  const bytes = readBytes(path, maxMegabytes);
  return new TextDecoder(markedEncoding(bytes) ?? "utf-8").decode(bytes).replace(/\r\n?/g, "\n");
}
