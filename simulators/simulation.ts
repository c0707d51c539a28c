import { Subject } from "rxjs";
import { InputError } from "../src/base/errors.ts";
import { SECOND_MS, sumOf } from "../src/base/numbers.ts";
import { byKind, DEVICE_KINDS, type Plant } from "../src/plant/plant.ts";
import type { Commands, Readings } from "../src/plant/readings.ts";
import type { Series } from "../src/plant/series.ts";
import type { Signal } from "../src/plant/signals.ts";
import { defaultState, type PlantState } from "../src/plant/state.ts";
import { DEFAULT_TAP_SECONDS } from "../src/plant/taps.ts";
import type { SimulationSettings } from "../src/site/simulation.ts";
import { type Behaviour, behaviourOf } from "./behaviour.ts";
import { type Conditions, conditionsOf } from "./conditions.ts";
import type { Device } from "./devices/device.ts";
import type { Fault } from "./faults.ts";
import { Island } from "./island.ts";
import { LocalRule } from "./local-rule.ts";
import { Meters } from "./meters.ts";
import { solveProtected } from "./protection.ts";
import { Random } from "./random.ts";
import { type PlantSummary, Score } from "./score.ts";
import { Sky } from "./sky.ts";
import { truePlantOf } from "./true-plant.ts";

/** A protection that acts this soon after an injected fault is doing its job; no controller could have been quicker. */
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
}

export interface Incident {
  readonly timeMs: number;
  readonly kind: "protection" | "blackout" | "black start" | "watchdog";
  readonly cause: string;
}

/** The whole plant, a second at a time. It knows nothing of sockets, nor of who is in control. */
export class Simulation {
  readonly plant: Plant;
  readonly truePlant: Plant;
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
  private readonly conditions: Conditions;
  /** The truth of the last seconds, the oldest first; and the setpoints on their way to the devices. */
  private readonly past: Readings[] = [];
  private readonly inTransit: { dueMs: number; signal: Signal; value: number }[] = [];
  private dark = false;
  private brightSeconds = 0;
  private lastHeartbeat = NaN;
  private silentSeconds = 0;
  private sinceFaultSeconds = Infinity;

  constructor({ plant, weather, startMs, settings, state = defaultState(plant) }: SimulationParts) {
    this.plant = plant;
    this.protection = behaviourOf(plant, settings).protection;
    this.nowMs = startMs;
    this.conditions = conditionsOf(settings);
    this.truePlant = truePlantOf(plant, settings.parameterSpread, new Random(settings.seed, 1));
    this.island = new Island(this.truePlant, settings, state);
    this.sky = new Sky(this.island, weather, this.conditions, settings.seed);
    this.meters = new Meters(plant, settings, this.conditions);
    this.localRule = new LocalRule(this.island);
    this.score = new Score(this.island);
    this.sky.tick(startMs);
    this.island.solve();
  }

  tick(): void {
    const { past, inTransit, conditions } = this;
    if (
      conditions.measurementDelaySeconds > 0 &&
      past.push(this.truth()) > Math.ceil(conditions.measurementDelaySeconds)
    )
      past.shift();
    const arrived = inTransit.findLastIndex(({ dueMs }) => dueMs <= this.nowMs) + 1;
    for (const { signal, value } of inTransit.splice(0, arrived)) this.deliver(signal, value);
    this.meters.tick();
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
    this.setFault(fault, true);
  }

  clear(fault: Fault): void {
    this.setFault(fault, false);
  }

  summary(): PlantSummary {
    return this.score.summary();
  }

  private deliver({ kind, ownerIndex, name }: Signal, value: number): void {
    if (kind === "buses" || !Number.isFinite(value)) return;
    const device: Device = this.island[kind][ownerIndex];
    if (!device.local && !device.ignoresWrites) (device.command as Record<string, number>)[name] = value;
  }

