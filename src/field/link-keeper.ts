import { filter, firstValueFrom, fromEvent, merge } from "rxjs";
import { messageOf } from "../base/errors.ts";
import { SECOND_MS } from "../base/numbers.ts";
import type { LinkStatus, Sample, WriteResult } from "../plant/field.ts";
import { type Protocol, protocolOf } from "../site/links.ts";
import { isOneBit, placeOf } from "../site/points.ts";
import { pointsRead, pointsWritten, type WiredLink } from "../site/tags.ts";
import { Flapping } from "./flapping.ts";
import { allowSlowHandshakes } from "./handshakes.ts";
import { Intake } from "./intake.ts";
import { Outbox } from "./outbox.ts";
import { Pulse, wordAt } from "./pulse.ts";
import type { Arrival, Session, SessionParts } from "./session.ts";
import { StateClock } from "./sparkplug/state-clock.ts";

// Connections are timed in real time even on an accelerated clock, since networks are no faster for it.
const BACKOFF_MS = { first: 250, most: 5 * SECOND_MS };
/** Opening may include making a key pair. */
const OPEN_MS = { first: 30 * SECOND_MS, later: 10 * SECOND_MS };
const CLOSE_MS = 2 * SECOND_MS;
const REVIEW_MS = 250;
const ASK_AGAIN_MS = 3 * SECOND_MS;
/** How long a heartbeat that the site does not name is listened for, before the plant is taken to have none. */
const LISTEN_MS = 1.25 * SECOND_MS;

const LEFT_TO_ACTIVE = "it is left to the active controller";

/** Loaded on demand: node-opcua alone takes a second. */
const PROTOCOLS: Record<Protocol, (parts: SessionParts) => Promise<Session>> = {
  opcua: async (parts) => new (await import("./opcua/session.ts")).OpcUaSession(parts),
  mqtt: async (parts) => new (await import("./mqtt/session.ts")).MqttSession(parts),
  sparkplug: async (parts) =>
    new (await import("./sparkplug/session.ts")).SparkplugSession(parts, new StateClock(parts.dataDir)),
  modbus: async (parts) => new (await import("./modbus/session.ts")).ModbusSession(parts),
};

export interface KeeperParts extends Pick<SessionParts, "clock" | "folder" | "dataDir" | "onlooker" | "right"> {
  readonly link: WiredLink;
  /** Instead of the link's own protocol. */
  readonly sessionOf?: (parts: SessionParts) => Promise<Session>;
}

export interface LinkEvents {
  status(status: LinkStatus): void;
  sampled(samples: readonly Sample[]): void;
  beat?(): void;
  written?(results: readonly WriteResult[]): void;
  /** Of a setting that has no effect. It may be repeated. */
  warned?(warning: string): void;
}

interface Connection {
  readonly session: Session;
  readonly lost: (reason: string) => void;
  readonly openedMs: number;
  heardMs: number;
  /** Infinity while the session is being asked. */
  askedMs: number;
  live: boolean;
}

/**
 * Keeps one link up. It is live while a session is open and, where the plant has a heartbeat, while that changes on
 * this very session: a stopped PLC's server goes on answering, with frozen values. Nothing passes otherwise.
 */
export class LinkKeeper {
  readonly outbox: Outbox;

  private readonly intake: Intake;
  private readonly pulse = new Pulse();
  private readonly flapping = new Flapping();
  private readonly stopping = new AbortController();
  /** The site names the plant's heartbeat, or the plant has shown one. */
  private needsPulse: boolean;
  /** Whether the controller may still be using values of this link's. */
  private isTrusted = false;
  private running?: Promise<void>;
  private connection?: Connection;
  /** Ends the present session, open or not. */
  private end?: (reason: string) => void;
  private detail?: string;
  private announced?: string;

  constructor(
    private readonly parts: KeeperParts,
    private readonly events: LinkEvents,
  ) {
    const { link, clock, right } = parts;
    this.needsPulse = Boolean(link.plantHeartbeatTag);
    this.intake = new Intake(link, clock, (warning) => events.warned?.(warning));
    this.outbox = new Outbox({
      ...{ link, clock, right, exponentOf: (tag) => this.intake.exponentOf(tag) },
      written: (results) => events.written?.(results),
      changed: () => this.announce(),
    });
  }

  /** While the link is live. */
  get session(): Session | undefined {
    return this.connection?.live ? this.connection.session : undefined;
  }

