import { clamp } from "../../src/base/numbers.ts";
import type { TapChanger } from "../../src/devices/tap-changer/kind.ts";
import type { Readings } from "../../src/plant/readings.ts";
import { DEFAULT_TAP_SECONDS, type Taps } from "../../src/plant/taps.ts";
import type { Behaviour } from "../behaviour.ts";
import { Device } from "./device.ts";

/** A regulator of the transformer's own acts once the voltage has been out by this share of a step, for this long. */
const OWN_REGULATOR = { stepShare: 0.75, seconds: 30 };

/** The motor drive of an on-load tap changer. It moves one position at a time, and finishes a move that it has begun. */
export class TapDrive {
  moves = 0;
  /** An injected fault makes it longer, or endless. */
  secondsPerStep: number;
  private direction = 0;
  private movingSeconds = 0;

  constructor(
    readonly taps: Taps,
    public position: number,
  ) {
    this.secondsPerStep = taps.secondsPerStep ?? DEFAULT_TAP_SECONDS;
  }

  tick(wanted: number): void {
    this.direction ||= Math.sign(clamp(Math.round(wanted), this.taps.min, this.taps.max) - this.position);
    if (this.direction === 0 || ++this.movingSeconds < this.secondsPerStep) return;
    this.position += this.direction;
    this.moves++;
    this.direction = 0;
    this.movingSeconds = 0;
  }
}

/** A transformer's tap changer. A trip is its drive's: the transformer stays in service at its tap. */
export class TransformerTaps extends Device<{ tap: number }> {
  readonly command: { tap: number };
  readonly drive: TapDrive;
  private outOfBandSeconds = 0;

  constructor(
    bus: number,
    behaviour: Behaviour,
    readonly data: TapChanger,
    tap: number,
  ) {
    super(data.id, bus, behaviour);
    this.command = { tap };
    this.drive = new TapDrive(data.taps, tap);
  }

  get tap(): number {
    return this.drive.position;
  }

  read(): Readings["tapChangers"][number] {
    return { status: this.status, tap: this.tap };
  }

  /** What a plain voltage regulator does: it holds its bus near 1 p.u. */
  regulate(busPu: number): void {
    const isOut = Math.abs(busPu - 1) > (OWN_REGULATOR.stepShare * this.data.taps.percent) / 100;
    this.outOfBandSeconds = isOut ? this.outOfBandSeconds + 1 : 0;
    if (this.outOfBandSeconds < OWN_REGULATOR.seconds) return;
    this.command.tap = this.tap + Math.sign(busPu - 1);
    this.outOfBandSeconds = 0;
  }

  protected advance(busPu: number): void {
    if (this.tripped) return;
    if (this.data.taps.ownRegulator) this.regulate(busPu);
    this.drive.tick(this.command.tap);
  }
}
