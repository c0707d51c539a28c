// The table of intertrips on the wire: plain 16-bit numbers, so that every protocol can carry it.
import { sumOf } from "../base/numbers.ts";
import { type IntertripTable, tableLayoutOf } from "./intertrips.ts";
import type { Plant } from "./plant.ts";
import { type Quantity, range } from "./quantity.ts";

/** The kind of these signals, and the owner of those that belong to no row. */
export const PROTECTION = "protection";

const WORD_BITS = 16;
const WORD_COUNT = 2 ** WORD_BITS;
/** Counters start again at 1 after this, so that they fit a signed register too. */
export const LAST_COUNT = WORD_COUNT / 2 - 1;

const counter = (title: string): Quantity => range(title, "count", 0, LAST_COUNT);
const word = (title: string): Quantity => range(title, "count", 0, WORD_COUNT - 1);

export const PROTECTION_MEASUREMENTS = {
  /** The number of the table that it would act on now, or 0 for none. */
  sequence: counter("Table in force"),
  /** The devices that it has disconnected, and that have not been reset. */
  held: counter("Devices held"),
};

/** In the order in which they are written, which is after the rows. */
export const TABLE_HEADER = {
  /** Each change resets the devices that are held. */
  reset: counter("Reset"),
  validSeconds: range("Seconds that the table holds", "count", 0, 3600),
  checksum: word("Checksum"),
  sequence: counter("Number of the table"),
};

export type TableHeader = Record<keyof typeof TABLE_HEADER, number>;

function wordsPerRow(plant: Plant): number {
  return Math.ceil(tableLayoutOf(plant).targets.length / WORD_BITS);
}

/** A row is one word for each 16 targets, with a bit for each. Its owner is the loss, and its place is its index. */
export function rowWordsOf(plant: Plant): (Quantity & { owner: string; ownerIndex: number; name: string })[] {
  return tableLayoutOf(plant).losses.flatMap(({ id }, ownerIndex) =>
    Array.from({ length: wordsPerRow(plant) }, (_, place) => ({
      ...word(`Intertrips for the loss of ${id}`),
      owner: `loss-${id}`,
      ownerIndex,
      name: place === 0 ? "stops" : `stops${place + 1}`,
    })),
  );
}

export function toWords(plant: Plant, table: IntertripTable): number[] {
  const perRow = wordsPerRow(plant);
  const words = new Array<number>(table.length * perRow).fill(0);
  table.forEach((row, loss) => {
    for (const target of row) words[loss * perRow + Math.floor(target / WORD_BITS)] |= 1 << (target % WORD_BITS);
  });
  return words;
}

export function fromWords(plant: Plant, words: readonly number[]): IntertripTable {
  const { losses, targets } = tableLayoutOf(plant);
  const perRow = wordsPerRow(plant);
  const places = targets.map((_, target) => target);
  return losses.map((_, loss) =>
    places.filter((target) => (words[loss * perRow + Math.floor(target / WORD_BITS)] >> (target % WORD_BITS)) & 1),
  );
}

/**
 * The words arrive one by one, in any order, and one may be lost. The protection takes a table only when this matches.
 * Each word is weighted by an odd number of its own, so that no single wrong word can match, and a swap seldom does.
 */
export function checksumOf(words: readonly number[], sequence: number, validSeconds: number): number {
  return (sequence + validSeconds + sumOf(words, (value, place) => (2 * place + 3) * value)) % WORD_COUNT;
}
