// A line that is too thin for the generators behind it, or for the units, holds back only those and not the whole plant.
import { clamp, sumOf } from "../../base/numbers.ts";
import type { PowerFlow } from "../../physics/power-flow.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Layout } from "./layout.ts";
import type { Sharer } from "./share.ts";

/** A feeder is filled to the first share of its rating. Past the second, holding its devices back has not been enough. */
const LOADING = { aim: 0.99, most: 1.02 };

/** A line is too thin if it cannot carry its devices' full power at this power factor and the lowest voltage. */
const POWER_FACTOR = 0.9;

interface Feeder {
  readonly line: number;
  readonly devices: readonly Sharer[];
}

export class Feeders {
  /** The devices that the last call held back. */
  readonly held = new Set<Sharer>();

  private readonly feeders: Feeder[] = [];

  constructor(
    plant: Plant,
    private readonly layout: Layout,
    generatorPower: readonly Sharer[],
    unitPower: readonly Sharer[],
  ) {
    const { parent, busOf, maxCurrentPu } = layout.topology;
    const isBeyond = (bus: number, line: number): boolean =>
      bus === line || (bus > line && isBeyond(parent[bus], line));
    const groups = [
      layout.generators.map(({ bus, ratedMw }, index) => ({ bus, mostMw: ratedMw, power: generatorPower[index] })),
      busOf.electrolyzers.map((bus, index) => ({ bus, mostMw: layout.maxMw[index], power: unitPower[index] })),
    ];
    for (let line = 1; line < parent.length; line++) {
      for (const side of [true, false]) {
        const present = groups.map((group) => group.filter(({ bus }) => isBeyond(bus, line) === side));
        present.forEach((devices, kind) => {
          const isOwn = present[1 - kind].length === 0 && devices.length < groups[kind].length;
          const carriedMw = POWER_FACTOR * maxCurrentPu[line] * plant.network.minVoltagePu;
          if (isOwn && sumOf(devices, ({ mostMw }) => mostMw) > carriedMw)
            this.feeders.push({ line, devices: devices.map(({ power }) => power) });
        });
      }
    }
    // A feeder within a feeder comes first.
    this.feeders.sort((a, b) => a.devices.length - b.devices.length);
  }

  /** Lowers the devices' ranges to what their feeders can carry, going by the flow that their present values gave. */
  holdBack(flow: PowerFlow): void {
    this.held.clear();
    for (const { line, devices } of this.feeders) {
      const roomMw = (LOADING.aim - this.loadingOf(flow, line)) * this.layout.topology.maxCurrentPu[line];
      const spareMw = roomMw + sumOf(devices, ({ value, low }) => value - low);
      const rangeMw = sumOf(devices, ({ high, low }) => high - low);
      if (rangeMw <= Math.max(0, spareMw)) continue;
      for (const device of devices) {
        device.high = device.low + clamp(spareMw / rangeMw, 0, 1) * (device.high - device.low);
        this.held.add(device);
      }
    }
  }

  /**
   * The share by which the whole plant's load could grow before a line is full. A feeder counts only if overfull, and
   * no line counts that carries fewer vars than `leastMvarPerMw`.
   */
  lineRoom(flow: PowerFlow, leastMvarPerMw = 0): number {
    let room = Infinity;
    for (let line = 1; line < flow.voltagesPu.length; line++) {
      if (Math.abs(flow.flowsMvar[line]) < leastMvarPerMw * Math.abs(flow.flowsMw[line])) continue;
      const loading = this.loadingOf(flow, line);
      if (!this.feeders.some((feeder) => feeder.line === line)) room = Math.min(room, 1 - loading);
      else if (loading > LOADING.most) room = Math.min(room, LOADING.most - loading);
    }
    return room;
  }

  private loadingOf(flow: PowerFlow, line: number): number {
    return Math.sqrt(flow.currentsSquaredPu[line]) / this.layout.topology.maxCurrentPu[line];
  }
}
