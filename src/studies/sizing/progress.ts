import { HOUR_MS, MINUTE_MS, SECOND_MS, sumOf } from "../../base/numbers.ts";

/** How far a study is, in simulated time, and how long the rest will take at the pace so far. */
export class Progress {
  private readonly doneMs = new Map<string, number>();
  private readonly finished = new Set<string>();
  /** The pace counts from the first news, so that a wait for workers is no part of it. */
  private first?: { atMs: number; doneMs: number };

  constructor(
    /** The simulated time of each job that is to be run. */
    private readonly lengthsMs: ReadonlyMap<string, number>,
    private readonly now: () => number = () => performance.now(),
  ) {}

  advance(id: string, simulatedMs: number): void {
    if (this.finished.has(id)) return;
    this.doneMs.set(id, simulatedMs);
    this.first ??= { atMs: this.now(), doneMs: simulatedMs };
  }

  finish(id: string): void {
    this.advance(id, this.lengthsMs.get(id)!);
    this.finished.add(id);
  }

  line(): string {
    const [doneMs, allMs] = [this.doneMs, this.lengthsMs].map((each) => sumOf([...each.values()], (ms) => ms));
    const line = `${this.finished.size} of ${this.lengthsMs.size} jobs done, ${Math.floor((100 * doneMs) / allMs)}%`;
    if (!this.first || doneMs <= this.first.doneMs || doneMs >= allMs) return line;
    const leftMs = ((this.now() - this.first.atMs) * (allMs - doneMs)) / (doneMs - this.first.doneMs);
    return `${line}, about ${roughly(leftMs)} left`;
  }
}

function roughly(ms: number): string {
  if (ms < 2 * MINUTE_MS) return `${Math.ceil(ms / SECOND_MS)} s`;
  return ms < 2 * HOUR_MS ? `${Math.round(ms / MINUTE_MS)} min` : `${(ms / HOUR_MS).toFixed(1)} h`;
}
