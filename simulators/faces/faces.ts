import { Subject } from "rxjs";
import type { Clock } from "../../src/base/clock.ts";
import { InputError, messageOf } from "../../src/base/errors.ts";
import { BARRIER_MS, beatOf, until } from "../../src/field/barrier.ts";
import { protocolOf } from "../../src/site/links.ts";
import type { Site } from "../../src/site/site.ts";
import { fromWire, toWire, type WiredLink } from "../../src/site/tags.ts";
import { GARBAGE } from "../meters.ts";
import type { Simulation } from "../simulation.ts";
import type { Face, FaceParts } from "./face.ts";

const SERVERS: Record<ReturnType<typeof protocolOf>, (parts: FaceParts) => Promise<Face>> = {
  opcua: async (parts) => (await import("./opcua-face.ts")).serveOpcUa(parts),
  mqtt: async (parts) => (await import("./mqtt-face.ts")).serveMqtt(parts),
};

/** Serves a simulation at the addresses and tags that a site names. */
export class Faces {
  /** The site's links. One that asked for port 0 has the port that it got. */
  readonly links: WiredLink[];

  private readonly faces = new Map<number, Face>();
  private readonly beatsHeard = new Map<string, number>();
  private readonly changes$ = new Subject<void>();
  private published = 0;

  constructor(
    private readonly simulation: Simulation,
    private readonly site: Pick<Site, "links" | "folder" | "dataDir">,
    private readonly clock: Clock,
    private readonly remoteBroker = false,
  ) {
    this.links = [...site.links];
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
      remoteBroker,
    } = this;
    const parts = { link, clock, folder, dataDir, remoteBroker, written: this.writerOf(link) };
    const face = await SERVERS[protocolOf(link)](parts).catch((cause: unknown) => {
      throw cause instanceof InputError ? cause : new Error(`cannot serve ${link.url}: ${messageOf(cause)}`, { cause });
    });
    this.faces.set(index, face);
    this.links[index] = { ...link, url: face.url };
  }

  /** Sends the present readings, and then the plant's heartbeat, which it returns. */
  publish(): number {
    const beat = beatOf(this.published++);
    const values = this.simulation.measure();
    for (const [index, face] of this.faces) {
      const raws = this.links[index].measurements.map((tag) => {
        const value = values[tag.signal.index];
        return Number.isNaN(value) ? undefined : value === GARBAGE ? NaN : toWire(tag, value);
      });
      face.publish(raws, this.simulation.nowMs, beat);
    }
    return beat;
  }

  /** For an accelerated clock: waits until the controller's heartbeats, by link, have come. False if they are late. */
  heard(beats: ReadonlyMap<string, number>): Promise<boolean> {
    const isHeard = ({ name }: WiredLink, index: number): boolean =>
      !beats.has(name) || !this.faces.has(index) || beats.get(name) === this.beatsHeard.get(name);
    return until(this.changes$, () => this.links.every(isHeard), BARRIER_MS);
  }

  private writerOf(link: WiredLink): FaceParts["written"] {
    const { simulation } = this;
    const tags = new Map(link.setpoints.map((tag) => [tag.address, tag]));
    return (address, raw) => {
      const tag = tags.get(address);
      if (tag) simulation.write(tag.signal, fromWire(tag, raw));
      else if (address === link.remote) simulation.remote = raw === 1;
      else {
        simulation.heartbeat(raw, simulation.remote);
        this.beatsHeard.set(link.name, raw);
        this.changes$.next();
      }
    };
  }
}
