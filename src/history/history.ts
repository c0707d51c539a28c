import type { Logger } from "pino";
import { Subscription } from "rxjs";
import { messageOf } from "../base/errors.ts";
import type { ControllerView } from "../control/view.ts";
import type { Plant } from "../plant/plant.ts";
import type { HistorySettings } from "../site/history.ts";
import { rowOf } from "./columns.ts";
import { historyFile } from "./database.ts";
import type { TrendQuery } from "./reader.ts";
import { type Call, HistoryThread } from "./thread.ts";
import type { Batch } from "./writer.ts";

// The disk lives in real time, however fast the plant's clock runs.
const WRITE_EVERY_MS = 1000;
const PATIENCE_MS = 5000;
/** The first write also starts a thread and checks the file. */
const OPENING_PATIENCE_MS = 30_000;
/** While the disk fails, the newest of each are held for it. */
const MOST_HELD = { rows: 900, plans: 12, journal: 10_000 };

export interface HistoryOptions {
  readonly folder: string;
  readonly plant: Plant;
  readonly settings: HistorySettings;
  readonly logger: Logger;
  /** Called when history stops being sound, with why, and with undefined when it is sound again. */
  readonly onFault: (message: string | undefined) => void;
}

const emptyBatch = (): Batch => ({ rows: [], plans: [], journal: [] });

/** Never throws and never waits: whatever is wrong with the file or the disk goes to `onFault`. */
export function openHistory(options: HistoryOptions): History {
  return new History(options);
}

export class History {
  private readonly writer: HistoryThread;
  private readonly reader: HistoryThread;
  private readonly recording = new Subscription();
  private readonly timer: NodeJS.Timeout;
  private readonly opened: Promise<void>;
  private held = emptyBatch();
  private lastWrite: Promise<void> = Promise.resolve();
  private nextWrite?: Promise<void>;
  private fault?: string;
  private patienceMs = OPENING_PATIENCE_MS;
  /** Rows, plans and journal entries that were given up because the disk took none for too long. */
  dropped = 0;

  constructor(private readonly options: HistoryOptions) {
    const { folder, plant, settings } = options;
    const setup = { file: historyFile(folder), plant, settings };
    this.writer = new HistoryThread(setup);
    this.reader = new HistoryThread(setup, () => void this.writer.call("verify").catch(() => {}));
    this.opened = this.write()
      .catch(() => {})
      .finally(() => (this.patienceMs = PATIENCE_MS));
    this.timer = setInterval(() => void (this.nextWrite ?? this.flush().catch(() => {})), WRITE_EVERY_MS).unref();
  }

  record(view: Omit<ControllerView, "act">): void {
    const { plant } = this.options;
    for (const subscription of [
      view.cycles$.subscribe((cycle) => {
        const values = new Float32Array(rowOf(plant, cycle.snapshot.readings, cycle.commands, cycle));
        this.hold({ rows: [{ timeMs: cycle.timeMs, values }] });
      }),
      view.plans$.subscribe((plan) => this.hold({ plans: [plan] })),
      view.failedPlans$.subscribe((failure) => this.hold({ plans: [failure] })),
      view.journal$.subscribe((entry) => this.hold({ journal: [entry] })),
    ]) {
      this.recording.add(subscription);
    }
  }

  /** Resolves once all that was recorded before the call is on disk. Rejects if the disk fails or does not answer. */
  flush(): Promise<void> {
    const { patienceMs } = this;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        const message = `the disk has not answered for ${patienceMs / 1000} s`;
        this.report(`History is not being written: ${message}`);
        reject(new Error(message));
      }, patienceMs);
      void this.write()
        .then(resolve, reject)
        .finally(() => clearTimeout(timer));
    });
  }

  /** Reads what is on disk, such as `query("journal", { limit: 50 })`. */
  readonly query: Call = async (name, ...args) => {
    await this.opened;
    return this.reader.call(name, ...args);
  };

  async *trendCsv(query: TrendQuery): AsyncGenerator<string> {
    let startMs: number | undefined;
    do {
      const { text, nextMs } = await this.query("trendCsvPiece", query, startMs);
      yield text;
      startMs = nextMs;
    } while (startMs !== undefined);
  }

  /** Leaves the whole history in the one file, unless the disk fails or another program is reading it. */
  async close(): Promise<void> {
    this.recording.unsubscribe();
    clearInterval(this.timer);
    const readerEnded = this.reader.stop();
    // A failure has been reported already.
    const isFlushed = await this.flush().then(
      () => true,
      () => false,
    );
    // The library frees a connection's statements, and so the file, only when its thread ends. The last to let go
    // folds the log into the file, which only the writer can.
    const ended = readerEnded.then(() => this.writer.call("close")).finally(() => this.writer.stop());
    let timer: NodeJS.Timeout | undefined;
    const overdue = new Promise((resolve) => (timer = setTimeout(resolve, isFlushed ? PATIENCE_MS : 0)));
    await Promise.race([ended.catch(() => {}), overdue]);
    clearTimeout(timer);
    void this.writer.stop();
  }

  private hold(more: Partial<Batch>): void {
    for (const kind of Object.keys(more) as (keyof Batch)[]) {
      const held: unknown[] = this.held[kind];
      held.push(...more[kind]!);
      this.dropped += held.splice(0, held.length - MOST_HELD[kind]).length;
      // An accelerated plant fills the queue sooner than the timer empties it.
      if (held.length === MOST_HELD[kind] / 2 && this.fault === undefined) this.write().catch(() => {});
    }
  }

  /** One batch is on its way at a time, and those who ask meanwhile share the next. */
  private write(): Promise<void> {
    const send = async (): Promise<void> => {
      const batch = this.held;
      this.held = emptyBatch();
      this.nextWrite = undefined;
      try {
        const damage = await this.writer.call("write", batch);
        this.report(
          damage && `The history was damaged (${damage.cause}). It is kept as ${damage.aside}, and a new one has begun`,
        );
      } catch (error) {
        const newer = this.held;
        this.held = batch;
        this.hold(newer);
        this.report(`History is not being written: ${messageOf(error)}`);
        throw error;
      }
    };
    return (this.nextWrite ??= this.lastWrite = this.lastWrite.then(send, send));
  }

  private report(fault: string | undefined): void {
    if (fault === this.fault) return;
    this.fault = fault;
    const { logger, onFault } = this.options;
    if (fault === undefined) logger.info({ dropped: this.dropped }, "History is sound again");
    else logger.error(fault);
    onFault(fault);
  }
}
