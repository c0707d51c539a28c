/** The wall time that a solve may take. Nothing else in a solve depends on a clock. */
export class Deadline {
  private readonly startMs = performance.now();

  constructor(private readonly limitSeconds = Infinity) {}

  get secondsSpent(): number {
    return (performance.now() - this.startMs) / 1e3;
  }

  get secondsLeft(): number {
    return this.limitSeconds - this.secondsSpent;
  }

  get passed(): boolean {
    return this.secondsLeft <= 0;
  }

  /** A deadline for one stage, which leaves the rest of the time to those after it. */
  share(fraction: number): Deadline {
    return new Deadline(this.secondsLeft * fraction);
  }
}
