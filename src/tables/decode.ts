import { isUtf8 } from "node:buffer";
import { InputError } from "../base/errors.ts";
import { markedEncoding } from "../base/files.ts";

export function isEncoding(name: string): boolean {
  try {
    return new TextDecoder(name).encoding !== "";
  } catch {
    return false;
  }
}

/** Text with Unix line ends. A code page can only be guessed; digits are the same in all, so only names can suffer. */
export function decode(bytes: Uint8Array, source: string, named?: string): { text: string; encoding: string } {
  const encoding = markedEncoding(bytes) ?? named ?? (isUtf8(bytes) ? "utf-8" : guessCodePage(bytes));
  const decoded = new TextDecoder(encoding).decode(bytes);
  if (decoded.slice(0, 1000).includes("\0")) {
    throw new InputError(
      `${source}: expected CSV, TSV, JSON or xlsx; this is not text in UTF-8, UTF-16 or a code page`,
    );
  }
  // Old Windows tools end a file with Ctrl-Z.
  const text = decoded.endsWith("\x1a") ? decoded.slice(0, -1) : decoded;
  return { text: text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text, encoding };
}

/** Common Chinese characters are pairs of high bytes, while Western accents mostly stand alone. */
function guessCodePage(bytes: Uint8Array): string {
  const sample = Buffer.from(bytes.subarray(0, 65_536)).toString("latin1");
  const runs = sample.match(/[\x80-\xff]+/g) ?? [];
  const paired = runs.filter((run) => run.length % 2 === 0).length;
  return paired > runs.length * 0.8 ? "gbk" : "windows-1252";
}
