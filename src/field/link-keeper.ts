import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../base/errors.ts";
import { SECOND_MS } from "../base/numbers.ts";
import type { LinkStatus } from "../plant/field.ts";
import { protocolOf } from "../site/links.ts";
import type { Arrival, RawWrite, Session, SessionParts } from "./session.ts";

// Connections are timed in real time even on an accelerated clock, since networks are no faster for it.
const BACKOFF_MS = { first: 250, most: 10 * SECOND_MS };
/** Opening may include making a key pair. */
const OPEN_MS = 30 * SECOND_MS;
const CLOSE_MS = 2 * SECOND_MS;

/** Loaded on demand: node-opcua alone takes a second. */
const PROTOCOLS: Record<ReturnType<typeof protocolOf>, (parts: SessionParts) => Promise<Session>> = {
  opcua: async (parts) => new (await import("./opcua-session.ts")).OpcUaSession(parts),
  mqtt: async (parts) => new (await import("./mqtt-session.ts")).MqttSession(parts),
};

export interface LinkEvents {
  status(status: LinkStatus): void;
  arrived(arrivals: readonly Arrival[]): void;
  beat(): void;
  written(writes: readonly RawWrite[], refusals: readonly (string | undefined)[]): void;
}

interface Live {
  readonly session: Session;
  readonly lost: (reason: string) => void;
  /** The newest value for each address, waiting for the write in flight. It dies with the session. */
  readonly waiting: Map<string, number>;
  writing?: Promise<void>;
  beatSent?: number;
  refusal?: string;
}

/** Keeps one link up: opens a session, watches it for silence, and replaces it when it is lost. */
export class LinkKeeper {
  private readonly stopping = new AbortController();
  private running?: Promise<void>;
  private live?: Live;
  /** The plant's last heartbeat; undefined for a plant that has shown none. */
  private plantBeat?: number;
  private stalled = false;

  constructor(
    private readonly parts: Omit<SessionParts, "heard" | "beat" | "lost">,
    private readonly events: LinkEvents,
  ) {}

  get session(): Session | undefined {
    return this.live?.session;
  }

  /** The last heartbeat handed to the present session. */
  get beatSent(): number | undefined {
    return this.live?.beatSent;
  }

  /** Whether a heartbeat of the plant's is still to come on this link. */
  awaits(beat: number): boolean {
    return this.live !== undefined && this.plantBeat !== undefined && this.plantBeat !== beat;
  }

  start(): void {
    this.running = this.keep();
  }

  /** Lets the last writes out first: they may hand the plant back. */
  async stop(): Promise<void> {
    await briefly(this.live?.writing);
    this.stopping.abort();
    await this.running;
  }

  /** Dropped if the link is down. */
  send(writes: readonly RawWrite[]): void {
    const { live } = this;
    if (!live || writes.length === 0) return;
    for (const { address, raw } of writes) {
      // Moved to the end, so that the heartbeat stays behind the setpoints.
      live.waiting.delete(address);
      live.waiting.set(address, raw);
      if (address === this.parts.link.heartbeat) live.beatSent = raw;
    }
    live.writing ??= this.drain(live);
  }

  private async drain(live: Live): Promise<void> {
    while (live === this.live && live.waiting.size > 0) {
      const writes = [...live.waiting].map(([address, raw]) => ({ address, raw }));
      live.waiting.clear();
      const limit = setTimeout(
        () => live.lost("a write got no answer"),
        this.parts.link.silenceSeconds * SECOND_MS,
      ).unref();
      await live.session.write(writes).then(
        (refusals) => this.onWritten(live, writes, refusals),
        (error: unknown) => live.lost(`a write failed: ${messageOf(error)}`),
      );
      clearTimeout(limit);
    }
    live.writing = undefined;
  }

  /** The heartbeat and the remote flag belong to no device, so their refusal is part of the link's status. */
  private onWritten(live: Live, writes: readonly RawWrite[], refusals: readonly (string | undefined)[]): void {
    this.events.written(writes, refusals);
    const { name, heartbeat, remote } = this.parts.link;
    const refused = writes.flatMap(({ address }, index) =>
      refusals[index] && (address === heartbeat || address === remote) ? `${address} (${refusals[index]})` : [],
    );
    const refusal = refused.join(", ") || undefined;
    if (live !== this.live || refusal === live.refusal) return;
    live.refusal = refusal;
    this.events.status({ link: name, live: true, refusal });
  }

  private async keep(): Promise<void> {
    const { signal } = this.stopping;
    for (let waitMs = BACKOFF_MS.first; !signal.aborted; waitMs = Math.min(2 * waitMs, BACKOFF_MS.most)) {
      if (await this.runSession()) waitMs = BACKOFF_MS.first;
      await sleep(waitMs, undefined, { signal }).catch(() => undefined);
    }
  }

  /** Resolves when the session is over, with whether any value came through it. */
  private async runSession(): Promise<boolean> {
    const { link } = this.parts;
    let [over, served] = [false, false];
    let lost!: (reason: string) => void;
    const ended = new Promise<string>((resolve) => (lost = resolve));
    const onStop = (): void => lost("stopped");
    this.stopping.signal.addEventListener("abort", onStop);
    let watchdog = setTimeout(() => lost("no answer"), OPEN_MS);
    let opened: Live | undefined;
    const goLive = (): void => {
      if (this.live || !opened || this.stalled) return;
      this.live = opened;
      this.events.status({ link: link.name, live: true });
    };
    const heard = (arrivals: readonly Arrival[]): void => {
      if (over) return;
      // A stopped PLC's server goes on answering, with frozen values. Where there is a heartbeat, only that counts.
      if (this.plantBeat === undefined) watchdog.refresh();
      served ||= arrivals.length > 0 && !this.stalled;
      if (arrivals.length > 0) this.events.arrived(arrivals);
    };
    const beat = (count: number): void => {
      if (over || Number.isNaN(count) || count === this.plantBeat) return;
      [this.plantBeat, this.stalled] = [count, false];
      watchdog.refresh();
      goLive();
      this.events.beat();
    };
    const onSilence = (): void => {
      this.stalled = this.plantBeat !== undefined;
      lost(`${this.stalled ? "the plant's heartbeat has been " : ""}silent for ${link.silenceSeconds} s`);
    };

    let session: Session | undefined;
    const open = async (): Promise<void> => {
      session = await PROTOCOLS[protocolOf(link)]({ ...this.parts, heard, beat, lost });
      if (!over) await session.open();
      if (over) return;
      clearTimeout(watchdog);
      watchdog = setTimeout(onSilence, link.silenceSeconds * SECOND_MS);
      opened = { session, lost, waiting: new Map() };
      goLive();
    };
    const opening = open().catch((error: unknown) => lost(messageOf(error)));

    const detail = await ended;
    [over, this.live] = [true, undefined];
    clearTimeout(watchdog);
    this.stopping.signal.removeEventListener("abort", onStop);
    this.events.status({ link: link.name, live: false, detail });
    await briefly(session?.close(opened !== undefined && this.stopping.signal.aborted));
    // An opening that was cut short may yet succeed, and an orderly close may hang; neither must be left open.
    void opening.then(() => briefly(session?.close(false)));
    return served;
  }
}

/** Waits for work that a dead peer may never let finish, and whose failure changes nothing. */
async function briefly(work: Promise<void> | undefined): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([work?.catch(() => undefined), new Promise((resolve) => (timer = setTimeout(resolve, CLOSE_MS)))]);
  clearTimeout(timer);
}
