import { Subject } from "rxjs";
import { SECOND_MS, sumOf } from "../src/base/numbers.ts";
import { PROTECTION } from "../src/plant/intertrip-signals.ts";
import { byKind, DEVICE_KINDS, type Plant } from "../src/plant/plant.ts";
import type { Commands, Readings } from "../src/plant/readings.ts";
import type { Series } from "../src/plant/series.ts";
import type { Signal } from "../src/plant/signals.ts";
import { defaultState, type PlantState } from "../src/plant/state.ts";
import type { SimulationSettings } from "../src/site/simulation.ts";
import { type Behaviour, behaviourOf } from "./behaviour.ts";
import { type Conditions, conditionsOf } from "./conditions.ts";
import type { Device } from "./devices/device.ts";
import type { Fault, FaultEvent } from "./faults.ts";
import { Injector } from "./injector.ts";
import { IntertripRelay } from "./intertrip-relay.ts";
import { Island } from "./island.ts";
import { LocalRule } from "./local-rule.ts";
import { Meters } from "./meters.ts";
import { Protections } from "./protection.ts";
import { type PlantSummary, Score } from "./score.ts";
import { Sky } from "./sky.ts";
import { truePlantOf } from "./true-plant.ts";

/** A protection that acts this soon after an injected fault counts as a cascade of that fault. */
const FAULT_GRACE_SECONDS = 10;
/** A black start needs this much more than the fixed loads, for this long. */
const BLACK_START = { marginShare: 0.2, seconds: 300 };
/** The first seconds of a black start come from what a battery holds below its indicated zero. */
const BLACK_START_SOC = 0.002;

export interface SimulationParts {
  readonly plant: Plant;
  readonly weather: Series;
  readonly startMs: number;
  readonly settings: SimulationSettings;
  readonly state?: PlantState;
  /** Faults to inject and to clear on the way. */
  readonly events?: readonly FaultEvent[];
}

export interface Incident {
  readonly timeMs: number;
  readonly kind: "protection" | "blackout" | "black start" | "watchdog" | "intertrip";
  readonly cause: string;
}

/** The whole plant, a second at a time. It knows nothing of sockets, nor of who is in control. */
export class Simulation {
  readonly plant: Plant;
  readonly truePlant: Plant;
  readonly conditions: Conditions;
  readonly incidents$ = new Subject<Incident>();
  nowMs: number;
  /** Whether a controller has taken the plant from its local rule. */
  remote = false;

  private readonly protection: Behaviour["protection"];
  private readonly island: Island;
  private readonly sky: Sky;
  private readonly meters: Meters;
  private readonly localRule: LocalRule;
  private readonly score: Score;
  private readonly relay: IntertripRelay;
  private readonly protections: Protections;
  private readonly injector: Injector;
  /** Those still to come, the next last. */
  private readonly events: { dueMs: number; event: FaultEvent }[];
  /** The truth of the last seconds, the oldest first; and the setpoints on their way to the devices. */
  private readonly past: Readings[] = [];
  private readonly inTransit: { dueMs: number; signal: Signal; value: number }[] = [];
  private dark = false;
  private brightSeconds = 0;
  private lastHeartbeat = NaN;
  private silentSeconds = 0;
  private sinceFaultSeconds = Infinity;

  constructor({ plant, weather, startMs, settings, state = defaultState(plant), events = [] }: SimulationParts) {
    this.plant = plant;
    this.protection = behaviourOf(plant, settings).protection;
    this.nowMs = startMs;
    this.conditions = conditionsOf(settings);
    this.truePlant = truePlantOf(plant, settings);
    this.island = new Island(this.truePlant, settings, state);
    this.sky = new Sky(this.island, weather, this.conditions, settings.seed);
    this.meters = new Meters(plant, settings, this.conditions);
    this.localRule = new LocalRule(this.island);
    this.score = new Score(this.island);
    this.relay = new IntertripRelay(this.island);
    this.protections = new Protections(this.island, this.protection, this.relay);
    this.injector = new Injector(this.island, this.sky, this.meters, this.protections);
    this.events = events
      .map((event) => ({ dueMs: startMs + event.atSeconds * SECOND_MS, event }))
      .sort((a, b) => a.dueMs - b.dueMs)
      .reverse();
    this.sky.tick(startMs);
    this.island.solve(0);
  }

  tick(): void {
    const { past, inTransit, conditions } = this;
    if (
      conditions.measurementDelaySeconds > 0 &&
      past.push(this.truth()) > Math.ceil(conditions.measurementDelaySeconds)
    )
      past.shift();
    this.playEvents();
    const arrived = inTransit.findLastIndex(({ dueMs }) => dueMs <= this.nowMs) + 1;
    for (const { signal, value } of inTransit.splice(0, arrived)) this.deliver(signal, value);
    this.meters.tick();
    this.relay.tick();
    this.nowMs += SECOND_MS;
    this.sinceFaultSeconds++;
    this.sky.tick(this.nowMs);
    if (this.dark) this.awaitBlackStart();
    else this.operate();
    this.score.count(this.dark);
  }

  /** What the meters say, by measurement index; see SILENT and GARBAGE. */
  measure(): number[] {
    return this.meters.measure(this.past[0] ?? this.truth());
  }

