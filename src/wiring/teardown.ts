import type { Logger } from "pino";

/** Steps to undo, taken in reverse. One that fails does not keep the others from being taken. */
export class Teardown {
  private readonly steps: (() => unknown)[] = [];

  constructor(private readonly logger: Logger) {}

  add(step: () => unknown): void {
    this.steps.push(step);
  }

  async run(): Promise<void> {
    for (let step = this.steps.pop(); step; step = this.steps.pop()) {
      try {
        await step();
      } catch (err) {
        this.logger.warn({ err }, "a part did not stop cleanly");
      }
    }
  }

  /** Undoes what a start has done so far if it fails. */
  async guarding<T>(start: () => Promise<T>): Promise<T> {
    try {
      return await start();
    } catch (error) {
      await this.run();
      throw error;
    }
  }
}
