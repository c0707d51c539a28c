import { clamp } from "../../base/numbers.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import type { Replay } from "../../physics/replay.ts";
import { reserveOf } from "../../physics/restrictions.ts";
import { positionIn, type Stepped } from "../../physics/stepped.ts";
import type { Scenario } from "../../plant/scenario.ts";
import type { Power, Setpoints } from "../../plant/setpoints.ts";
import { tapRatio } from "../../plant/taps.ts";
import { type Topology, topologyOf } from "../../plant/topology.ts";
import { Linear, ZERO } from "../linear.ts";
import type { Program } from "../program.ts";
import { type Curves, type LineFlow, nameOf, type Place, type Scaling } from "./model.ts";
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
  /** Capacitor steps and taps are as in the schedule; else they are free, and need not be whole. */
  readonly stepsFixed: boolean;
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

/** How many positions a tap may move at radius 1; and about the share of a unit's power that one is worth. */
const TAP = { reach: 4, powerShare: 0.01 };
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

  heldVoltage(t: number, bus: number, low: number, high: number): Linear {
    return this.move(this.squaredPu(t, bus), low, high, 0.1, this.plantMw * this.scenario.steps[t].hours).value;
  }

  lineFlow(t: number, branch: number, v: Linear): LineFlow {
    const { topology, program } = this;
    const { flowsMw, flowsMvar } = this.near.replayed.flows[t];
    const { maxCurrentPu: mostPu, from, ratio, taps } = topology.branches[branch];
    const reach = 0.25 * Math.min(mostPu, this.plantMw);
    const mwh = 0.3 * this.scenario.steps[t].hours;
    const [p, q] = [flowsMw[branch], flowsMvar[branch]].map((flow) =>
      this.move(flow, -2 * mostPu, 2 * mostPu, reach, mwh, true),
    );
    const tap = taps && this.near.schedule[t].tapChangers[taps.changer].tap;
    const v0 = this.squaredPu(t, from) / (ratio * tapRatio(taps, tap)) ** 2;
    const l0 = Math.min((flowsMw[branch] ** 2 + flowsMvar[branch] ** 2) / v0, 1.5 * mostPu ** 2);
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

  position(device: Stepped, t: number, low: number, high: number): Linear {
    const { kind, key, index } = device;
    const now = positionIn(this.near.schedule[t], device);
    const [from, to] = this.near.stepsFixed ? [now, now] : [low, high];
    // A bank's vars are linear in its steps, so it may go anywhere at once.
    if (key === "steps") return this.program.variable(nameOf(`${kind}_${key}`, index, t), from, to);
    const unitMwh = (this.plantMw * this.scenario.steps[t].hours) / this.scenario.plant.electrolyzers.length;
    return this.move(now, from, to, TAP.reach, TAP.powerShare * unitMwh).value;
  }

  /** By its tangent. */
  scaledVoltage({ device, t, position, factorAt }: Scaling, bus: number, v: Linear): Linear {
    const now = positionIn(this.near.schedule[t], device);
    const slope = factorAt(now + 0.5) - factorAt(now - 0.5);
    return v.times(factorAt(now)).plus(position.minus(now), slope * this.squaredPu(t, bus));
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
    const { converterMva } = plant.storages[index];
    const { headroom, restrictions } = steps[t];
    const share = balancingGroupOf(plant, restrictions).shareOf(kind, index);
    if (share === 0 || (!headroom && reserveOf(plant, steps[t]).qMvar === 0)) return { pMw, qMvar };
    const loadedMw = headroom ? Math.abs(pMw) + share * headroom.gustMw : pMw;
    return { pMw: loadedMw, qMvar: Math.sqrt(Math.max(0, converterMva ** 2 - loadedMw ** 2)) };
  }
}
