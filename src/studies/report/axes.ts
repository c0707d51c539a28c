import { DateTime } from "luxon";
import { DAY_MS, HOUR_MS, roundTo } from "../../base/numbers.ts";

export interface Tick {
  readonly at: number;
  readonly label: string;
}

const MOST_TICKS = 8;

/** Round values that enclose a range. */
export function valueTicks(low: number, high: number): Tick[] {
  const span = Math.max(high - low, 1e-3 * Math.abs(high)) || 1;
  const power = 10 ** Math.floor(Math.log10(span / 6));
  const step = power * ([1, 2, 5].find((multiple) => multiple * power >= span / 6) ?? 10);
  const first = Math.floor(low / step + 1e-3);
  const count = Math.max(1, Math.ceil(high / step - 1e-3) - first) + 1;
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  return Array.from({ length: count }, (_, index) => {
    const at = (first + index) * step;
    return { at, label: formatNumber(at, decimals) };
  });
}

/** Whole hours or days by the zone's clock. */
export function timeTicks(fromMs: number, toMs: number, zone: string): Tick[] {
  const spanMs = toMs - fromMs;
  const hours = [1, 2, 3, 6, 12].find((each) => spanMs / (each * HOUR_MS) <= MOST_TICKS);
  const step = hours ? { hours } : { days: Math.ceil(spanMs / DAY_MS / MOST_TICKS) };
  const ticks: Tick[] = [];
  for (
    let time = DateTime.fromMillis(fromMs, { zone, locale: "en" }).startOf("day");
    +time <= toMs;
    time = time.plus(step)
  ) {
    if (+time >= fromMs) ticks.push({ at: +time, label: time.toFormat(time.hour === 0 ? "d LLL" : "HH:mm") });
  }
  return ticks;
}

export function formatNumber(value: number, decimals = 0): string {
  return roundTo(value, decimals).toLocaleString("en-US", { minimumFractionDigits: decimals });
}

export function formatMinute(epochMs: number, zone: string): string {
  return DateTime.fromMillis(epochMs, { zone }).toFormat("yyyy-MM-dd HH:mm");
}
