import { sumOf } from "../../src/base/numbers.ts";
import { motorPower } from "../../src/physics/hydrogen.ts";
import type { Tank as TankData } from "../../src/plant/plant.ts";
import type { Readings } from "../../src/plant/readings.ts";
import type { Behaviour } from "../behaviour.ts";
import { Device } from "./device.ts";
import type { Electrolyzer } from "./electrolyzer.ts";
import type { Offtake } from "./offtake.ts";

/** The tank and its compressor, which takes whatever the units make. A trip is the compressor's. */
export class Tank extends Device {
  readonly command = {};
  /** All that had been made, less all that had been drawn, when the level was last moved. */
  private countedKg = 0;

  constructor(
    bus: number,
    behaviour: Behaviour,
    readonly data: TankData,
    public level: number,
    private readonly units: readonly Electrolyzer[],
    private readonly offtakes: readonly Offtake[],
  ) {
    super(data.id, bus, behaviour);
  }

  /** Here, so that a unit that is shed takes its share of the compressor with it at once. */
  override settle(): void {
    const { pMw, qMvar } = motorPower(this.data, this.tripped ? 0 : sumOf(this.units, (unit) => unit.kgPerH));
    [this.pMw, this.qMvar] = [0 - pMw, 0 - qMvar];
  }

  read(): Readings["tanks"][number] {
    return { status: this.status, level: this.level, pMw: 0 - this.pMw, qMvar: 0 - this.qMvar };
  }

  protected advance(): void {
    const netKg = sumOf(this.units, (unit) => unit.hydrogenKg) - sumOf(this.offtakes, (each) => each.deliveredKg);
    this.level += (netKg - this.countedKg) / this.data.capacityKg;
    this.countedKg = netKg;
  }
}
