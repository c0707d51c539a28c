import { clamp } from "../../src/base/numbers.ts";
import { socAfter } from "../../src/devices/battery/physics.ts";
import { spareMvar } from "../../src/physics/converter.ts";
import type { Storage as StorageData } from "../../src/plant/plant.ts";
import type { Commands, Readings } from "../../src/plant/readings.ts";
import type { Behaviour } from "../behaviour.ts";
import { Device } from "./device.ts";

/** A battery. The grid-forming one holds a voltage, and the power flow sets its powers; any other follows setpoints. */
export class Storage extends Device<Commands["storages"][number]> {
  readonly command: Commands["storages"][number];
  voltagePu: number;
  overloadedSeconds = 0;

  constructor(
    bus: number,
    behaviour: Behaviour,
    readonly data: StorageData,
    public soc: number,
    voltagePu: number,
  ) {
    super(data.id, bus, behaviour);
    this.voltagePu = voltagePu;
    this.command = { voltagePu, pMw: 0, qMvar: 0 };
  }

  /** Apparent power, as a multiple of the converter's rating. */
  get loading(): number {
    return Math.sqrt(this.pMw * this.pMw + this.qMvar * this.qMvar) / this.data.converterMva;
  }

  read(): Readings["storages"][number] {
    const { status, pMw, qMvar, soc } = this;
    return { status, pMw, qMvar, soc };
  }

  protected advance(): void {
    const { data, command, lagShare } = this;
    this.soc = clamp(socAfter(data, this.soc, this.pMw, 1 / 3600), 0, 1);
    if (data.gridForming) {
      this.voltagePu += lagShare * (command.voltagePu - this.voltagePu);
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
