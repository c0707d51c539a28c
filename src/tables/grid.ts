/** Trimmed text, or a number where the file itself says that it is one. */
export type Cell = string | number;

export interface Row {
  /** As the user's editor or spreadsheet counts. */
  readonly line: number;
  readonly cells: readonly Cell[];
}

/** What a file says of itself outside its rows, as a name and a value. */
export type Fact = readonly [name: string, value: string];

export interface Grid {
  /** How the file was taken apart, in words. */
  readonly layout: string;
  readonly separator?: string;
  /** Where it stands in a JSON document. */
  readonly path?: string;
  /** Given only where the format itself tells headings and facts from data. */
  readonly header?: readonly string[];
  readonly facts?: readonly Fact[];
  /** Rows that are not blank. Text is split as it is walked, so that a large file is never held as cells. */
  rows(): Iterable<Row>;
}

export function take<T>(items: Iterable<T>, count: number): T[] {
  const taken: T[] = [];
  for (const item of items) if (taken.push(item) === count) break;
  return taken;
}

export function isBlank(cells: readonly Cell[]): boolean {
  return cells.every((cell) => cell === "");
}

const INVISIBLE = /[\u200b-\u200f\u2060\ufeff]/g;

/** Text without what the eye cannot see, and with full-width and no-break forms made plain. */
export function plain(text: string): string {
  return text.normalize("NFKC").replace(INVISIBLE, "").trim();
}
