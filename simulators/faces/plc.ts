import { BehaviorSubject, filter, firstValueFrom } from "rxjs";
import type { Clock } from "../../src/base/clock.ts";
import { BARRIER_MS, beatOf, until } from "../../src/field/barrier.ts";
import { LinkKeeper } from "../../src/field/link-keeper.ts";
import type { Arrival } from "../../src/field/session.ts";
import type { LinkStatus } from "../../src/plant/field.ts";
import { type Signal, signalsOf } from "../../src/plant/signals.ts";
import { linksSchema } from "../../src/site/links.ts";
import { accessOf, isCollected, nodeOf, PLC_NODES, PUBLISHER_NAMESPACE } from "../../src/site/publisher.ts";
import type { Site } from "../../src/site/site.ts";
import type { Tag } from "../../src/site/tags.ts";
import type { Simulation } from "../simulation.ts";

const HEARTBEAT = `s=${PLC_NODES.heartbeat}`;
const REMOTE = `s=${PLC_NODES.remote}`;
const ANSWER = `s=${PLC_NODES.answer}`;

export interface PlcParts {
  readonly simulation: Pick<Simulation, "plant" | "write" | "heartbeat">;
  readonly site: Pick<Site, "publisher" | "folder" | "dataDir">;
  readonly clock: Clock;
  /** The publisher's address. Default: the site's. */
  readonly url?: string;
  /** Holds the password of `publisher.plc.user`. Without it the PLC is anonymous, and sends no heartbeat back. */
  readonly passwordEnv?: string;
}

/** A PLC that subscribes to the publisher, and passes the collected devices' setpoints on while they are in force. */
export class Plc {
  readonly status$ = new BehaviorSubject<LinkStatus>({ link: "publisher", live: false });

  private readonly keeper: LinkKeeper;
  private readonly setpoints: readonly Tag[];
  private readonly answers: boolean;
  /** The Good values, by address. */
  private readonly values = new Map<string, number>();
  /** The heartbeat last acted on; undefined while none can be expected. */
  private readonly scanned$ = new BehaviorSubject<number | undefined>(undefined);

  constructor(private readonly parts: PlcParts) {
    const { simulation, site, clock, passwordEnv } = parts;
    const { publisher, folder } = site;
    const signals = signalsOf(simulation.plant).setpoints;
    const tagAt = (address: string, signal: Signal): Tag => ({ address, signal, scale: 1, offset: 0 });
    this.setpoints = signals
      .filter((signal) => isCollected(publisher, signal))
      .map((signal) => tagAt(`s=${nodeOf("Setpoints", signal)}`, signal));
    const username = passwordEnv && publisher.plc?.user;
    this.answers = username !== undefined;
    const host = publisher.hostname ?? (publisher.host === "0.0.0.0" ? "127.0.0.1" : publisher.host);
    const url = parts.url ?? `opc.tcp://${host}:${publisher.port}`;
    const [link] = linksSchema.parse([{ name: "publisher", url, username, passwordEnv }]);
    // An interval of 0 asks for each change as it happens, which costs less than sampling.
    const opcua = {
      ...link.opcua,
      namespace: PUBLISHER_NAMESPACE,
      security: accessOf(publisher).security,
      intervalMs: 0,
    };
    // The two flags are told by their addresses; no signal of the plant's is theirs.
    const measurements = [...this.setpoints, tagAt(REMOTE, signals[0]), tagAt(HEARTBEAT, signals[0])];
    const heartbeat = this.answers ? ANSWER : undefined;
    this.keeper = new LinkKeeper(
      {
        link: { ...link, opcua, measurements, setpoints: [], heartbeat },
        clock,
        folder,
        dataDir: `${site.dataDir}/plc`,
      },
      {
        status: (status) => this.setStatus(status),
        arrived: (arrivals) => this.scan(arrivals),
        beat: () => undefined,
        written: () => undefined,
      },
    );
  }

  /** Returns at once; it connects, and reconnects, by itself. */
  start(): void {
    this.keeper.start();
  }

  stop(): Promise<void> {
    return this.keeper.stop();
  }

  async connected(): Promise<void> {
    await firstValueFrom(this.status$.pipe(filter(({ live }) => live)));
  }

  /** Waits until the cycle with this count has been passed on, unless the publisher is out of reach. False if late. */
  heard(count: number): Promise<boolean> {
    return until(this.scanned$, () => this.scanned$.value === count || !this.status$.value.live, BARRIER_MS);
  }

  private setStatus(status: LinkStatus): void {
    this.status$.next(status);
    if (status.live) return;
    this.values.clear();
    this.scanned$.next(undefined);
  }

  /** As a real PLC does, it writes all its outputs on each scan. */
  private scan(arrivals: readonly Arrival[]): void {
    const { values, parts } = this;
    for (const arrival of arrivals) {
      if ("raw" in arrival) values.set(arrival.tag.address, arrival.raw);
      else values.delete(arrival.tag.address);
    }
    const [count, remote] = [values.get(HEARTBEAT), values.get(REMOTE)];
    if (count === undefined || count === this.scanned$.value) return;
    for (const { signal, address } of remote ? this.setpoints : []) {
      const value = values.get(address);
      if (value !== undefined) parts.simulation.write(signal, value);
    }
    if (remote !== undefined) parts.simulation.heartbeat(beatOf(count), remote === 1);
    if (this.answers) this.keeper.send([{ address: ANSWER, raw: count }]);
    this.scanned$.next(count);
  }
}
