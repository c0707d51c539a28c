// A typical year is put together from months of different years. It is read as one year.
import { DAY_MS } from "../../base/numbers.ts";
import type { Stamp } from "./stamps.ts";

const [JANUARY, FEBRUARY, DECEMBER] = [0, 1, 11];
const SHORTEST_LEAP_MS = 300 * DAY_MS;

const isLeapYear = (year: number): boolean => new Date(Date.UTC(year, FEBRUARY, 29)).getUTCMonth() === FEBRUARY;

/** Whether one row carries on from the other at the turn of a month, but in another year. */
export function isSeam(before: Stamp, after: Stamp): boolean {
  if (Math.abs(after.wallMs - before.wallMs) < SHORTEST_LEAP_MS) return false;
  const date = new Date(after.wallMs);
  // From December to January it is a record that lacks whole years.
  if (date.getUTCDate() !== 1 || date.getUTCMonth() === JANUARY) return false;
  const stepMs = date.setUTCFullYear(new Date(before.wallMs).getUTCFullYear()) - before.wallMs;
  // 29 February may lie between them.
  return stepMs > 0 && stepMs <= 2 * DAY_MS;
}

/** That of the first row, or the next if that is a leap year: a typical year has 365 days. */
export function yearToLayOn({ wallMs }: Stamp): number {
  const year = new Date(wallMs).getUTCFullYear();
  return isLeapYear(year) ? year + 1 : year;
}

/**
 * Returns a call that moves each stamp in turn into `firstYear`, or into the next once December has passed. It gives
 * undefined for a 29 February that the year lacks.
 */
export function layerOnYear(firstYear: number, marksEnd: boolean): (stamp: Stamp) => Stamp | undefined {
  let year = firstYear;
  let lastMonth = JANUARY;
  return (stamp) => {
    // 24:00 belongs to the day that it ends.
    const date = new Date(marksEnd ? stamp.wallMs - 1 : stamp.wallMs);
    const month = date.getUTCMonth();
    if (lastMonth === DECEMBER && month === JANUARY) year++;
    lastMonth = month;
    if (month === FEBRUARY && date.getUTCDate() === 29 && !isLeapYear(year)) return undefined;
    return { ...stamp, wallMs: date.setUTCFullYear(year) + (marksEnd ? 1 : 0) };
  };
}
