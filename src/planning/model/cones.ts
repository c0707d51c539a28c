import { roundTo } from "../../base/numbers.ts";
import type { Scenario } from "../../plant/scenario.ts";
import { type Topology, topologyOf } from "../../plant/topology.ts";
import { Linear, total } from "../linear.ts";
import type { Program } from "../program.ts";
import { type Curves, type LineFlow, nameOf, type Place } from "./model.ts";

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
  private readonly topology: Topology;

  /** With `whole`, capacitor steps and a storage's direction are integers; else they are left to later. */
  constructor(
    private readonly scenario: Scenario,
    private readonly program: Program,
    private readonly whole = false,
  ) {
    this.topology = topologyOf(scenario.plant);
  }

  rootVoltage(t: number, low: number, high: number): Linear {
    return this.program.variable(nameOf("v_held", 0, t), low, high);
  }

  lineFlow(t: number, bus: number, v: Linear): LineFlow {
    const { program, topology } = this;
    const mostL = topology.maxCurrentPu[bus] ** 2;
    const mostMva = topology.maxCurrentPu[bus] * this.scenario.plant.network.maxVoltagePu;
    const parts = ["p", "q"].map((name) => {
      const flow = program.variable(nameOf(`line_${name}`, bus, t), -mostMva, mostMva);
      const part = program.variable(nameOf(`line_l${name}`, bus, t), 0, mostL);
      const tangent = this.tangentOf(`${name} ${bus}`, t, (slope) =>
        program.atLeast(part, flow.times(2 * slope).minus(v, slope * slope)),
      );
      return { flow, part, tangent };
    });
    const l = parts[0].part.plus(parts[1].part);
    program.atMost(l, mostL);
    const weight = Math.hypot(topology.rPu[bus], topology.xPu[bus]);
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

  bankSteps({ index, t }: Place, low: number, high: number, v: Linear): { steps: Linear; stepsTimesV: Linear } {
    const { program } = this;
    const steps = program.variable(nameOf("bank_steps", index, t), low, high);
    if (!this.whole) return { steps, stepsTimesV: this.product(nameOf("bank_v", index, t), steps, high, v) };

    // The envelope is exact for a factor of 0 or 1, so the steps are written in binary.
    const digits = Array.from({ length: high.toString(2).length }, (_, digit) => {
      const on = program.integer(nameOf(`bank_bit${digit}`, index, t), 0, 1);
      return { on, onTimesV: this.product(nameOf(`bank_v${digit}`, index, t), on, 1, v) };
    });
    program.equal(
      steps,
      total(digits, ({ on }, digit) => on.times(2 ** digit)),
    );
    return { steps, stepsTimesV: total(digits, ({ onTimesV }, digit) => onTimesV.times(2 ** digit)) };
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

  /** McCormick's envelope of x v, for x from 0 to `most`. */
  private product(name: string, x: Linear, most: number, v: Linear): Linear {
    const { program } = this;
    const { minVoltagePu, maxVoltagePu } = this.scenario.plant.network;
    const [low, high] = [minVoltagePu ** 2, maxVoltagePu ** 2];
    const product = program.variable(name, 0, most * high);
    const rest = Linear.constant(most).minus(x);
    program.atMost(product, x.times(high));
    program.atLeast(product, x.times(low));
    program.atMost(v.times(most).minus(product), rest.times(high));
    program.atLeast(v.times(most).minus(product), rest.times(low));
    return product;
  }
}
