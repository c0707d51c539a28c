import { Subject } from "rxjs";
import type { Clock } from "../../src/base/clock.ts";
import { InputError, messageOf } from "../../src/base/errors.ts";
import { BARRIER_MS, beatOf, until } from "../../src/field/barrier.ts";
import { type Protocol, protocolOf } from "../../src/site/links.ts";
import { numberOf } from "../../src/site/tag-values.ts";
import type { WiredLink, WiredSite } from "../../src/site/tags.ts";
import type { Simulation } from "../simulation.ts";
import type { Face, FaceParts, Joining } from "./face.ts";
import { Fence } from "./fence.ts";
import { Terminals } from "./terminals.ts";

const SERVERS: Record<Protocol, (parts: FaceParts) => Promise<Face>> = {
  opcua: async (parts) => (await import("./opcua-face.ts")).serveOpcUa(parts),
  mqtt: async (parts) => (await import("./mqtt-face.ts")).serveMqtt(parts),
  sparkplug: async (parts) => (await import("./sparkplug-face.ts")).serveSparkplug(parts),
  modbus: async (parts) => (await import("./modbus-face.ts")).serveModbus(parts),
};

/** A write as it reached the plant. `isStale`: under a lower token than one seen before. */
export interface ArrivedWrite {
  readonly link: string;
  readonly address: string;
  readonly value: unknown;
  /** Where the protocol tells. */
  readonly sender?: string;
  readonly token: number;
  readonly isStale: boolean;
  readonly accepted: boolean;
}

/** Serves a simulation at the addresses and tags that a site names. */
export class Faces {
  /** The site's links. One that asked for port 0 has the port that it got. */
  readonly links: WiredLink[];
  readonly writes$ = new Subject<ArrivedWrite>();

  private readonly faces = new Map<number, Face>();
  private readonly beatsHeard = new Map<string, number>();
  private readonly changes$ = new Subject<void>();
  private readonly terminals: Terminals[];
  private readonly fences: Fence[];
  private values: readonly number[] = [];
  private published = 0;
  private signsOfLife = 0;

  constructor(
    private readonly simulation: Simulation,
    private readonly site: WiredSite,
    private readonly clock: Clock,
    private readonly joins: Joining = "local",
  ) {
    this.links = [...site.links];
    this.fences = site.links.map(() => new Fence());
    this.terminals = site.links.map((link) => this.terminalsOf(link));
  }

  async start(): Promise<void> {
    try {
      for (const { name } of this.links) await this.setLink(name, true);
    } catch (error) {
      await this.stop();
      throw error;
    }
    this.publish();
  }

  async stop(): Promise<void> {
    for (const { name } of this.links) await this.setLink(name, false);
  }

  /** Stops a link's server, or starts it again at the same address. */
  async setLink(name: string, live: boolean): Promise<void> {
    const index = this.links.findIndex((link) => link.name === name);
    if (index < 0) throw new InputError(`there is no link "${name}"`);
    const [link, running] = [this.links[index], this.faces.get(index)];
    if (!live) {
      this.faces.delete(index);
      this.changes$.next();
      return running?.close();
    }
    if (running) return;
    const {
      site: { folder, dataDir },
      clock,
      joins,
    } = this;
    const parts = {
      link,
      cells: this.terminals[index].cells,
      clock,
      folder,
      dataDir,
      joins,
      written: this.doorOf(index),
    };
    const face = await SERVERS[protocolOf(link)](parts).catch((cause: unknown) => {
      throw cause instanceof InputError ? cause : new Error(`cannot serve ${link.url}: ${messageOf(cause)}`, { cause });
    });
    this.faces.set(index, face);
    this.links[index] = { ...link, url: face.url };
  }

  /** Sends the present readings, and then the plant's heartbeat, which it returns. */
  publish(): number {
    this.values = this.simulation.measure();
    return this.beat();
  }

  /** The same, with the last readings again: a sign of life while the plant's time stands still. */
  beat(): number {
    const beat = beatOf(this.published++);
    for (const [index, face] of this.faces)
      face.publish(this.terminals[index].read(this.values, beat), this.simulation.nowMs);
    return beat;
  }

  /** For an accelerated clock: waits until the controller's heartbeats, by link, have come. False if they are late. */
  heard(beats: ReadonlyMap<string, number>): Promise<boolean> {
    const isHeard = ({ name }: WiredLink, index: number): boolean =>
      !beats.has(name) || !this.faces.has(index) || beats.get(name) === this.beatsHeard.get(name);
    return until(this.changes$, () => this.links.every(isHeard), BARRIER_MS);
  }

  /** A link with a token tag stands for a PLC that fences. */
  private doorOf(index: number): FaceParts["written"] {
    const [link, fence] = [this.site.links[index], this.fences[index]];
    return (points, value, origin = {}) => {
      if (link.token && points.includes(link.token)) fence.state(numberOf(value), origin.sender);
      const { token, isStale } = fence.judge(origin);
      const accepted = !(isStale && link.token);
      this.writes$.next({
        link: link.name,
        address: points[0].address,
        value,
        sender: origin.sender,
        token,
        isStale,
        accepted,
      });
      if (accepted) this.terminals[index].write(points, value);
    };
  }

  private terminalsOf(link: WiredLink): Terminals {
    const { simulation } = this;
    return new Terminals(link, {
      setpoint: (signal, value) => simulation.write(signal, value),
      remote: (isRemote) => (simulation.remote = isRemote),
      heartbeat: (count) => {
        // Links count in their own ways, so a change on any of them is the sign of life.
        if (count !== this.beatsHeard.get(link.name)) this.signsOfLife++;
        simulation.heartbeat(this.signsOfLife, simulation.remote);
        this.beatsHeard.set(link.name, count);
        this.changes$.next();
      },
    });
  }
}
