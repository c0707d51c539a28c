// The daemon and the simulators in one process, joined by real sockets, on a clock that runs as fast as they can keep up.
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { filter, firstValueFrom, scan } from "rxjs";
import type { Joining } from "../../simulators/faces/face.ts";
import { Faces } from "../../simulators/faces/faces.ts";
import { Plc } from "../../simulators/faces/plc.ts";
import { Simulation } from "../../simulators/simulation.ts";
import { SteppedClock } from "../base/clock.ts";
import { SECOND_MS } from "../base/numbers.ts";
import type { Cycle } from "../control/view.ts";
import type { Series } from "../plant/series.ts";
import type { PlantState } from "../plant/state.ts";
import type { RunSummary } from "../studies/closed-loop.ts";
import { type Daemon, type DaemonParts, startDaemon } from "./daemon.ts";
import { demoControls } from "./demo-controls.ts";
import { Teardown } from "./teardown.ts";

const FASTEST_PUBLISHING_MS = 5;
const OPENING_BEAT_MS = 50;

export interface RigParts extends Omit<DaemonParts, "clock" | "fastestMs" | "demo"> {
  readonly weather: Series;
  readonly startMs: number;
  readonly state?: PlantState;
  /** A ceiling, in plant seconds per second. */
  readonly speed: number;
  readonly joins?: Joining;
}

export class Rig {
  readonly clock: SteppedClock;
  readonly simulation: Simulation;
  readonly faces: Faces;
  daemon!: Daemon;
  /** The last finished cycle. */
  cycle?: Cycle;
  speed: number;

  private readonly teardown: Teardown;
  private readonly counts = { plans: 0, failedPlans: 0, insecureSeconds: 0 };
  private plc?: Plc;
  /** In real time: when the next cycle may begin. */
  private dueMs = 0;

  constructor(private readonly parts: RigParts) {
    const { site, weather, startMs, state, speed, logger } = parts;
    this.speed = speed;
    this.clock = new SteppedClock(startMs);
    this.simulation = new Simulation({ plant: site.plant, weather, startMs, settings: site.simulation, state });
    this.faces = new Faces(this.simulation, site, this.clock, parts.joins);
    this.teardown = new Teardown(logger);
  }

  /** Resolves once every link is up. No plant time has passed by then. */
  start(): Promise<void> {
    const { parts, clock, simulation, faces, teardown } = this;
    return teardown.guarding(async () => {
      await faces.start();
      teardown.add(() => faces.stop());
      const site = { ...parts.site, links: faces.links };
      const demo = demoControls(simulation, faces, this);
      const daemon = (this.daemon = await startDaemon({
        ...parts,
        site,
        clock,
        demo,
        fastestMs: FASTEST_PUBLISHING_MS,
      }));
      teardown.add(() => daemon.stop());
      daemon.controller.cycles$.subscribe((cycle) => {
        if (!cycle.security.secure)
          this.counts.insecureSeconds += (cycle.timeMs - (this.cycle ?? cycle).timeMs) / SECOND_MS;
        this.cycle = cycle;
      });
      daemon.controller.plans$.subscribe(() => this.counts.plans++);
      daemon.controller.failedPlans$.subscribe(() => this.counts.failedPlans++);

      if (site.publisher.collected.length > 0) {
        const plc = (this.plc = new Plc({ simulation, site, clock, url: daemon.publisherUrl }));
        teardown.add(() => plc.stop());
        plc.start();
      }
      const live$ = daemon.field.links$.pipe(
        scan((names, { link, live }) => (live ? names.add(link) : names), new Set()),
      );
      // A link is trusted only once the plant's heartbeat has moved on it.
      const beating = setInterval(() => faces.beat(), OPENING_BEAT_MS);
      await Promise.all([
        this.plc?.connected(),
        firstValueFrom(live$.pipe(filter(({ size }) => size === site.links.length))),
      ]).finally(() => clearInterval(beating));
    });
  }

  /** One cycle: the plant moves, its readings travel, the controller decides, and the setpoints travel back. */
  async step(): Promise<void> {
    const { daemon, faces } = this;
    const cycleMs = this.parts.site.control.cycleSeconds * SECOND_MS;
    await this.pace(cycleMs);
    while (this.simulation.nowMs < this.clock.epochMs() + cycleMs) this.simulation.tick();
    await daemon.field.heard(faces.publish());
    this.clock.advance(cycleMs);
    await Promise.all([faces.heard(daemon.field.beatsSent()), this.cycle && this.plc?.heard(this.cycle.heartbeat)]);
  }

  summary(): RunSummary {
    return { ...this.simulation.summary(), ...this.counts };
  }

  stop(): Promise<void> {
    return this.teardown.run();
  }

  /** Keeps under the speed, and to real time while a solve runs. Time lost to late messages is not made up. */
  private async pace(cycleMs: number): Promise<void> {
    const { controller } = this.daemon;
    if (controller.solving) await Promise.race([controller.solved(), sleep(cycleMs, undefined, { ref: false })]);
    const waitMs = this.dueMs - performance.now();
    // Even when behind, sockets and timers get their turn.
    await (waitMs > 0 ? sleep(waitMs) : setImmediate());
    this.dueMs = Math.max(this.dueMs, performance.now() - 2) + cycleMs / this.speed;
  }
}
