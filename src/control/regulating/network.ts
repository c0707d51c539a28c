import { clamp } from "../../base/numbers.ts";
import { tapsIn } from "../../devices/tap-changer/physics.ts";
import { Exchange } from "../../physics/exchange.ts";
import { adding, type Injections, PowerFlow, voltageRoomPu } from "../../physics/power-flow.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import { type Topology, topologyOf } from "../../plant/topology.ts";
import type { StateEstimate } from "../estimating/state-estimate.ts";
import { VOLTAGE } from "../tuning.ts";

/** The calibrated network at the regulator's operating point, with the voltage at the pivot held. */
export class NetworkModel {
  readonly topology: Topology;
  readonly flow: PowerFlow;
  readonly exchange: Exchange;
  private readonly injections: Injections;
  private readonly pivot: number;

  /** `voltagesPu` is by bus, and is kept up to date. */
  constructor(
    readonly plant: Plant,
    { group, sizes, unexplained }: StateEstimate,
    private readonly point: Setpoints,
    private readonly voltagesPu: number[],
  ) {
    this.topology = topologyOf(plant);
    this.flow = new PowerFlow(this.topology, group.lead.bus);
    this.exchange = new Exchange(plant, point, group.lead);
    this.pivot = sizes.pivot;
    this.injections = adding(this.exchange.injections, sizes.pivot, unexplained);
  }

  /** One sweep of the power flow. The slack's voltage then follows from the pivot's. */
  sweep({ temperaturesC }: StateEstimate): void {
    const { flow, voltagesPu, pivot } = this;
    this.exchange.update(temperaturesC);
    flow.setTaps(tapsIn(this.point)).sweepFrom(voltagesPu, this.injections);
    const shiftPu = voltagesPu[pivot] - flow.voltagesPu[pivot];
    for (let bus = 0; bus < voltagesPu.length; bus++) voltagesPu[bus] = sane(flow.voltagesPu[bus] + shiftPu);
  }

  shiftLevel(byPu: number): void {
    const { voltagesPu } = this;
    for (let bus = 0; bus < voltagesPu.length; bus++) voltagesPu[bus] = sane(voltagesPu[bus] + byPu);
  }

  /** The share by which the load could grow before a voltage is at its margin. With the level pinned, only falls count. */
  voltageRoom(marginPu: number, isLevelPinned: boolean): number {
    const { minVoltagePu, maxVoltagePu } = this.plant.network;
    const bandPu = maxVoltagePu - minVoltagePu;
    const { down, up } = voltageRoomPu(this.topology, this.voltagesPu);
    const freePu = down - marginPu + (isLevelPinned ? 0 : up - marginPu);
    // The voltages' spread grows about with the square of the load.
    const spreadPu = Math.max(bandPu - down - up, bandPu / 4);
    return freePu / (2 * spreadPu);
  }
}

function sane(pu: number): number {
  return clamp(pu, 1 - VOLTAGE.sanePu, 1 + VOLTAGE.sanePu);
}
