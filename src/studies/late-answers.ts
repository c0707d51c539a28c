import { setImmediate } from "node:timers/promises";

/** In virtual time a solve takes none. This holds each answer back, as if it had taken a stated time. */
export class LateAnswers {
  private held: { leftSeconds: number; readonly solved: Promise<unknown>; readonly release: () => void }[] = [];

  delayed<Question extends unknown[], Answer>(
    solve: (...question: Question) => Promise<Answer>,
    seconds: number,
  ): (...question: Question) => Promise<Answer> {
    return async (...question) => {
      const answer = solve(...question);
      const solved = Promise.allSettled([answer]);
      await new Promise<void>((release) => this.held.push({ leftSeconds: seconds, solved, release }));
      return answer;
    };
  }

  /** One second, while something is being solved. It lets the asker take in the answers that are due. */
  async tick(): Promise<void> {
    await setImmediate();
    for (const { solved } of this.held) await solved;
    const due = this.held.filter((each) => each.leftSeconds-- <= 0);
    if (due.length === 0) return;
    this.held = this.held.filter((each) => !due.includes(each));
    for (const { release } of due) release();
    await setImmediate();
  }
}
