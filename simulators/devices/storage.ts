import { clamp } from "../../src/base/numbers.ts";
import type { OverloadStage } from "../../src/devices/battery/kind.ts";
import { socAfter } from "../../src/devices/battery/physics.ts";
import { spareMvar } from "../../src/physics/converter.ts";
import type { Former } from "../../src/physics/droop-flow.ts";
import type { Storage as StorageData } from "../../src/plant/plant.ts";
import type { Commands, Readings } from "../../src/plant/readings.ts";
import type { Behaviour } from "../behaviour.ts";
import { Device } from "./device.ts";

/** A battery. The power flow sets a grid-forming one's powers, from its reference; any other follows setpoints. */
export class Storage extends Device<Commands["storages"][number]> implements Former {
  readonly command: Commands["storages"][number];
  /** The setpoints, as far as it has come towards them. */
  readonly reference: Former["reference"];
  frequencyHz: number;
  /** By overload stage: how long it has been above it. */
  readonly overloadedSeconds: number[];

  constructor(
    bus: number,
    behaviour: Behaviour,
    readonly data: StorageData,
    readonly stages: readonly OverloadStage[],
    public soc: number,
    voltagePu: number,
  ) {
    super(data.id, bus, behaviour);
    this.command = { voltagePu, pMw: 0, qMvar: 0 };
    this.reference = { ...this.command };
    this.frequencyHz = behaviour.nominalHz;
    this.overloadedSeconds = stages.map(() => 0);
  }

  /** Apparent power, as a multiple of the converter's rating. */
  get loading(): number {
    return Math.sqrt(this.pMw * this.pMw + this.qMvar * this.qMvar) / this.data.converterMva;
  }

  override stop(): void {
    super.stop();
    this.overloadedSeconds.fill(0);
    this.command.pMw = this.command.qMvar = this.reference.pMw = this.reference.qMvar = 0;
  }

  read(): Readings["storages"][number] {
    const { status, pMw, qMvar, soc, frequencyHz } = this;
    return { status, pMw, qMvar, soc, frequencyHz };
  }

  protected advance(): void {
    const { data, command, reference, lagShare } = this;
    this.soc = clamp(socAfter(data, this.soc, this.pMw, 1 / 3600), 0, 1);
    if (data.gridForming) {
      reference.voltagePu += lagShare * (command.voltagePu - reference.voltagePu);
      reference.pMw += lagShare * (command.pMw - reference.pMw);
      reference.qMvar += lagShare * (command.qMvar - reference.qMvar);
    } else if (!this.tripped) {
      const { minSoc, maxSoc } = this.behaviour.protection;
      const chargeMw = this.soc < maxSoc ? Math.min(data.maxChargeMw, data.converterMva) : 0;
      const dischargeMw = this.soc > minSoc ? Math.min(data.maxDischargeMw, data.converterMva) : 0;
      this.pMw = clamp(this.pMw + lagShare * (command.pMw - this.pMw), -chargeMw, dischargeMw);
      const spare = spareMvar(data.converterMva, this.pMw);
      this.qMvar = clamp(this.qMvar + lagShare * (command.qMvar - this.qMvar), -spare, spare);
    }
  }
}