  /** Whether a heartbeat of the plant's is still to come on this link. */
  awaits(beat: number): boolean {
    const { plantHeartbeat } = this.parts.link;
    if (!this.session || !plantHeartbeat || this.pulse.count === undefined) return false;
    return this.pulse.count !== (isOneBit(plantHeartbeat) ? beat % 2 : beat);
  }

  start(): void {
    allowSlowHandshakes();
    const reviewing = setInterval(() => this.review(), REVIEW_MS);
    const following = this.parts.right?.tenure$.pipe(filter((tenure) => tenure !== "held")).subscribe(() => {
      this.outbox.standDown();
      if (!this.parts.link.standbyReads) this.end?.(LEFT_TO_ACTIVE);
    });
    this.running = this.keep().finally(() => (clearInterval(reviewing), following?.unsubscribe()));
  }

  finishWrites(limitMs = CLOSE_MS): Promise<void> {
    return briefly(this.outbox.finish(), limitMs);
  }

  /** Lets the last writes out first: they may hand the plant back. */
  async stop(): Promise<void> {
    await this.finishWrites();
    this.stopping.abort();
    await this.running;
  }

  private async keep(): Promise<void> {
    const { signal } = this.stopping;
    let [waitMs, openMs] = [BACKOFF_MS.first, OPEN_MS.first];
    while (!signal.aborted) {
      if (!(await this.isOurs())) return;
      const { opened, live } = await this.runSession(openMs);
      if (opened) openMs = OPEN_MS.later;
      if ((live && !this.flapping.cause) || this.detail === LEFT_TO_ACTIVE) waitMs = BACKOFF_MS.first;
      await briefly(new Promise((woken) => (signal.onabort = woken)), signal.aborted ? 0 : waitMs);
      waitMs = Math.min(2 * waitMs, BACKOFF_MS.most);
    }
  }

  /** Waits, on a link that takes one client only, until this side is in charge. False if it stops first. */
  private async isOurs(): Promise<boolean> {
    const { link, right } = this.parts;
    const { signal } = this.stopping;
    if (link.standbyReads || !right) return true;
    await firstValueFrom(merge(right.tenure$.pipe(filter((tenure) => tenure === "held")), fromEvent(signal, "abort")));
    return !signal.aborted;
  }

  /** Resolves when the session is over, with how far it came. */
  private async runSession(openMs: number): Promise<{ opened: boolean; live: boolean }> {
    const { link, sessionOf = PROTOCOLS[protocolOf(link)] } = this.parts;
    let over = false;
    let lost!: (reason: string) => void;
    const ended = new Promise<string>((resolve) => (lost = resolve));
    this.end = lost;
    this.stopping.signal.onabort = () => lost("stopped");
    const limit = setTimeout(() => lost("no answer"), openMs);
    this.intake.reconnected();
    this.pulse.reconnected();

    let session: Session | undefined;
    const heard = (arrivals: readonly Arrival[]): void => void (over || this.hear(arrivals));
    const open = async (): Promise<void> => {
      session = await sessionOf({ ...this.parts, reads: pointsRead(link), writes: pointsWritten(link), heard, lost });
      if (!over) await session.open();
      if (over) return;
      clearTimeout(limit);
      const nowMs = performance.now();
      this.connection = { session, lost, openedMs: nowMs, heardMs: nowMs, askedMs: nowMs, live: false };
      this.goLiveIfVouched();
    };
    const opening = open().catch((error: unknown) => lost(messageOf(error)));

    this.detail = await ended;
    const { connection } = this;
    [over, this.connection] = [true, undefined];
    clearTimeout(limit);
    this.outbox.disconnect(this.stopping.signal.aborted);
    if (!this.stopping.signal.aborted && this.detail !== LEFT_TO_ACTIVE) this.flapping.down(this.detail);
    this.announce(true);
    await briefly(session?.close(connection !== undefined && this.stopping.signal.aborted));
    // An opening that was cut short may yet succeed, and an orderly close may hang; neither must be left open.
    void opening.then(() => briefly(session?.close(false)));
    return { opened: connection !== undefined, live: connection?.live === true };
  }

