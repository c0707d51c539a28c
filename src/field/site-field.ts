import { merge, type Observable, ReplaySubject, Subject } from "rxjs";
import type { Clock } from "../base/clock.ts";
import type { Dispatch, Field, LinkStatus, Route, Sample, WriteResult } from "../plant/field.ts";
import type { Signal } from "../plant/signals.ts";
import { protocolOf } from "../site/links.ts";
import type { Site } from "../site/site.ts";
import { fromWire, type Tag, toWire, type WiredLink } from "../site/tags.ts";
import { BARRIER_MS, beatOf, until } from "./barrier.ts";
import { LinkKeeper } from "./link-keeper.ts";
import type { Arrival } from "./session.ts";

/** The controller's field over the site's OPC UA and MQTT links. */
export class SiteField implements Field {
  readonly samples$ = new Subject<readonly Sample[]>();
  readonly writeResults$ = new Subject<readonly WriteResult[]>();
  /** A late subscriber gets each link's latest status. */
  readonly links$: Observable<LinkStatus>;

  private readonly places = new Map<Signal, { link: WiredLink; tag: Tag }>();
  private readonly beats$ = new Subject<void>();
  private readonly keepers = new Map<WiredLink, LinkKeeper>();

  constructor({ links, folder, dataDir }: Pick<Site, "links" | "folder" | "dataDir">, clock: Clock) {
    const statuses = links.map((link) => {
      for (const tag of [...link.measurements, ...link.setpoints]) this.places.set(tag.signal, { link, tag });
      const status$ = new ReplaySubject<LinkStatus>(1);
      const setpoints = new Map(link.setpoints.map(({ address, signal }) => [address, signal]));
      const keeper = new LinkKeeper(
        { link, clock, folder, dataDir },
        {
          status: (status) => status$.next(status),
          arrived: (arrivals) => this.samples$.next(arrivals.map(sampleOf)),
          beat: () => this.beats$.next(),
          written: (writes, refusals) => {
            const results = writes.flatMap(({ address }, index) => {
              const signal = setpoints.get(address);
              return signal ? { signal, refusal: refusals[index] } : [];
            });
            if (results.length > 0) this.writeResults$.next(results);
          },
        },
      );
      this.keepers.set(link, keeper);
      return status$;
    });
    this.links$ = merge(...statuses);
  }

  /** Returns at once; links come up, and come back, by themselves. */
  start(): void {
    for (const keeper of this.keepers.values()) keeper.start();
  }

  async stop(): Promise<void> {
    await Promise.all([...this.keepers.values()].map((keeper) => keeper.stop()));
  }

  routeOf(signal: Signal): Route | undefined {
    const place = this.places.get(signal);
    if (!place) return undefined;
    const { link, tag } = place;
    return { link: link.name, tag: tag.address, byException: protocolOf(link) === "opcua" || link.mqtt.byException };
  }

  send({ writes, heartbeat, remote }: Dispatch): void {
    for (const [link, keeper] of this.keepers) {
      const setpoints = writes.flatMap(({ signal, value }) => {
        const place = this.places.get(signal);
        return place?.link === link ? { address: place.tag.address, raw: toWire(place.tag, value) } : [];
      });
      keeper.send([
        ...setpoints,
        ...(link.remote === undefined ? [] : [{ address: link.remote, raw: Number(remote) }]),
        ...(link.heartbeat === undefined ? [] : [{ address: link.heartbeat, raw: beatOf(heartbeat) }]),
      ]);
    }
  }

  /** For an accelerated clock: waits until every live link has brought the plant's heartbeat. False if it is late. */
  heard(beat: number): Promise<boolean> {
    const keepers = [...this.keepers.values()];
    return until(merge(this.beats$, this.links$), () => !keepers.some((keeper) => keeper.awaits(beat)), BARRIER_MS);
  }

  /** The last heartbeat that went out on each live link, by the link's name. */
  beatsSent(): Map<string, number> {
    return new Map([...this.keepers].flatMap(([{ name }, { beatSent }]) => (beatSent ? [[name, beatSent]] : [])));
  }

  /** Why an address cannot be written, found without writing; null where that cannot be told. */
  writeFault(link: WiredLink, address: string): string | undefined | null {
    const session = this.keepers.get(link)?.session;
    return session ? session.writeFault(address) : "the link is down";
  }
}

function sampleOf(arrival: Arrival): Sample {
  const { signal } = arrival.tag;
  if ("fault" in arrival) return { signal, value: NaN, ageMs: 0, fault: arrival.fault };
  const value = fromWire(arrival.tag, arrival.raw);
  if (Number.isFinite(value)) return { signal, value, ageMs: arrival.ageMs };
  return { signal, value: NaN, ageMs: 0, fault: `${arrival.raw} is no value of this tag` };
}
