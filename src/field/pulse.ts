import { bitOf, type Point } from "../site/points.ts";
import { numberOf, wordOf } from "../site/tag-values.ts";

/** What a flag or a count holds. */
export function wordAt({ bit }: Point, raw: unknown): number | string | undefined {
  return wordOf(bit === undefined ? raw : bitOf(numberOf(raw), bit));
}

/**
 * A count that proves life only by changing. Its first value on a connection proves nothing, even if it differs from
 * the last connection's: the PLC may have stopped in between. Times are real.
 */
export class Pulse {
  count?: number | string;
  /** Whether it has changed on this connection. */
  proven = false;
  movedMs = -Infinity;

  see(count: number | string | undefined): void {
    if (count === undefined) return;
    if (this.count !== undefined && count !== this.count) [this.proven, this.movedMs] = [true, performance.now()];
    this.count = count;
  }

  reconnected(): void {
    [this.count, this.proven] = [undefined, false];
  }
}
