// The power flow of an island whose grid-forming converters share the load by droop. At its own bus, each holds
//   f = f0 (1 - p (P - P0) / S)   and   V = V0 - q (Q - Q0) / S.
import { sumOf } from "../base/numbers.ts";
import type { Storage } from "../plant/plant.ts";
import type { Power } from "../plant/setpoints.ts";
import { treeFrom, type Wiring } from "../plant/topology.ts";
import { type Injections, PowerFlow } from "./power-flow.ts";

const MAX_ROUNDS = 60;
/** Rounds after which each correction is halved, since a kink in a device's answer can make them alternate. */
const FULL_ROUNDS = 10;
/** About the power that moves a voltage by 1 p.u., which makes the two tolerances alike. */
const MW_PER_PU = 100;

/** A grid-forming converter. The power flow writes its powers. */
export interface Former extends Power {
  readonly bus: number;
  /** One that is alone may have no droop. It then holds f0 and V0. */
  readonly data: Pick<Storage, "converterMva" | "droop">;
  /** P0, Q0 and V0. */
  readonly reference: Power & { voltagePu: number };
}

/** Moves the devices that answer to frequency, and returns the power that they then supply together. */
export type Responder = (deviationHz: number) => number;

/** The fall of a converter's voltage for each Mvar that it supplies. */
export function puPerMvar({ droop, converterMva }: Former["data"]): number {
  return (droop?.q ?? 0) / converterMva;
}

/** The rise of its power for each Hz that the frequency falls. Infinite without droop. */
export function mwPerHz({ droop, converterMva }: Former["data"], nominalHz: number): number {
  return converterMva / ((droop?.p ?? 0) * nominalHz);
}

/** Its current, as a share of the rated one. */
export function currentShare({ pMw, qMvar }: Power, busPu: number, converterMva: number): number {
  return Math.sqrt(pMw * pMw + qMvar * qMvar) / (busPu * converterMva);
}

/**
 * The first converter is the slack of an ordinary power flow. Each round then corrects the frequency, until the slack
 * is on its droop line, and the other converters' vars, until they are on theirs. It starts from its last solution.
 */
export class DroopFlow {
  readonly flow: PowerFlow;
  /** The frequency less its nominal value. */
  deviationHz = 0;

  private readonly lead: Former;
  private readonly others: readonly Former[];
  private readonly totalMwPerHz: number;
  /** By pair of the other converters: the vars that one must add to raise the voltage error of another by 1 p.u. */
  private readonly mvarPerPu: number[][];
  private devices: Injections = () => {};

  constructor(
    wiring: Wiring,
    readonly formers: readonly Former[],
    private readonly nominalHz: number,
  ) {
    this.lead = formers[0];
    this.others = formers.slice(1);
    this.flow = new PowerFlow(wiring, this.lead.bus);
    this.totalMwPerHz = sumOf(formers, ({ data }) => mwPerHz(data, nominalHz));
    this.mvarPerPu = inverseOf(reactancesPu(wiring, this.lead, this.others));
  }

  /** `devices` are all but the converters. False if there is no solution; the converters' powers are then zero. */
  solve(devices: Injections, respond: Responder, tolerancePu: number): boolean {
    this.devices = devices;
    const isSolved = this.lead.data.droop
      ? this.solveWithDroop(respond, tolerancePu)
      : this.flow.solve(this.lead.reference.voltagePu, devices, tolerancePu);
    this.lead.pMw = this.flow.slackMw;
    this.lead.qMvar = this.flow.slackMvar;
    if (isSolved) return true;
    this.deviationHz = 0;
    for (const former of this.formers) former.pMw = former.qMvar = 0;
    return false;
  }

  private solveWithDroop(respond: Responder, tolerancePu: number): boolean {
    const { flow, lead, others } = this;
    const leadPuPerMvar = puPerMvar(lead.data);
    const idlePu = lead.reference.voltagePu + leadPuPerMvar * lead.reference.qMvar;
    const toleranceMw = MW_PER_PU * tolerancePu;
    let respondedMw = respond(this.deviationHz);

    for (let round = 0; round < MAX_ROUNDS; round++) {
      for (const former of others) former.pMw = this.droopMw(former);
      if (!flow.solve(idlePu, this.injections, tolerancePu, leadPuPerMvar)) return false;
      const gain = round < FULL_ROUNDS ? 1 : 0.5;
      const shortMw = flow.slackMw - this.droopMw(lead);
      // A rectifier at its ceiling has just followed the voltage.
      if (round > 0) respondedMw = respond(this.deviationHz);
      const nowRespondedMw = this.correctFrequency(gain * shortMw, respond, respondedMw, toleranceMw / 10);
      const worstPu = this.correctVars(gain);

      const movedMw = others.length > 0 ? shortMw : nowRespondedMw - respondedMw;
      if (Math.abs(movedMw) < toleranceMw && worstPu < 10 * tolerancePu) return true;
    }
    return false;
  }

