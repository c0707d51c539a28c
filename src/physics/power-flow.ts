import { clamp, leastOf } from "../base/numbers.ts";
import { tapRatio } from "../plant/taps.ts";
import { type Tree, treeFrom, type Wiring } from "../plant/topology.ts";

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
 * The AC power flow of a radial network [17], by backward and forward sweeps from its slack bus.
 * An instance keeps its arrays and starts from its last solution, since simulators solve one every second.
 */
export class PowerFlow {
  readonly voltagesPu: Float64Array;
  /** By branch: the power that enters its series impedance on the side of `from`, and its squared current. */
  readonly flowsMw: Float64Array;
  readonly flowsMvar: Float64Array;
  readonly currentsSquaredPu: Float64Array;
  /** What the slack supplies. */
  slackMw = 0;
  slackMvar = 0;
  lossMw = 0;

  private readonly tree: Tree;
  /** By branch: its squared ratio, at its present tap. */
  private readonly ratiosSquared: Float64Array;
  /** By bus: its net injection; and the power that is sent to it, into the series impedance of its feeder. */
  private readonly injectedMw: Float64Array;
  private readonly injectedMvar: Float64Array;
  private readonly sentMw: Float64Array;
  private readonly sentMvar: Float64Array;
  private readonly sweptSquaredPu: Float64Array;
  private readonly residualsPu: Float64Array;
  private solved = false;

  constructor(
    private readonly wiring: Wiring,
    readonly slackBus: number,
  ) {
    const perBus = (): Float64Array => new Float64Array(wiring.buses.length);
    const perBranch = (): Float64Array => new Float64Array(wiring.branches.length);
    this.tree = treeFrom(wiring, slackBus);
    this.voltagesPu = perBus();
    this.flowsMw = perBranch();
    this.flowsMvar = perBranch();
    this.currentsSquaredPu = perBranch();
    this.ratiosSquared = Float64Array.from(wiring.branches, ({ ratio }) => ratio ** 2);
    this.injectedMw = perBus();
    this.injectedMvar = perBus();
    this.sentMw = perBus();
    this.sentMvar = perBus();
    this.sweptSquaredPu = perBus();
    this.residualsPu = perBus();
  }

  /** By tap changer. One whose position is not known stays where it last was. */
  setTaps(changers: readonly { readonly tap: number }[]): this {
    if (changers.length === 0) return this;
    this.wiring.branches.forEach(({ ratio, taps }, branch) => {
      const tap = taps ? changers[taps.changer].tap : NaN;
      if (!Number.isNaN(tap)) this.ratiosSquared[branch] = (ratio * tapRatio(taps, tap)) ** 2;
    });
    return this;
  }

  /** The fall of voltage along a branch's series impedance, at these voltages and its present tap. */
  dropPu(branch: number, voltagesPu: ArrayLike<number>): number {
    const { from, to } = this.wiring.branches[branch];
    return voltagesPu[from] / Math.sqrt(this.ratiosSquared[branch]) - voltagesPu[to];
  }

  /** The angle by which a branch's voltage at `from` leads that at `to`, as far as small angles go. */
  angleRad(branch: number): number {
    const { from, to, rPu, xPu } = this.wiring.branches[branch];
    const fromPu = this.voltagesPu[from] / Math.sqrt(this.ratiosSquared[branch]);
    return (xPu * this.flowsMw[branch] - rPu * this.flowsMvar[branch]) / (fromPu * this.voltagesPu[to]);
  }

  /** A branch's current, as a share of its limit. */
  loading(branch: number): number {
    return Math.sqrt(this.currentsSquaredPu[branch]) / this.wiring.branches[branch].maxCurrentPu;
  }

  get highestLoading(): number {
    let highest = 0;
    for (let branch = 0; branch < this.flowsMw.length; branch++) highest = Math.max(highest, this.loading(branch));
    return highest;
  }

  /**
   * False if there is no solution: the voltage collapses.
   * A slack with droop holds `slackPu` at no vars, and `slackPuPerMvar` less for each Mvar that it supplies.
   */
  solve(slackPu: number, injections: Injections, tolerancePu = 1e-10, slackPuPerMvar = 0): boolean {
    const { voltagesPu, residualsPu, sweptSquaredPu } = this;
    if (!this.solved) voltagesPu.fill(slackPu);
    if (slackPuPerMvar === 0) voltagesPu[this.slackBus] = slackPu;
    this.solved = false;

    // A rectifier's vars fall steeply with voltage, so plain sweeps overshoot. Aitken's method picks the damping.
    let damping = 0.6;
    for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
      this.sumPowersInwards(injections);
      this.dropVoltagesOutwards(Math.max(0.1, slackPu - slackPuPerMvar * this.slackMvar));
      let worstPu = 0;
      let along = 0;
      let changeSquared = 0;
      for (let bus = 0; bus < voltagesPu.length; bus++) {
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
      for (let bus = 0; bus < voltagesPu.length; bus++) voltagesPu[bus] += damping * residualsPu[bus];
    }
    return false;
  }

