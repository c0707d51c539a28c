import { SECOND_MS } from "../../base/numbers.ts";
import type { Field, Route, Write, WriteResult } from "../../plant/field.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import { type Commands, type Readings, UnitCode } from "../../plant/readings.ts";
import { isWhole, type Signal, signalsOf, valueOf } from "../../plant/signals.ts";
import { isApart } from "../device-control.ts";
import { CONTROL } from "../devices.ts";
import type { CycleInputs } from "../estimating/state-estimate.ts";
import type { Trouble } from "../estimating/troubles.ts";
import type { WiredDevice } from "../estimating/wired-devices.ts";
import { GUARD, READ_BACK, SETTLE_SECONDS } from "../tuning.ts";

/** A device that does what it was told up to this long ago is late, not disobedient. */
const SETTLE_MS = SETTLE_SECONDS * SECOND_MS;
const REST_MS = READ_BACK.restSeconds * SECOND_MS;
const TRIAL_MS = READ_BACK.trialSeconds * SECOND_MS;

type Seen = Pick<CycleInputs, "troubles" | "readings" | "monotonicMs">;

interface ReadBack {
  waitingSinceMs: number;
  retries: number;
  gaveUpMs: number;
  setpoint: string;
  /** What that setpoint was when the device was last given up. */
  asked?: number;
}

/** Writes each setpoint until its device holds it, and checks by read-back that it was done. Times are monotonic. */
export class Sender {
  /** The device's own words for each setpoint whose last write it refused. */
  readonly refusals = new Map<Signal, string>();

  /** The controller before this one may have died before it could hand the plant back. */
  owesHandBack = false;

  private readonly routes: (Route | undefined)[];
  private readonly sent: number[];
  private readonly sentMs: number[];
  /** Those of which no reading was good in the last cycle. */
  private readonly unseen = new Set<WiredDevice>();
  private readonly readBacks = new Map<WiredDevice, ReadBack>();
  private lastSent?: Commands;
  /** The latest first. */
  private readonly lately: Commands[] = [];

  constructor(
    private readonly plant: Plant,
    private readonly devices: readonly WiredDevice[],
    private readonly field: Pick<Field, "send" | "routeOf">,
    private readonly cycleMs: number,
  ) {
    this.routes = signalsOf(plant).setpoints.map((signal) => field.routeOf(signal));
    this.sent = this.routes.map(() => NaN);
    this.sentMs = this.routes.map(() => -Infinity);
  }

  get isDispatching(): boolean {
    return this.lastSent !== undefined;
  }

  /** Sends one cycle's commands, to all but the devices that cannot be told anything now, and the table's writes. */
  dispatch(commands: Commands, tableWrites: readonly Write[], heartbeat: number, seen: Seen): void {
    const { troubles, readings, monotonicMs: nowMs } = seen;
    const writes: Write[] = [];
    for (const device of this.devices) {
      const cause = troubles.get(device)?.cause;
      if (cause === undefined || cause === "ignoring") this.readBack(device, readings, nowMs);
      else this.readBacks.delete(device);
      if (cause === "local" || cause === "unreachable" || cause === "unheard") {
        this.forget(device);
        continue;
      }
      // One that is heard again on a link that never failed may have restarted behind its gateway.
      if (device.measurements.every((signal) => Number.isNaN(valueOf(readings, signal)))) this.unseen.add(device);
      else if (this.unseen.size > 0 && this.unseen.delete(device)) this.forget(device);
      for (const signal of device.setpoints) {
        const value = valueOf(commands, signal);
        if (this.holds(signal, value, nowMs)) continue;
        this.sent[signal.index] = value;
        this.sentMs[signal.index] = nowMs;
        writes.push({ signal, value });
      }
    }
    this.lastSent = commands;
    this.lately.unshift(commands);
    this.lately.length = Math.min(this.lately.length, Math.ceil(SETTLE_MS / this.cycleMs));
    this.field.send({ writes: writes.concat(tableWrites), heartbeat, remote: true });
  }

  /** Hands the plant back to its local control, if we had it. After that nothing is written. */
  release(heartbeat: number): void {
    if (!this.lastSent && !this.owesHandBack) return;
    this.standBy();
    this.owesHandBack = false;
    this.field.send({ writes: [], heartbeat, remote: false });
  }

  /** Another controller has the plant, so it is not ours to hand back. */
  standBy(): void {
    this.lastSent = undefined;
    this.forgetAll();
  }