  private hear(arrivals: readonly Arrival[]): void {
    const { connection, pulse } = this;
    const { plantHeartbeat } = this.parts.link;
    if (connection) connection.heardMs = performance.now();
    const samples = this.intake.accept(arrivals);
    if (connection?.live && samples.length > 0) this.events.sampled(samples);
    if (!plantHeartbeat || !arrivals.some(({ point }) => point === plantHeartbeat)) return;

    const held = this.intake.heldAt(plantHeartbeat);
    if (held && "raw" in held && wordAt(plantHeartbeat, held.raw) !== undefined) {
      // A slow heartbeat, first seen on a link that is in use, has the usual time for its next beat.
      if (!this.needsPulse && connection?.live) pulse.movedMs = performance.now();
      this.needsPulse = true;
      if (!held.retained) pulse.see(wordAt(plantHeartbeat, held.raw));
    }
    this.goLiveIfVouched();
    this.events.beat?.();
  }

  private goLiveIfVouched(): void {
    const { connection } = this;
    if (!connection || connection.live) return;
    const { plantHeartbeat } = this.parts.link;
    const listenMs =
      this.detail === undefined || !this.isTrusted ? LISTEN_MS + (connection.session.pace?.reportMs ?? 0) : 0;
    const hasNone =
      !plantHeartbeat ||
      this.intake.heldAt(plantHeartbeat) !== undefined ||
      performance.now() - connection.openedMs >= listenMs;
    if (!(this.needsPulse ? this.pulse.proven : hasNone)) return;
    connection.live = this.isTrusted = true;
    this.flapping.up();
    this.outbox.connect(connection.session, connection.lost);
    this.announce();
    this.events.sampled(this.intake.review(true));
  }

  /** Brings everything that depends on time up to now. */
  private review(): void {
    const {
      connection,
      parts: { link },
    } = this;
    const nowMs = performance.now();
    const { reportMs = 0, quietMs = 0 } = connection?.session.pace ?? {};
    const silenceMs = Math.max(link.silenceSeconds * SECOND_MS, 2 * (this.needsPulse ? reportMs : quietMs));
    if (this.isTrusted && this.needsPulse && nowMs - this.pulse.movedMs > silenceMs) {
      this.isTrusted = false;
      const fault = "the plant's heartbeat has stopped";
      this.events.sampled(link.measurements.map(({ signal }) => ({ signal, value: NaN, ageMs: Infinity, fault })));
    }
    if (!connection) return;
    const lifeMs = this.needsPulse ? Math.max(this.pulse.movedMs, connection.openedMs) : connection.heardMs;
    if (nowMs - lifeMs > silenceMs) return connection.lost(this.silenceOf(silenceMs));

    this.goLiveIfVouched();
    if (connection.live) {
      const samples = this.intake.review();
      if (samples.length > 0) this.events.sampled(samples);
      this.outbox.flush();
      this.announce();
    }
    if (nowMs - connection.askedMs < ASK_AGAIN_MS) return;
    connection.askedMs = Infinity;
    connection.session.askAgain(this.intake.doubted()).then(
      () => (connection.askedMs = performance.now()),
      (error: unknown) => connection.lost(messageOf(error)),
    );
  }

  private silenceOf(silenceMs: number): string {
    const { plantHeartbeat } = this.parts.link;
    const silent = `silent for ${silenceMs / SECOND_MS} s`;
    if (!this.needsPulse || !plantHeartbeat) return silent;
    const held = this.intake.heldAt(plantHeartbeat);
    const heartbeat = `the plant's heartbeat at ${placeOf(plantHeartbeat)}`;
    if (held && "raw" in held) return `${heartbeat} has been ${silent}, standing still; check that the PLC runs`;
    return `${heartbeat} is missing: ${held?.fault ?? silent}; check plantHeartbeatTag`;
  }

  /** Says the status if it has changed. A link that has not yet come up or failed has none. */
  private announce(always = false): void {
    const live = this.session !== undefined;
    const { refusal } = this.outbox;
    const status = {
      link: this.parts.link.name,
      live,
      detail: live ? undefined : this.detail,
      refusal,
      flapping: this.flapping.cause,
    };
    if (!always && JSON.stringify(status) === this.announced) return;
    this.announced = JSON.stringify(status);
    this.events.status(status);
  }
}

/** Waits for work that a dead peer may never let finish, and whose failure changes nothing. */
async function briefly(work: Promise<unknown> | undefined, limitMs = CLOSE_MS): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([work?.catch(() => undefined), new Promise((resolve) => (timer = setTimeout(resolve, limitMs)))]);
  clearTimeout(timer);
}