  private droopMw({ data, reference }: Former): number {
    return reference.pMw - mwPerHz(data, this.nominalHz) * this.deviationHz;
  }

  /**
   * Moves the frequency until converters and responding devices supply `shortMw` more, and returns what the devices
   * then supply. Their answer has deadbands and limits, so the root is bracketed, and found by the Illinois method.
   */
  private correctFrequency(shortMw: number, respond: Responder, respondedMw: number, toleranceMw: number): number {
    const fromHz = this.deviationHz;
    let nearHz = 0;
    let nearShortMw = shortMw;
    let farHz = -shortMw / this.totalMwPerHz;
    let nowMw = respond(fromHz + farHz);
    let farShortMw = respondedMw - nowMw;
    for (let step = 0; step < MAX_ROUNDS && Math.abs(farShortMw) > toleranceMw; step++) {
      if (farShortMw * nearShortMw >= 0) break;
      const nextHz = farHz - (farShortMw * (farHz - nearHz)) / (farShortMw - nearShortMw);
      nowMw = respond(fromHz + nextHz);
      const nextShortMw = shortMw + this.totalMwPerHz * nextHz - (nowMw - respondedMw);
      if (nextShortMw * farShortMw < 0) {
        nearHz = farHz;
        nearShortMw = farShortMw;
      } else {
        nearShortMw /= 2;
      }
      farHz = nextHz;
      farShortMw = nextShortMw;
    }
    this.deviationHz = fromHz + farHz;
    return nowMw;
  }

  /** Returns how far the worst of the other converters was from its droop line. */
  private correctVars(gain: number): number {
    const { others, flow, mvarPerPu } = this;
    if (others.length === 0) return 0;
    const errorsPu = others.map(
      ({ bus, data, reference, qMvar }) =>
        reference.voltagePu - puPerMvar(data) * (qMvar - reference.qMvar) - flow.voltagesPu[bus],
    );
    let worstPu = 0;
    others.forEach((former, row) => {
      former.qMvar += gain * sumOf(errorsPu, (errorPu, column) => mvarPerPu[row][column] * errorPu);
      worstPu = Math.max(worstPu, Math.abs(errorsPu[row]));
    });
    return worstPu;
  }

  private readonly injections: Injections = (voltagesPu, pMw, qMvar) => {
    this.devices(voltagesPu, pMw, qMvar);
    for (const former of this.others) {
      pMw[former.bus] += former.pMw;
      qMvar[former.bus] += former.qMvar;
    }
  };
}

/** By pair: the reactance that their paths to the lead have in common. A voltage droop acts as one more reactance. */
function reactancesPu(wiring: Wiring, lead: Former, others: readonly Former[]): number[][] {
  const { parent, feeder } = treeFrom(wiring, lead.bus);
  const paths = others.map(({ bus }) => {
    const path: number[] = [];
    for (let at = bus; at !== lead.bus; at = parent[at]) path.push(feeder[at]);
    return path;
  });
  return paths.map((path, row) =>
    paths.map((otherPath, column) => {
      const commonPu = sumOf(path, (branch) => (otherPath.includes(branch) ? wiring.branches[branch].xPu : 0));
      return commonPu + puPerMvar(lead.data) + (row === column ? puPerMvar(others[row].data) : 0);
    }),
  );
}

/** Gauss-Jordan elimination in place. The matrix is positive definite, so it needs no pivoting. */
function inverseOf(matrix: number[][]): number[][] {
  matrix.forEach((pivotRow, pivot) => {
    const scale = 1 / pivotRow[pivot];
    pivotRow[pivot] = 1;
    pivotRow.forEach((value, column) => (pivotRow[column] = value * scale));
    for (const row of matrix) {
      if (row === pivotRow) continue;
      const factor = row[pivot];
      row[pivot] = 0;
      pivotRow.forEach((value, column) => (row[column] -= factor * value));
    }
  });
  return matrix;
}
