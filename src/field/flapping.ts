import { clamp, MINUTE_MS, SECOND_MS } from "../base/numbers.ts";

const FLAPPING = { losses: 3, withinMs: 2 * MINUTE_MS };
/** A link has settled once it has been up for three times as long as it lately managed, within these limits. */
const SETTLED_MS = { least: 10 * SECOND_MS, most: MINUTE_MS };

/** Tells a link that keeps being lost from one that was lost once. Times are real. */
export class Flapping {
  private losses: { atMs: number; upMs: number; reason: string }[] = [];
  private upSinceMs?: number;

  /** Why it flaps, if it does. */
  get cause(): string | undefined {
    const nowMs = performance.now();
    this.losses = this.losses.filter(({ atMs }) => nowMs - atMs < FLAPPING.withinMs);
    if (this.losses.length < FLAPPING.losses) return undefined;
    const settledMs = clamp(3 * Math.max(...this.losses.map(({ upMs }) => upMs)), SETTLED_MS.least, SETTLED_MS.most);
    if (nowMs - (this.upSinceMs ?? nowMs) >= settledMs) this.losses = [];
    return this.losses.at(-1)?.reason;
  }

  up(): void {
    this.upSinceMs = performance.now();
  }

  down(reason: string): void {
    if (this.upSinceMs === undefined) return;
    const loss = { atMs: performance.now(), upMs: performance.now() - this.upSinceMs, reason };
    this.losses = [...this.losses, loss].slice(-FLAPPING.losses);
    this.upSinceMs = undefined;
  }
}
