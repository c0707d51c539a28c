import { distinct, merge, type Observable, ReplaySubject, Subject } from "rxjs";
import type { Clock } from "../base/clock.ts";
import { SECOND_MS } from "../base/numbers.ts";
import type { Dispatch, Field, LinkStatus, Route, Sample, WriteResult } from "../plant/field.ts";
import type { Signal } from "../plant/signals.ts";
import { reportsByException } from "../site/links.ts";
import { cellOf } from "../site/points.ts";
import { alikeStates } from "../site/tag-values.ts";
import type { Tag, WiredLink, WiredSite } from "../site/tags.ts";
import { BARRIER_MS, until } from "./barrier.ts";
import { type KeeperParts, LinkKeeper } from "./link-keeper.ts";

/** The controller's field over the site's links. */
export class SiteField implements Field {
  readonly samples$ = new Subject<readonly Sample[]>();
  readonly writeResults$ = new Subject<readonly WriteResult[]>();
  /** A late subscriber gets each link's latest status. */
  readonly links$: Observable<LinkStatus>;
  /** Settings that the plant shows to have no effect, once each. */
  readonly warnings$: Observable<string>;
  readonly keepers = new Map<WiredLink, LinkKeeper>();

  private readonly places = new Map<Signal, { link: WiredLink; tag: Tag; route: Route }>();
  private readonly beats$ = new Subject<void>();

  constructor(
    { links, folder, dataDir }: WiredSite,
    clock: Clock,
    options: Pick<KeeperParts, "onlooker" | "right" | "sessionOf"> = {},
  ) {
    const warnings$ = new Subject<string>();
    const statuses = links.map((link) => {
      for (const tag of [...link.measurements, ...link.setpoints])
        this.places.set(tag.signal, { link, tag, route: routeOf(link, tag) });
      const status$ = new ReplaySubject<LinkStatus>(1);
      const keeper = new LinkKeeper(
        { link, clock, folder, dataDir, ...options },
        {
          status: (status) => status$.next(status),
          sampled: (samples) => this.samples$.next(samples),
          beat: () => this.beats$.next(),
          written: (results) => this.writeResults$.next(results),
          warned: (warning) => warnings$.next(`link ${link.name}: ${warning}`),
        },
      );
      this.keepers.set(link, keeper);
      return status$;
    });
    this.links$ = merge(...statuses);
    this.warnings$ = warnings$.pipe(distinct());
  }

  /** Returns at once; links come up, and come back, by themselves. */
  start(): void {
    for (const keeper of this.keepers.values()) keeper.start();
  }

  async stop(): Promise<void> {
    await Promise.all([...this.keepers.values()].map((keeper) => keeper.stop()));
  }

  /** Before a hand-over, which a silent device must not hold up. */
  async finishWrites(): Promise<void> {
    await Promise.all([...this.keepers.values()].map((keeper) => keeper.finishWrites(SECOND_MS / 2)));
  }

  routeOf(signal: Signal): Route | undefined {
    return this.places.get(signal)?.route;
  }

  send({ writes, heartbeat, remote }: Dispatch): void {
    for (const [link, { outbox }] of this.keepers) {
      const own = writes.flatMap(({ signal, value }) => {
        const place = this.places.get(signal);
        return place?.link === link ? [[place.tag, value] as const] : [];
      });
      outbox.send({ writes: own, heartbeat, remote });
    }
  }

  /** By name: the links on which the plant has yet to be handed back. */
  linksOwed(): string[] {
    return [...this.keepers].flatMap(([{ name }, { outbox }]) => (outbox.owesHandBack ? [name] : []));
  }

  oweHandBack(links: readonly string[]): void {
    for (const [{ name }, { outbox }] of this.keepers) if (links.includes(name)) outbox.oweHandBack();
  }

  /** For an accelerated clock: waits until every live link has brought the plant's heartbeat. False if it is late. */
  heard(beat: number): Promise<boolean> {
    const keepers = [...this.keepers.values()];
    for (const { session } of keepers) session?.hurry?.();
    return until(merge(this.beats$, this.links$), () => !keepers.some((keeper) => keeper.awaits(beat)), BARRIER_MS);
  }

  /** The last heartbeat that went out on each live link, by the link's name. */
  beatsSent(): Map<string, number> {
    return new Map(
      [...this.keepers].flatMap(([{ name }, { outbox }]) =>
        outbox.beatSent === undefined ? [] : [[name, outbox.beatSent]],
      ),
    );
  }
}

function routeOf(link: WiredLink, tag: Tag): Route {
  const route = { link: link.name, tag: cellOf(tag), byException: reportsByException(link) };
  if (tag.signal.role === "measurement") return route;
  return { ...route, repeatMs: tag.repeatSeconds && tag.repeatSeconds * SECOND_MS, alike: alikeStates(tag) };
}
