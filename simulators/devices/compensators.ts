import { clamp } from "../../src/base/numbers.ts";
import { bankMvar } from "../../src/devices/capacitor-bank/physics.ts";
import type { CapacitorBank as BankData } from "../../src/plant/plant.ts";
import type { Readings } from "../../src/plant/readings.ts";
import type { Behaviour } from "../behaviour.ts";
import { Device } from "./device.ts";

export class CapacitorBank extends Device<{ steps: number }> {
  readonly command: { steps: number };
  stepsSwitched = 0;
  private lockoutSeconds = 0;

  constructor(
    bus: number,
    behaviour: Behaviour,
    readonly data: BankData,
    public steps: number,
  ) {
    super(data.id, bus, behaviour);
    this.command = { steps };
  }

  override stop(): void {
    super.stop();
    this.switchTo((this.command.steps = 0));
  }

  override settle(busPu: number): void {
    this.qMvar = bankMvar(this.data, this.steps, busPu);
  }

  read(): Readings["capacitorBanks"][number] {
    return { status: this.status, steps: this.steps };
  }

  protected advance(): void {
    this.lockoutSeconds = Math.max(0, this.lockoutSeconds - 1);
    const wanted = this.tripped ? 0 : clamp(Math.round(this.command.steps), 0, this.data.steps);
    if (wanted < this.steps || this.lockoutSeconds === 0) this.switchTo(wanted);
  }

  private switchTo(steps: number): void {
    if (steps < this.steps) this.lockoutSeconds = this.data.lockoutMinutes * 60;
    this.stepsSwitched += Math.abs(steps - this.steps);
    this.steps = steps;
  }
}

export class Svc extends Device<{ qMvar: number }> {
  readonly command = { qMvar: 0 };

  constructor(
    id: string,
    bus: number,
    behaviour: Behaviour,
    readonly maxMvar: number,
  ) {
    super(id, bus, behaviour);
  }

  read(): Readings["svcs"][number] {
    return { status: this.status, qMvar: this.qMvar };
  }

  protected advance(): void {
    if (!this.tripped)
      this.qMvar += this.lagShare * (clamp(this.command.qMvar, -this.maxMvar, this.maxMvar) - this.qMvar);
  }
}
