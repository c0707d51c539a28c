import { ReplaySubject, Subject } from "rxjs";
import type { Dispatch, Field, LinkStatus, Route, Sample, WriteResult } from "../src/plant/field.ts";
import { labelOf, type Signal, signalsOf } from "../src/plant/signals.ts";
import { GARBAGE } from "./meters.ts";
import type { Simulation } from "./simulation.ts";

/** The controller's field, joined straight to the simulators without sockets. Each kind of device is on its own link. */
export class DirectField implements Field {
  readonly samples$ = new Subject<readonly Sample[]>();
  readonly links$: ReplaySubject<LinkStatus>;
  readonly writeResults$ = new Subject<readonly WriteResult[]>();
  readonly links: readonly string[];

  private readonly cut = new Set<string>();
  /** Filled afresh each time: the controller has taken a sample in before the next is sent. */
  private readonly samples: { readonly signal: Signal; value: number; readonly ageMs: 0 }[];

  constructor(private readonly simulation: Simulation) {
    this.links = [...new Set(signalsOf(simulation.plant).measurements.map(({ kind }) => kind))];
    this.samples = signalsOf(simulation.plant).measurements.map((signal) => ({ signal, value: NaN, ageMs: 0 }));
    this.links$ = new ReplaySubject(this.links.length);
    for (const link of this.links) this.setLink(link, true);
  }

  routeOf(signal: Signal): Route {
    return { link: signal.kind, tag: labelOf(signal), byException: false };
  }

  setLink(link: string, live: boolean): void {
    if (live) this.cut.delete(link);
    else this.cut.add(link);
    this.links$.next({ link, live });
  }

  /** Sends the present readings. */
  publish(): void {
    const values = this.simulation.measure();
    const samples: Sample[] = [];
    for (const sample of this.samples) {
      const value = values[sample.signal.index];
      if (Number.isNaN(value) || this.isCut(sample.signal)) continue;
      sample.value = value === GARBAGE ? NaN : value;
      samples.push(sample);
    }
    this.samples$.next(samples);
  }

  send({ writes, heartbeat, remote }: Dispatch): void {
    for (const { signal, value } of writes) if (!this.isCut(signal)) this.simulation.write(signal, value);
    if (this.cut.size < this.links.length) this.simulation.heartbeat(heartbeat, remote);
  }

  private isCut({ kind }: Signal): boolean {
    return this.cut.size > 0 && this.cut.has(kind);
  }
}
