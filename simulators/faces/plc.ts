import { BehaviorSubject, filter, firstValueFrom } from "rxjs";
import type { Clock } from "../../src/base/clock.ts";
import { BARRIER_MS, beatOf, until } from "../../src/field/barrier.ts";
import { LinkKeeper } from "../../src/field/link-keeper.ts";
import type { LinkStatus, Sample } from "../../src/plant/field.ts";
import { type Signal, signalsOf } from "../../src/plant/signals.ts";
import { linksSchema } from "../../src/site/links.ts";
import {
  accessOf,
  isCollected,
  nodeOf,
  PLC_NODES,
  PUBLISHER_NAMESPACE,
  type PublisherSettings,
} from "../../src/site/publisher.ts";
import type { Tag, WiredSite } from "../../src/site/tags.ts";
import type { Simulation } from "../simulation.ts";
import type { Fence } from "./fence.ts";

export interface PlcParts {
  readonly simulation: Pick<Simulation, "plant" | "write" | "heartbeat">;
  readonly site: Omit<WiredSite, "links"> & { readonly publisher: PublisherSettings };
  readonly clock: Clock;
  /** The publisher's address. Default: the site's. */
  readonly url?: string;
  /** Holds the password of `publisher.plc.user`. Without it the PLC is anonymous, and sends no heartbeat back. */
  readonly passwordEnv?: string;
  /** In a pair: shared with the PLC's connection to the other side. */
  readonly fence?: Fence;
}

/** A PLC that subscribes to the publisher, and passes the collected devices' setpoints on while they are in force. */
export class Plc {
  readonly status$ = new BehaviorSubject<LinkStatus>({ link: "publisher", live: false });

  private readonly keeper: LinkKeeper;
  private readonly setpoints: readonly Signal[];
  /** Stand-ins for the publisher's flags, which are no signals of the plant's. */
  private readonly flags: Record<"heartbeat" | "remote" | "token", Signal>;
  /** The Good values. */
  private readonly values = new Map<Signal, number>();
  /** The heartbeat last acted on; undefined while none can be expected. */
  private readonly scanned$ = new BehaviorSubject<number | undefined>(undefined);

  constructor(private readonly parts: PlcParts) {
    const { simulation, site, clock, passwordEnv } = parts;
    const { publisher, folder } = site;
    const signals = signalsOf(simulation.plant).setpoints;
    this.setpoints = signals.filter((signal) => isCollected(publisher, signal));
    this.flags = { heartbeat: { ...signals[0] }, remote: { ...signals[0] }, token: { ...signals[0] } };
    const username = passwordEnv && publisher.plc?.user;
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
    const tagAt = (node: string, signal: Signal): Tag => ({ address: `s=${node}`, signal, scale: 1, offset: 0 });
    const measurements = [
      ...this.setpoints.map((signal) => tagAt(nodeOf("Setpoints", signal), signal)),
      ...(["token", "remote", "heartbeat"] as const).map((name) => tagAt(PLC_NODES[name], this.flags[name])),
    ];
    const heartbeat = username === undefined ? undefined : { address: `s=${PLC_NODES.answer}` };
    this.keeper = new LinkKeeper(
      {
        link: { ...link, opcua, measurements, setpoints: [], heartbeat },
        clock,
        folder,
        dataDir: `${site.dataDir}/plc`,
      },
      { status: (status) => this.setStatus(status), sampled: (samples) => this.scan(samples) },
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
  private scan(samples: readonly Sample[]): void {
    const { values, parts, flags } = this;
    for (const { signal, value } of samples) {
      if (Number.isNaN(value)) values.delete(signal);
      else values.set(signal, value);
    }
    const [count, remote] = [values.get(flags.heartbeat), values.get(flags.remote)];
    if (count === undefined || count === this.scanned$.value) return;
    if (parts.fence?.judge({ token: values.get(flags.token) ?? 0 }).isStale) return;
    for (const signal of remote ? this.setpoints : []) {
      const value = values.get(signal);
      if (value !== undefined) parts.simulation.write(signal, value);
    }
    if (remote !== undefined) parts.simulation.heartbeat(beatOf(count), remote === 1);
    this.keeper.outbox.send({ writes: [], heartbeat: count, remote: true });
    this.scanned$.next(count);
  }
}
