import { Worker } from "node:worker_threads";
import { InputError } from "../base/errors.ts";
import { packageFile } from "../base/package.ts";
import type { Calls, Reply, WorkerSetup } from "./worker.ts";

const MAX_WAITING = 64;

export type Call = <K extends keyof Calls>(name: K, ...args: Parameters<Calls[K]>) => Promise<ReturnType<Calls[K]>>;

/** Calls into a worker, which is started when first needed and again if it dies. */
export class HistoryThread {
  private worker?: Worker;
  private count = 0;
  private stopped = false;
  private readonly waiting = new Map<number, { resolve(value: never): void; reject(error: Error): void }>();

  constructor(
    private readonly setup: WorkerSetup,
    private readonly onDamage?: () => void,
  ) {}

  readonly call: Call = (name, ...args) =>
    new Promise((resolve, reject) => {
      if (this.stopped) throw new Error("history is closed");
      if (this.waiting.size >= MAX_WAITING) throw new Error("history is busy with other queries");
      const id = ++this.count;
      (this.worker ??= this.start()).postMessage({ id, name, args });
      this.waiting.set(id, { resolve, reject });
    });

  /** Never resolves if the thread is stuck on a dead disk, since it cannot be ended then. */
  async stop(): Promise<void> {
    this.stopped = true;
    this.worker?.unref();
    await this.worker?.terminate();
  }

  private start(): Worker {
    let cause = new Error("history's thread has ended");
    return new Worker(packageFile("dist", "history-worker.js"), { workerData: this.setup })
      .on("message", (reply: Reply) => this.settle(reply))
      .on("error", (error) => (cause = error))
      .on("exit", () => {
        this.worker = undefined;
        for (const caller of this.waiting.values()) caller.reject(cause);
        this.waiting.clear();
      });
  }

  private settle({ id, value, failure }: Reply): void {
    const caller = this.waiting.get(id);
    this.waiting.delete(id);
    if (!failure) return caller?.resolve(value as never);
    if (failure.kind === "damage") this.onDamage?.();
    caller?.reject(failure.kind === "input" ? new InputError(failure.message) : new Error(failure.message));
  }
}