  private operate(): void {
    const { island, protection } = this;
    const abandoned = this.remote && ++this.silentSeconds > protection.watchdogSeconds;
    if (abandoned && this.silentSeconds <= protection.watchdogSeconds + 1) this.report("watchdog", "no heartbeat");
    if (!this.remote || abandoned) this.localRule.step(!abandoned);
    else this.localRule.track();
    for (const device of island.devices) device.tick(island.flow.voltagesPu[device.bus]);

    const { acted, collapsed } = solveProtected(island, protection);
    for (const cause of acted) {
      if (this.sinceFaultSeconds > FAULT_GRACE_SECONDS) this.score.protectionTrips++;
      this.report("protection", cause);
    }
    if (collapsed === undefined) return;
    this.dark = true;
    this.brightSeconds = 0;
    this.score.blackouts++;
    for (const device of island.devices) device.trip(1);
    this.report("blackout", collapsed);
  }

  private awaitBlackStart(): void {
    const { former, generators, fixedLoadMw, electrolyzers, offtakes, devices } = this.island;
    // Stacks go on cooling, and offtakes falling short.
    for (const device of [...electrolyzers, ...offtakes]) {
      device.tick(0);
      device.trip(1);
    }
    const usable = generators.filter(({ trippedSeconds }) => trippedSeconds < Infinity);
    const availableMw = sumOf(usable, (generator) => generator.availableMw);
    const neededMw = fixedLoadMw + BLACK_START.marginShare * (fixedLoadMw + former.data.converterMva / 2);
    this.brightSeconds = availableMw > neededMw && former.trippedSeconds < Infinity ? this.brightSeconds + 1 : 0;
    if (this.brightSeconds < BLACK_START.seconds) return;

    this.dark = false;
    former.soc = Math.max(former.soc, BLACK_START_SOC);
    for (const device of devices) if (device.trippedSeconds < Infinity) device.trippedSeconds = 0;
    for (const generator of usable)
      Object.assign(generator.command, { limitMw: (neededMw * generator.availableMw) / availableMw, qMvar: 0 });
    this.island.solve();
    this.report("black start", "wind or sun has returned");
  }

  private setFault(fault: Fault, active: boolean): void {
    const { island } = this;
    switch (fault.type) {
      case "trip":
        if (active) this.named(island.devices, fault.device).trip(Infinity);
        else this.named(island.devices, fault.device).trippedSeconds = 0;
        break;
      case "local":
        this.named(island.devices, fault.device).local = active;
        break;
      case "ignoreWrites":
        this.named(island.devices, fault.device).ignoresWrites = active;
        break;
      case "wind":
      case "sun":
        this.sky.scale(
          fault.type === "wind" ? "windTurbines" : "pvPlants",
          active ? fault.share : 1,
          fault.rampSeconds ?? 0,
        );
        // A change of weather that takes its time is the controller's to follow, and excuses nothing.
        if ((fault.rampSeconds ?? 0) > FAULT_GRACE_SECONDS) return;
        break;
      case "charge":
        if (active) this.named(island.storages, fault.device).soc = fault.soc;
        break;
      case "temperature":
        if (active) this.named(island.electrolyzers, fault.device).temperatureC = fault.temperatureC;
        break;
      case "level":
        if (active) this.named(island.tanks, fault.device).level = fault.level;
        break;
      case "diaphragm": {
        const { gas } = this.named(island.electrolyzers, fault.device);
        if (!gas) throw new InputError(`"${fault.device}" has no diaphragm to age: its model has no purity`);
        gas.age(active ? fault.htoPercentAtMinCurrent : undefined);
        break;
      }
      case "slowTaps": {
        const { drive } = this.named([...island.tapChangers, ...island.electrolyzers], fault.device);
        if (!drive) throw new InputError(`"${fault.device}" has no tap changer`);
        const usualSeconds = drive.taps.secondsPerStep ?? DEFAULT_TAP_SECONDS;
        drive.secondsPerStep = active ? (fault.secondsPerStep ?? Infinity) : usualSeconds;
        break;
      }
      case "meter":
        this.meters.setFault(fault, active);
    }
    if (active) this.sinceFaultSeconds = 0;
  }

  private named<T extends Device>(devices: readonly T[], id: string): T {
    const device = devices.find((candidate) => candidate.id === id);
    if (!device) throw new InputError(`there is no device "${id}" that can have this fault`);
    return device;
  }

  private report(kind: Incident["kind"], cause: string): void {
    this.incidents$.next({ timeMs: this.nowMs, kind, cause });
  }
}
