import { roundTo } from "../../base/numbers.ts";
import type { Stepped } from "../../physics/stepped.ts";
import { tapRatio } from "../../plant/taps.ts";
import type { Topology } from "../../plant/topology.ts";
import { Linear, total } from "../linear.ts";
import type { Program } from "../program.ts";
import { type Curves, type LineFlow, nameOf, type Place, type Scaling } from "./model.ts";

/** A tangent's slope or angle is rounded to this, so that its part's name can hold it. */
const DECIMALS = 4;

/** Adds a cone's tangent at a slope, or a circle's at an angle. */
type Tangent = (at: number) => void;

/** l v ≥ P² + Q², with l in two parts: each part is then cut along one dimension, which converges in few rounds. */
interface LineCone extends LineFlow {
  readonly v: Linear;
  readonly parts: readonly { flow: Linear; part: Linear; tangent: Tangent }[];
  /** What an error in l weighs: the line's impedance. */
  readonly weight: number;
}

/** P² + Q² ≤ (mva × count)². */
interface Circle {
  readonly tangent: Tangent;
  readonly p: Linear;
  readonly q: Linear;
  readonly radius: Linear;
}

/** The problem's convex relaxation: true second-order cones, which `cut` feeds to a linear solver as tangents. */
export class Cones implements Curves {
  readonly lines: LineCone[] = [];
  readonly circles: Circle[] = [];
  private readonly tangents = new Map<string, Tangent>();

  /** With `whole`, steps, taps and a storage's direction are integers; else they are left to later. */
  constructor(
    private readonly topology: Topology,
    private readonly program: Program,
    private readonly whole = false,
  ) {}

  heldVoltage(t: number, bus: number, low: number, high: number): Linear {
    return this.program.variable(nameOf("v_held", bus, t), low, high);
  }

  lineFlow(t: number, branch: number, v: Linear): LineFlow {
    const { program, topology } = this;
    const { from, ratio, taps, maxCurrentPu, rPu, xPu } = topology.branches[branch];
    const mostL = maxCurrentPu ** 2;
    const mostMva = (maxCurrentPu * topology.maxPu[from]) / (ratio * tapRatio(taps, taps?.min));
    const parts = ["p", "q"].map((name) => {
      const flow = program.variable(nameOf(`line_${name}`, branch, t), -mostMva, mostMva);
      const part = program.variable(nameOf(`line_l${name}`, branch, t), 0, mostL);
      const tangent = this.tangentOf(`${name} ${branch}`, t, (slope) =>
        program.atLeast(part, flow.times(2 * slope).minus(v, slope * slope)),
      );
      return { flow, part, tangent };
    });
    const l = parts[0].part.plus(parts[1].part);
    program.atMost(l, mostL);
    const weight = Math.hypot(rPu, xPu);
    const cone = { p: parts[0].flow, q: parts[1].flow, l, v, parts, weight };
    this.lines.push(cone);
    return cone;
  }

  varsBeside({ kind, index, t }: Place, p: Linear, mva: number, count = Linear.constant(1)): Linear {
    const most = kind === "electrolyzers" ? Infinity : mva;
    const q = this.program.variable(nameOf(`${kind}_q`, index, t), -most, most);
    const radius = count.times(mva);
    if (most === Infinity) for (const sign of [1, -1]) this.program.atMost(q.times(sign), radius);
    const tangent = this.tangentOf(`${kind} ${index}`, t, (angle) =>
      this.program.atMost(p.times(Math.cos(angle)).plus(q, Math.sin(angle)), radius),
    );
    this.circles.push({ p, q, radius, tangent });
    return q;
  }

  position({ kind, key, index }: Stepped, t: number, low: number, high: number): Linear {
    return this.program.variable(nameOf(`${kind}_${key}`, index, t), low, high);
  }

  /** The convex hull: each position takes a share of the device, and that share of the voltage. It is exact for whole shares. */
  scaledVoltage({ device, t, position, factorAt }: Scaling, bus: number, v: Linear): Linear {
    const { program, topology, whole } = this;
    const { kind, index, min, max } = device;
    const [low, high] = [topology.minPu[bus] ** 2, topology.maxPu[bus] ** 2];
    const isStraight = factorAt(min + 1) - factorAt(min) === factorAt(max) - factorAt(max - 1);
    const above = isStraight && !whole ? [max] : Array.from({ length: max - min }, (_, k) => min + 1 + k);
    const corners = above.map((at, k) => {
      const name = nameOf(`${kind}_at${k + 1}`, index, t);
      const share = whole ? program.integer(name, 0, 1) : program.variable(name, 0, 1);
      return { at, share, part: program.variable(`v_${name}`, 0, high) };
    });
    // The lowest position has whatever the others leave.
    corners.push({
      at: min,
      share: Linear.constant(1).minus(total(corners, ({ share }) => share)),
      part: v.minus(total(corners, ({ part }) => part)),
    });
    for (const { share, part } of corners) {
      program.atMost(part, share.times(high));
      program.atLeast(part, share.times(low));
    }
    program.equal(
      position,
      total(corners, ({ at, share }) => share.times(at)),
    );
    return total(corners, ({ at, part }) => part.times(factorAt(at)));
  }

  storageModes({ index, t }: Place): { charging: Linear | number; discharging: Linear | number } {
    if (!this.whole) return { charging: 1, discharging: 1 };
    const charging = this.program.integer(nameOf("charging", index, t), 0, 1);
    return { charging, discharging: Linear.constant(1).minus(charging) };
  }

  /** Adds a tangent wherever a solution is outside a cone by more than `toleranceMva`. Returns how many. */
  cut(values: Float64Array, toleranceMva: number): number {
    const { program } = this;
    const rows = program.rowCount;
    for (const { v, parts, weight } of this.lines) {
      const squaredPu = v.valueAt(values);
      for (const { flow, part, tangent } of parts) {
        const slope = flow.valueAt(values) / squaredPu;
        if ((slope * slope * squaredPu - part.valueAt(values)) * weight > toleranceMva) tangent(slope);
      }
    }
    for (const { p, q, radius, tangent } of this.circles) {
      const [pMw, qMvar] = [p.valueAt(values), q.valueAt(values)];
      if (Math.hypot(pMw, qMvar) > radius.valueAt(values) + toleranceMva) tangent(Math.atan2(qMvar, pMw));
    }
    return program.rowCount - rows;
  }

  /** Adds the tangents that held an earlier solution in this step, given the names of their parts. */
  restore(t: number, names: readonly string[]): void {
    for (const name of names) {
      const [cone, at] = name.split(" at ");
      if (Number.isFinite(Number(at))) this.tangents.get(`${cone} in ${t}`)?.(Number(at));
    }
  }

  private tangentOf(cone: string, t: number, write: Tangent): Tangent {
    const tangent: Tangent = (exactly) => {
      const at = roundTo(exactly, DECIMALS);
      this.program.begin(`${cone} at ${at}`, t);
      write(at);
    };
    this.tangents.set(`${cone} in ${t}`, tangent);
    return tangent;
  }
}
