import { clamp } from "../../base/numbers.ts";
import type { Replay } from "../../physics/replay.ts";
import { reserveOf } from "../../physics/restrictions.ts";
import type { Scenario } from "../../plant/scenario.ts";
import type { Power, Setpoints } from "../../plant/setpoints.ts";
import { type Topology, topologyOf } from "../../plant/topology.ts";
import { Linear, ZERO } from "../linear.ts";
import type { Program } from "../program.ts";
import { type Curves, type LineFlow, nameOf, type Place } from "./model.ts";
import { penaltiesOf, plantMw } from "./prices.ts";

/** Setpoints, and what the exact equations make of them. */
export interface Point {
  readonly schedule: readonly Setpoints[];
  readonly replayed: Replay;
}

export interface Neighbourhood extends Point {
  /** How far the chords reach, from 1 (a good part of every range) down. */
  readonly radius: number;
  /** The price of moving beyond the radius, as a share of the value of the energy moved. */
  readonly stiffness: number;
  /** The price of any move, likewise. With it, what is nearly as good as the best stays as it is. */
  readonly friction?: number;
  /** Capacitor steps are as in the schedule; else they are free, and need not be whole. */
  readonly banksFixed: boolean;
  /** By storage and step: 1 if it may only discharge, -1 if it may only charge. */
  readonly directions: readonly (readonly number[])[];
}

/** A variable that may move from where it is, in segments along which any function of it is taken as linear. */
export interface Move {
  readonly value: Linear;
  /** f(value), by chords. That is exact at the segments' ends if the solver prefers the nearer segments, as it does for a convex cost. */
  along(f: (x: number) => number): Linear;
}

/** A stretch of a move. `upTo` is in units of the variable's reach; an `open` one goes on to the variable's limit. */
interface Segment {
  readonly upTo: number;
  readonly price: number;
  readonly open?: boolean;
}

const SHORTEST = 1e-7;
const WIDE = 0.7;
const OCTAGON = Array.from({ length: 8 }, (_, corner) => (corner * Math.PI) / 4);

/**
 * The problem near an operating point. Every chord starts at that point, so whatever the solver leaves in place
 * is modelled exactly, and the error in the rest falls with the square of the radius.
 */
export class Chords implements Curves {
  private readonly topology: Topology;
  private readonly plantMw: number;
  private readonly curved: readonly Segment[];
  private readonly straight: readonly Segment[];

  constructor(
    private readonly scenario: Scenario,
    private readonly program: Program,
    readonly near: Neighbourhood,
  ) {
    this.topology = topologyOf(scenario.plant);
    this.plantMw = plantMw(scenario.plant);
    const { radius, stiffness, friction = 1e-5 } = near;
    const { energyPerMwh } = penaltiesOf(scenario);
    const [least, soft, hard] = [friction, Math.max(friction, stiffness), Math.max(0.1, 2 * stiffness)].map(
      (share) => share * energyPerMwh,
    );
    this.curved = [
      { upTo: 0.3 * radius, price: least },
      { upTo: radius, price: least },
      { upTo: radius + WIDE, price: soft },
      { upTo: radius + 2 * WIDE, price: hard, open: true },
    ];
    this.straight = [
      { upTo: radius, price: least },
      { upTo: radius + WIDE, price: 5 * soft, open: true },
    ];
  }

  /**
   * A trust region around `from`, of `reach` at radius 1. It is soft, so that it never makes the program infeasible:
   * going further has a price, for which `mwh` says how much energy one unit of the variable stands for.
   */
  move(from: number, low: number, high: number, reach: number, mwh: number, curved = false): Move {
    const { program } = this;
    const centre = clamp(from, low, high);
    const segments: { length: Linear; start: number; end: number }[] = [];
    let value = Linear.constant(centre);
    for (const sign of [1, -1]) {
      const room = sign > 0 ? high - centre : centre - low;
      let start = 0;
      for (const { upTo, open, price } of curved ? this.curved : this.straight) {
        const end = Math.min(upTo * reach, room);
        const most = (open ? room : end) - start;
        const length = program.variable("move", 0, most > SHORTEST ? most : 0, -price * mwh);
        segments.push({ length, start: centre + sign * start, end: centre + sign * end });
        value = value.plus(length, sign);
        start = end;
      }
    }
    const along = (f: (x: number) => number): Linear => {
      let sum = Linear.constant(f(centre));
      for (const { length, start, end } of segments) {
        // A segment past a limit has no length, and f need not be defined there.
        if (program.upper[length.column] > 0) sum = sum.plus(length, (f(end) - f(start)) / Math.abs(end - start));
      }
      return sum;
    };
    return { value, along };
  }