  /** Another control may move the devices now, so every setpoint goes out afresh next time. */
  forgetAll(): void {
    this.sent.fill(NaN);
    this.readBacks.clear();
    this.refusals.clear();
  }

  /** Writes were dropped while the link was down, and the device may have restarted: all go out afresh. */
  linkReturned(link: string): void {
    for (const device of this.devices) if (device.links.has(link)) this.forget(device);
  }

  acceptResults(results: readonly WriteResult[]): void {
    for (const { signal, refusal } of results) {
      if (refusal === undefined) this.refusals.delete(signal);
      else this.refusals.set(signal, refusal);
    }
  }

  /** Whether a device has been found to ignore a setpoint. */
  ignoring(device: WiredDevice, nowMs: number): Trouble | undefined {
    const known = this.readBacks.get(device);
    if (!known || known.gaveUpMs === -Infinity) return undefined;
    const trial = nowMs - known.gaveUpMs >= REST_MS ? known.asked : undefined;
    return { cause: "ignoring", setpoint: known.setpoint, trial };
  }

  /** Whether the device can be taken to hold this value until the next cycle. */
  private holds(signal: Signal, value: number, nowMs: number): boolean {
    const sinceMs = nowMs - this.sentMs[signal.index];
    if (sinceMs >= 2 * SECOND_MS && this.refusals.size > 0 && this.refusals.has(signal)) return false;
    if (sinceMs + this.cycleMs > (this.routes[signal.index]?.repeatMs ?? Infinity)) return false;
    const change = Math.abs(value - this.sent[signal.index]);
    return change === 0 || (change < GUARD.writeShare * signal.rating && value !== 0);
  }

  private disobeyed(device: WiredDevice, readings: Readings): string | undefined {
    const { lastSent } = this;
    if (!lastSent) return undefined;
    const control = CONTROL[device.kind];
    const against = (commands: Commands): string | undefined =>
      control.disobeyed
        ? control.disobeyed(this.plant, device.index, readings, commands)
        : differing(device, readings, commands);
    const name = against(lastSent);
    if (name === undefined || this.lately.some((commands) => against(commands) === undefined)) return undefined;
    const signal = device.setpoints.find((each) => each.name === name);
    const alike = signal && this.routes[signal.index]?.alike;
    // A device cannot be blamed for choosing between states that it is told with the same command.
    const excused = alike && [lastSent, readings].every((table) => alike.includes(valueOf(table, signal)));
    return excused ? undefined : name;
  }

  private readBack(device: WiredDevice, readings: Readings, nowMs: number): void {
    const setpoint = this.disobeyed(device, readings);
    const known = this.readBacks.get(device);
    if (setpoint === undefined) {
      if (!known) return;
      if (nowMs - known.gaveUpMs < REST_MS + TRIAL_MS) Object.assign(known, { waitingSinceMs: nowMs, retries: 0 });
      else this.readBacks.delete(device);
    } else if (!known) {
      this.readBacks.set(device, { waitingSinceMs: nowMs, retries: 0, gaveUpMs: -Infinity, setpoint });
    } else if (nowMs - known.waitingSinceMs >= this.patienceMs(device, readings)) {
      known.waitingSinceMs = nowMs;
      if (known.retries++ < READ_BACK.retries) return this.forget(device);
      const signal = device.setpoints.find(({ name }) => name === setpoint);
      const asked = signal && this.lastSent && valueOf(this.lastSent, signal);
      Object.assign(known, { retries: 0, gaveUpMs: nowMs, setpoint, asked });
    }
  }

  /** A warm start is spread over the retries, which do no harm meanwhile. */
  private patienceMs({ kind, index }: WiredDevice, readings: Readings): number {
    const warmingUp = kind === "electrolyzers" && readings.electrolyzers[index].state === UnitCode.standby;
    const startMs = warmingUp ? modelOf(this.plant, index).warmStartSeconds * SECOND_MS : 0;
    return Math.max(SETTLE_MS, 2 * this.cycleMs) + startMs / READ_BACK.retries;
  }

  private forget(device: WiredDevice): void {
    for (const signal of device.setpoints) this.sent[signal.index] = NaN;
  }
}

/** The first setpoint that is not met by the reading of the same name. */
function differing({ setpoints }: WiredDevice, readings: Readings, commands: Commands): string | undefined {
  return setpoints.find((signal) =>
    isApart(valueOf(readings, signal), valueOf(commands, signal), isWhole(signal) ? 0 : signal.rating),
  )?.name;
}
