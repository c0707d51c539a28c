import { clamp, leastOf } from "../base/numbers.ts";
import type { Tree } from "../plant/topology.ts";

const MAX_SWEEPS = 300;

/** Adds each bus's net injection at the given voltages into `pMw` and `qMvar`, which arrive zeroed. */
export type Injections = (voltagesPu: Float64Array, pMw: Float64Array, qMvar: Float64Array) => void;

/** The same injections, with `more` at one bus. */
export function adding(injections: Injections, bus: number, more: { pMw: number; qMvar: number }): Injections {
  return (voltagesPu, pMw, qMvar) => {
    injections(voltagesPu, pMw, qMvar);
    pMw[bus] += more.pMw;
    qMvar[bus] += more.qMvar;
  };
}

/**
 * The AC power flow of a radial network [17], by backward and forward sweeps, with the root as the slack bus.
 * An instance keeps its arrays and starts from its last solution, since simulators solve one every second.
 */
export class PowerFlow {
  readonly voltagesPu: Float64Array;
  /** Power entering each line at the end nearer the root. Entry 0 is what the slack supplies. */
  readonly flowsMw: Float64Array;
  readonly flowsMvar: Float64Array;
  readonly currentsSquaredPu: Float64Array;
  lossMw = 0;

  private readonly sweptSquaredPu: Float64Array;
  private readonly residualsPu: Float64Array;
  private solved = false;

  constructor(private readonly tree: Tree) {
    const perBus = (): Float64Array => new Float64Array(tree.buses.length);
    this.voltagesPu = perBus();
    this.flowsMw = perBus();
    this.flowsMvar = perBus();
    this.currentsSquaredPu = perBus();
    this.sweptSquaredPu = perBus();
    this.residualsPu = perBus();
  }

  get slackMw(): number {
    return this.flowsMw[0];
  }

  get slackMvar(): number {
    return this.flowsMvar[0];
  }

  currentA(line: number): number {
    return Math.sqrt(this.currentsSquaredPu[line]) * this.tree.amperesPerPu;
  }

  /** False if there is no solution: the voltage collapses. */
  solve(rootPu: number, injections: Injections, tolerancePu = 1e-10): boolean {
    const { voltagesPu, residualsPu, sweptSquaredPu } = this;
    if (!this.solved) voltagesPu.fill(rootPu);
    voltagesPu[0] = rootPu;
    this.solved = false;

    // A rectifier's vars fall steeply with voltage, so plain sweeps overshoot. Aitken's method picks the damping.
    let damping = 0.6;
    for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
      this.sweep(injections);
      let worstPu = 0;
      let along = 0;
      let changeSquared = 0;
      for (let bus = 1; bus < voltagesPu.length; bus++) {
        const residualPu = Math.sqrt(Math.max(0.01, sweptSquaredPu[bus])) - voltagesPu[bus];
        const changePu = residualPu - residualsPu[bus];
        along += residualsPu[bus] * changePu;
        changeSquared += changePu * changePu;
        residualsPu[bus] = residualPu;
        worstPu = Math.max(worstPu, Math.abs(residualPu));
      }
      if (!(worstPu < 1e3)) return false;
      if (worstPu < tolerancePu) return (this.solved = leastOf(sweptSquaredPu) > 0.01);
      if (sweep > 0 && changeSquared > 0) damping = clamp((-damping * along) / changeSquared, 0.05, 1.5);
      for (let bus = 1; bus < voltagesPu.length; bus++) voltagesPu[bus] += damping * residualsPu[bus];
    }
    return false;
  }

  /** One sweep from the given voltages, for a caller that moves injections and voltages itself between sweeps. */
  sweepFrom(voltagesPu: ArrayLike<number>, injections: Injections): void {
    const { voltagesPu: own, sweptSquaredPu } = this;
    for (let bus = 0; bus < own.length; bus++) own[bus] = voltagesPu[bus];
    this.sweep(injections);
    for (let bus = 0; bus < own.length; bus++) own[bus] = Math.sqrt(Math.max(0.01, sweptSquaredPu[bus]));
    this.solved = false;
  }

  private sweep(injections: Injections): void {
    const { parent, rPu, xPu } = this.tree;
    const { voltagesPu, flowsMw: p, flowsMvar: q, currentsSquaredPu: l, sweptSquaredPu: v } = this;
    // On arrays this short, a loop is several times quicker than `fill`.
    for (let bus = 0; bus < p.length; bus++) p[bus] = q[bus] = 0;
    injections(voltagesPu, p, q);
    for (let bus = 0; bus < p.length; bus++) {
      p[bus] = -p[bus];
      q[bus] = -q[bus];
    }
    this.lossMw = 0;
    for (let bus = p.length - 1; bus > 0; bus--) {
      l[bus] = (p[bus] * p[bus] + q[bus] * q[bus]) / (voltagesPu[bus] * voltagesPu[bus]);
      this.lossMw += rPu[bus] * l[bus];
      p[parent[bus]] += p[bus] += rPu[bus] * l[bus];
      q[parent[bus]] += q[bus] += xPu[bus] * l[bus];
    }
    v[0] = voltagesPu[0] * voltagesPu[0];
    for (let bus = 1; bus < p.length; bus++) {
      const r = rPu[bus];
      const x = xPu[bus];
      v[bus] = v[parent[bus]] - 2 * (r * p[bus] + x * q[bus]) + (r * r + x * x) * l[bus];
    }
  }
}