  truth(): Readings {
    const { island, dark } = this;
    const readings = byKind(DEVICE_KINDS, (kind) => island[kind].map((device) => device.read())) as Readings;
    readings.protection = this.relay.read();
    readings.buses = [];
    for (const voltagePu of island.flow.voltagesPu) readings.buses.push({ voltagePu: dark ? 0 : voltagePu });
    return readings;
  }

  /** The setpoints that the devices hold now. */
  commands(): Commands {
    return byKind(DEVICE_KINDS, (kind) => this.island[kind].map(({ command }) => ({ ...command }))) as Commands;
  }

  write(signal: Signal, value: number): void {
    const delayMs = this.conditions.commandDelaySeconds * SECOND_MS;
    if (delayMs > 0) this.inTransit.push({ dueMs: this.nowMs + delayMs, signal, value });
    else this.deliver(signal, value);
  }

  /** Only a count that changes is a sign of life: a PLC may go on repeating a dead controller's last one. */
  heartbeat(count: number, remote: boolean): void {
    if (count !== this.lastHeartbeat) this.silentSeconds = 0;
    this.lastHeartbeat = count;
    this.remote = remote;
  }

  inject(fault: Fault): void {
    this.injector.set(fault, true);
    // A change of weather that takes its time is the controller's to follow, and excuses nothing.
    const rampSeconds = "rampSeconds" in fault ? (fault.rampSeconds ?? 0) : 0;
    if (rampSeconds <= FAULT_GRACE_SECONDS) this.sinceFaultSeconds = 0;
  }

  clear(fault: Fault): void {
    this.injector.set(fault, false);
  }

  summary(): PlantSummary {
    return this.score.summary();
  }

  private playEvents(): void {
    const { events } = this;
    while (events.length > 0 && events[events.length - 1].dueMs <= this.nowMs) {
      const { inject, clear } = events.pop()!.event;
      if (inject) this.inject(inject);
      if (clear) this.clear(clear);
    }
  }

  private deliver(signal: Signal, value: number): void {
    const { kind, ownerIndex, name } = signal;
    if (kind === "buses" || !Number.isFinite(value)) return;
    if (kind === PROTECTION) return this.relay.write(signal, value);
    const device: Device = this.island[kind][ownerIndex];
    if (!device.local && !device.ignoresWrites) (device.command as Record<string, number>)[name] = value;
  }

  private operate(): void {
    const { island, protection } = this;
    const abandoned = this.remote && ++this.silentSeconds > protection.watchdogSeconds;
    if (abandoned && this.silentSeconds <= protection.watchdogSeconds + 1) this.report("watchdog", "no heartbeat");
    if (!this.remote || abandoned) this.localRule.step(!abandoned);
    else this.localRule.track();
    // With no controller to do it, the plant's own control resets what the intertrips have disconnected.
    if (!this.remote) this.relay.reset();
    for (const device of island.devices) device.tick(island.flow.voltagesPu[device.bus]);

    const { acted, intertrips, collapsed } = this.protections.runSecond();
    for (const { lost, stopped } of intertrips) {
      this.score.intertrips += stopped.length;
      this.report("intertrip", `${stopped.join(", ")}, for the loss of ${lost}`);
    }
    for (const cause of acted) {
      if (this.sinceFaultSeconds > FAULT_GRACE_SECONDS) this.score.protectionTrips++;
      else this.score.cascadeTrips++;
      this.report("protection", cause);
    }
    if (collapsed === undefined) return;
    this.dark = true;
    this.brightSeconds = 0;
    this.score.blackouts++;
    for (const device of island.devices) device.trip(1);
    for (const former of island.formers) former.frequencyHz = 0;
    this.relay.reset();
    this.report("blackout", collapsed);
  }

  private awaitBlackStart(): void {
    const { formers, generators, loads, electrolyzers, offtakes, devices } = this.island;
    // Stacks go on cooling, and offtakes falling short.
    for (const device of [...electrolyzers, ...offtakes]) {
      device.tick(0);
      device.trip(1);
    }
    const usable = generators.filter(({ trippedSeconds }) => trippedSeconds < Infinity);
    const availableMw = sumOf(usable, (generator) => generator.availableMw);
    const fixedLoadMw = sumOf(loads, ({ pMw }) => pMw);
    const former = formers.find(({ trippedSeconds }) => trippedSeconds < Infinity) ?? formers[0];
    const neededMw = fixedLoadMw + BLACK_START.marginShare * (fixedLoadMw + former.data.converterMva / 2);
    this.brightSeconds = availableMw > neededMw && former.trippedSeconds < Infinity ? this.brightSeconds + 1 : 0;
    if (this.brightSeconds < BLACK_START.seconds) return;

    this.dark = false;
    for (const each of formers) each.soc = Math.max(each.soc, BLACK_START_SOC);
    for (const device of devices) if (device.trippedSeconds < Infinity) device.trippedSeconds = 0;
    for (const generator of usable)
      Object.assign(generator.command, { limitMw: (neededMw * generator.availableMw) / availableMw, qMvar: 0 });
    this.island.solve(0);
    this.report("black start", "wind or sun has returned");
  }

  private report(kind: Incident["kind"], cause: string): void {
    this.incidents$.next({ timeMs: this.nowMs, kind, cause });
  }
}
