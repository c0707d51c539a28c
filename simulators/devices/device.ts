import { StatusCode } from "../../src/plant/readings.ts";
import type { Behaviour } from "../behaviour.ts";

/** What all simulated devices share. Each advances in steps of one second. */
export abstract class Device<Command extends object = object> {
  /** Injected into its bus: negative for a load. */
  pMw = 0;
  qMvar = 0;
  /** Seconds until a trip is reset; Infinity until someone clears it. */
  trippedSeconds = 0;
  /** An intertrip has disconnected it, until it is reset. */
  isHeld = false;
  outOfVoltageSeconds = 0;
  local = false;
  ignoresWrites = false;
  /** The setpoints in force, from whoever has control. */
  abstract readonly command: Command;

  /** The share of the way to its target that a first-order lag covers in a second. */
  protected readonly lagShare: number;

  constructor(
    readonly id: string,
    readonly bus: number,
    protected readonly behaviour: Behaviour,
  ) {
    this.lagShare = 1 - Math.exp(-1 / behaviour.lagSeconds);
  }

  get tripped(): boolean {
    return this.trippedSeconds > 0 || this.isHeld;
  }

  get status(): number {
    return this.tripped ? StatusCode.tripped : this.local ? StatusCode.local : StatusCode.ok;
  }

  /** Whether the plant's local rule may command it. */
  get obeys(): boolean {
    return !this.tripped && !this.local;
  }

  trip(seconds: number): void {
    this.trippedSeconds = Math.max(this.trippedSeconds, seconds);
    this.stop();
  }

  /** What an intertrip does to it. */
  intertrip(): void {
    this.isHeld = true;
    this.stop();
  }

  /** Drops off the network at once. */
  stop(): void {
    this.pMw = this.qMvar = 0;
  }

  tick(busPu: number): void {
    this.advance(busPu);
    if (this.trippedSeconds > 0) this.trippedSeconds--;
  }

  /** Brings `qMvar` into line with a bus voltage, for devices whose vars depend on it. Called within the power flow. */
  settle(_busPu: number): void {}

  protected abstract advance(busPu: number): void;

  abstract read(): object;
}