  rootVoltage(t: number, low: number, high: number): Linear {
    return this.move(this.squaredPu(t, 0), low, high, 0.1, this.plantMw * this.scenario.steps[t].hours).value;
  }

  lineFlow(t: number, bus: number, v: Linear): LineFlow {
    const { topology, program } = this;
    const { flowsMw, flowsMvar } = this.near.replayed.flows[t];
    const mostPu = topology.maxCurrentPu[bus];
    const reach = 0.25 * Math.min(mostPu, this.plantMw);
    const mwh = 0.3 * this.scenario.steps[t].hours;
    const [p, q] = [flowsMw[bus], flowsMvar[bus]].map((flow) =>
      this.move(flow, -2 * mostPu, 2 * mostPu, reach, mwh, true),
    );
    const v0 = this.squaredPu(t, topology.parent[bus]);
    const l0 = Math.min((flowsMw[bus] ** 2 + flowsMvar[bus] ** 2) / v0, 1.5 * mostPu ** 2);
    const square = (flow: number): number => (flow * flow) / v0;
    const l = p
      .along(square)
      .plus(q.along(square))
      .minus(v.minus(v0), l0 / v0);
    program.atMost(l, mostPu ** 2);
    return { p: p.value, q: q.value, l };
  }

  /** A polygon inside the circle, with its corners close together where the device now is. */
  varsBeside(place: Place, p: Linear, mva: number): Linear {
    const { program } = this;
    const { pMw, qMvar } = this.powerAt(place);
    const angle = Math.atan2(qMvar, pMw);
    const angles = [...[0, 0.12, -0.12, 0.4, -0.4].map((offset) => angle + offset * this.near.radius), ...OCTAGON];
    let [weights, polygonP, polygonQ] = [ZERO, ZERO, ZERO];
    for (const corner of angles) {
      const weight = program.variable("corner", 0, mva);
      weights = weights.plus(weight);
      polygonP = polygonP.plus(weight, Math.cos(corner));
      polygonQ = polygonQ.plus(weight, Math.sin(corner));
    }
    program.atMost(weights, mva);
    program.equal(polygonP, p);
    return polygonQ;
  }

  bankSteps({ index, t }: Place, low: number, high: number, v: Linear): { steps: Linear; stepsTimesV: Linear } {
    const now = this.near.schedule[t].capacitorBanks[index].steps;
    const v0 = this.squaredPu(t, this.topology.busOf.capacitorBanks[index]);
    const fixed = this.near.banksFixed;
    const steps = this.program.variable(nameOf("bank_steps", index, t), fixed ? now : low, fixed ? now : high);
    return { steps, stepsTimesV: steps.times(v0).plus(v.minus(v0), now) };
  }

  storageModes({ index, t }: Place): { charging: number; discharging: number } {
    const direction = this.near.directions[index][t];
    return { charging: direction > 0 ? 0 : 1, discharging: direction < 0 ? 0 : 1 };
  }

  squaredPu(t: number, bus: number): number {
    return this.near.replayed.flows[t].voltagesPu[bus] ** 2;
  }

  private powerAt({ kind, index, t }: Place): Power {
    const setpoints = this.near.schedule[t];
    if (kind === "pvPlants") return setpoints.pvPlants[index];
    const { plant, steps } = this.scenario;
    if (kind === "electrolyzers") {
      const { coolingMw, qMvar = 0 } = setpoints.electrolyzers[index];
      const { coolingCop } = plant.electrolyzerModels[plant.electrolyzers[index].model].thermal;
      return { pMw: this.near.replayed.flows[t].unitsMw[index] - coolingMw / coolingCop, qMvar };
    }
    const { pMw, qMvar } = setpoints.storages[index];
    const { gridForming, converterMva } = plant.storages[index];
    const { headroom } = steps[t];
    if (!gridForming || (!headroom && reserveOf(plant, steps[t]).qMvar === 0)) return { pMw, qMvar };
    const loadedMw = headroom ? Math.abs(pMw) + headroom.gustMw : pMw;
    return { pMw: loadedMw, qMvar: Math.sqrt(Math.max(0, converterMva ** 2 - loadedMw ** 2)) };
  }
}
