import type { ServerResponse } from "node:http";
import type { Live } from "./live.ts";
import { Refusal, type Visitor } from "./route.ts";

/** In real time, so that a fast plant does not flood a browser. */
const TICK_MS = 250;
const TICKS_PER_BEAT = 8;
/** A reader that has taken nothing for this many ticks has gone. */
const MAX_BLOCKED_TICKS = 240;
const MAX_READERS = 100;

interface Reader {
  readonly visitor: Visitor;
  sentCycle?: number;
  blockedTicks: number;
}

/** Server-sent events. A state is serialised once for all readers, and a slow reader skips states. */
export class Stream {
  private readonly readers = new Map<ServerResponse, Reader>();
  private readonly timer = setInterval(() => this.tick(), TICK_MS).unref();
  private ticks = 0;

  constructor(
    private readonly live: Live,
    private readonly isHealthy: () => boolean,
  ) {}

  /** `take` hands the response over, once there is room for it. */
  join(visitor: Visitor, take: () => ServerResponse): void {
    if (this.readers.size >= MAX_READERS) throw new Refusal(503, `${MAX_READERS} streams are open already`);
    const response = take();
    if (response.destroyed) return;
    this.readers.set(response, { visitor, blockedTicks: 0 });
    response.on("close", () => this.readers.delete(response)).write("retry: 1000\n\n");
    this.send(false);
  }

  stop(): void {
    clearInterval(this.timer);
    for (const response of this.readers.keys()) response.destroy();
  }

  private tick(): void {
    for (const [response, reader] of this.readers) {
      reader.blockedTicks = response.writableNeedDrain ? reader.blockedTicks + 1 : 0;
      if (reader.blockedTicks > MAX_BLOCKED_TICKS || reader.visitor.lasts?.() === false) response.destroy();
    }
    this.send(++this.ticks % TICKS_PER_BEAT === 0);
  }

  private send(beat: boolean): void {
    const count = this.live.cycle?.count;
    let state: Buffer | undefined;
    for (const [response, reader] of this.readers) {
      if (response.writableNeedDrain || response.destroyed) continue;
      if (beat) response.write(`event: beat\ndata: {"healthy":${this.isHealthy()}}\n\n`);
      if (reader.sentCycle === count) continue;
      reader.sentCycle = count;
      response.write((state ??= Buffer.from(`event: state\ndata: ${JSON.stringify(this.live.state())}\n\n`)));
    }
  }
}
