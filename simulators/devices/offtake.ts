import { clamp } from "../../src/base/numbers.ts";
import { motorPower } from "../../src/physics/hydrogen.ts";
import type { Offtake as OfftakeData } from "../../src/plant/plant.ts";
import type { Commands, Readings } from "../../src/plant/readings.ts";
import type { Behaviour } from "../behaviour.ts";
import { Device } from "./device.ts";

/** A consumer of hydrogen. It follows its setpoint at its own ramp, and after any trip it is down for hours. */
export class Offtake extends Device<Commands["offtakes"][number]> {
  readonly command: Commands["offtakes"][number];
  kgPerH = 0;
  deliveredKg = 0;
  shortfallKg = 0;
  private downSeconds = 0;

  constructor(
    bus: number,
    behaviour: Behaviour,
    readonly data: OfftakeData,
    kgPerH: number,
  ) {
    super(data.id, bus, behaviour);
    this.command = { kgPerH };
    this.take(kgPerH);
  }

  override get tripped(): boolean {
    return super.tripped || this.downSeconds > 0;
  }

  override stop(): void {
    this.downSeconds = this.data.restartHours * 3600;
    this.take((this.command.kgPerH = 0));
  }

  read(): Readings["offtakes"][number] {
    return { status: this.status, kgPerH: this.kgPerH, pMw: 0 - this.pMw, qMvar: 0 - this.qMvar };
  }

  protected advance(): void {
    const { minKgPerH, maxKgPerH, rampKgPerHPerHour } = this.data;
    const [wanted, most] = [clamp(this.command.kgPerH, 0, maxKgPerH), rampKgPerHPerHour / 3600];
    if (!this.tripped) this.take(clamp(wanted, this.kgPerH - most, this.kgPerH + most));
    this.downSeconds = Math.max(0, this.downSeconds - 1);
    this.deliveredKg += this.kgPerH / 3600;
    this.shortfallKg += Math.max(0, minKgPerH - this.kgPerH) / 3600;
  }

  private take(kgPerH: number): void {
    const { pMw, qMvar } = motorPower(this.data, kgPerH);
    [this.kgPerH, this.pMw, this.qMvar] = [kgPerH, 0 - pMw, 0 - qMvar];
  }
}
