import type { Point } from "../site/points.ts";
import { preview } from "../site/tag-values.ts";

interface Word {
  readonly raw: unknown;
  readonly sentMs?: number;
}

const isSame = (a: Word, b?: Word): boolean =>
  b !== undefined && a.sentMs === b.sentMs && preview(a.raw) === preview(b.raw);

/**
 * Across connections, what each point last said and what its broker last had retained. A device that publishes
 * changes only would otherwise stay stale after every cut, until its value happened to move.
 */
export class RetainedMemory {
  private readonly trusted = new Map<Point, Word>();
  private readonly retained = new Map<Point, Word>();

  trust(point: Point, word: Word): void {
    this.trusted.set(point, word);
  }

  /** Whether a retained message is the one that was last trusted, or has been published since. */
  stands(point: Point, word: Word): boolean {
    const [trusted, before] = [this.trusted.get(point), this.retained.get(point)];
    this.retained.set(point, word);
    if (!trusted) return false;
    return isSame(word, trusted) || (!isSame(word, before) && !((word.sentMs ?? NaN) < (trusted.sentMs ?? NaN)));
  }
}
