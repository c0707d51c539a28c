import { HOUR_MS, MINUTE_MS } from "../../base/numbers.ts";

export const UNKNOWN = "–";
const DECIMALS: Record<string, number> = {
  "p.u.": 3,
  "°C": 1,
  Hz: 2,
  kA: 1,
  V: 0,
  kg: 0,
  steps: 0,
  share: 0,
  "%": 2,
  "kg/h": 0,
  h: 1,
};
const formats = [0, 1, 2, 3].map(
  (digits) => new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);

/** With its unit; a share is shown in per cent. */
export function quantity(value: number | null | undefined, unit: string): string {
  if (value === null || value === undefined || Number.isNaN(value)) return UNKNOWN;
  if (unit === "share") value *= 100;
  const decimals = DECIMALS[unit] ?? (Math.abs(value) < 10 ? 2 : Math.abs(value) < 100 ? 1 : 0);
  const digits = formats[decimals].format(Math.abs(value));
  return `${value < 0 && /[1-9]/.test(digits) ? "−" : ""}${digits}\u00A0${unit === "share" ? "%" : unit === "steps" && digits === "1" ? "step" : unit}`;
}

export function duration(ms: number): string {
  if (ms < MINUTE_MS) return `${Math.max(0, Math.floor(ms / 1000))}\u00A0s`;
  const minutes = Math.floor(ms / MINUTE_MS);
  return ms < HOUR_MS ? `${minutes}\u00A0min` : `${Math.floor(minutes / 60)}\u00A0h ${minutes % 60}\u00A0min`;
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** The plant's time, wherever the browser is. */
export class PlantTime {
  private readonly fixedOffsetMs?: number;
  private readonly parts?: Intl.DateTimeFormat;
  private readonly days = new Intl.DateTimeFormat("en-GB", {
    timeZone: "UTC",
    weekday: "short",
    day: "numeric",
    month: "short",
  });

  constructor(readonly zone: string) {
    // Not every browser knows a zone such as UTC+05:30.
    const fixed = /^(?:utc)?([+-])(\d\d?):?(\d\d)?$/i.exec(zone);
    if (fixed)
      this.fixedOffsetMs = Number(`${fixed[1]}1`) * (Number(fixed[2]) * HOUR_MS + Number(fixed[3] ?? 0) * MINUTE_MS);
    else this.parts = new Intl.DateTimeFormat("sv", { timeZone: zone, dateStyle: "short", timeStyle: "medium" });
  }

  offsetMs(timeMs: number): number {
    return (
      this.fixedOffsetMs ??
      Date.parse(`${this.parts!.format(timeMs).replace(" ", "T")}Z`) - Math.floor(timeMs / 1000) * 1000
    );
  }

  /** 2026-03-25T14:37:05 */
  iso(timeMs: number): string {
    return new Date(timeMs + this.offsetMs(timeMs)).toISOString().slice(0, 19);
  }

  clock(timeMs: number, seconds = false): string {
    return this.iso(timeMs).slice(11, seconds ? 19 : 16);
  }

  day(timeMs: number): string {
    return this.days.format(timeMs + this.offsetMs(timeMs));
  }

  full(timeMs: number, seconds = false): string {
    return `${this.day(timeMs)} ${this.clock(timeMs, seconds)}`;
  }
}