  /** One sweep from the given voltages, for a caller that moves injections and voltages itself between sweeps. */
  sweepFrom(voltagesPu: ArrayLike<number>, injections: Injections): void {
    const { voltagesPu: own, sweptSquaredPu } = this;
    for (let bus = 0; bus < own.length; bus++) own[bus] = voltagesPu[bus];
    this.sumPowersInwards(injections);
    this.dropVoltagesOutwards(own[this.slackBus]);
    for (let bus = 0; bus < own.length; bus++) own[bus] = Math.sqrt(Math.max(0.01, sweptSquaredPu[bus]));
    this.solved = false;
  }

  private sumPowersInwards(injections: Injections): void {
    const { voltagesPu, injectedMw, injectedMvar, sentMw, sentMvar, ratiosSquared } = this;
    const { order, parent, feeder } = this.tree;
    // On arrays this short, a loop is several times quicker than `fill`.
    for (let bus = 0; bus < injectedMw.length; bus++) injectedMw[bus] = injectedMvar[bus] = 0;
    injections(voltagesPu, injectedMw, injectedMvar);
    this.lossMw = 0;
    for (let place = order.length - 1; place > 0; place--) {
      const far = order[place];
      const near = parent[far];
      const branch = feeder[far];
      const { from, rPu, xPu, gPu, bPu } = this.wiring.branches[branch];
      // Squared voltages at the two ends of the pi, behind the ideal ratio.
      const vFar = (voltagesPu[far] * voltagesPu[far]) / (from === far ? ratiosSquared[branch] : 1);
      const vNear = (voltagesPu[near] * voltagesPu[near]) / (from === near ? ratiosSquared[branch] : 1);
      const receivedMw = (gPu / 2) * vFar - injectedMw[far];
      const receivedMvar = (-bPu / 2) * vFar - injectedMvar[far];
      const l = (receivedMw * receivedMw + receivedMvar * receivedMvar) / vFar;

      sentMw[far] = receivedMw + rPu * l;
      sentMvar[far] = receivedMvar + xPu * l;
      injectedMw[near] -= sentMw[far] + (gPu / 2) * vNear;
      injectedMvar[near] -= sentMvar[far] - (bPu / 2) * vNear;
      this.currentsSquaredPu[branch] = l;
      this.flowsMw[branch] = from === near ? sentMw[far] : -receivedMw;
      this.flowsMvar[branch] = from === near ? sentMvar[far] : -receivedMvar;
      this.lossMw += rPu * l + (gPu / 2) * (vFar + vNear);
    }
    this.slackMw = -injectedMw[this.slackBus];
    this.slackMvar = -injectedMvar[this.slackBus];
  }

  private dropVoltagesOutwards(slackPu: number): void {
    const { sentMw, sentMvar, ratiosSquared, sweptSquaredPu: v, currentsSquaredPu: l, slackBus } = this;
    const { order, parent, feeder } = this.tree;
    v[slackBus] = slackPu * slackPu;
    for (let place = 1; place < order.length; place++) {
      const far = order[place];
      const branch = feeder[far];
      const { from, rPu: r, xPu: x } = this.wiring.branches[branch];
      const drop = 2 * (r * sentMw[far] + x * sentMvar[far]) - (r * r + x * x) * l[branch];
      const vNear = v[parent[far]];
      v[far] = from === far ? (vNear - drop) * ratiosSquared[branch] : vNear / ratiosSquared[branch] - drop;
    }
  }
}

/** How far all voltages could fall, and rise, together before a bus is at its limit. Negative if one is beyond it. */
export function voltageRoomPu(
  { minPu, maxPu }: Wiring,
  voltagesPu: ArrayLike<number>,
): { down: number; up: number; least: number } {
  let down = Infinity;
  let up = Infinity;
  for (let bus = 0; bus < voltagesPu.length; bus++) {
    down = Math.min(down, voltagesPu[bus] - minPu[bus]);
    up = Math.min(up, maxPu[bus] - voltagesPu[bus]);
  }
  return { down, up, least: Math.min(down, up) };
}
