import { sumOf } from "../../base/numbers.ts";
import { type BalancingGroup, balancingGroupOf } from "../../physics/balancing-group.ts";
import { pinsOf } from "../../physics/restrictions.ts";
import type { Stepped } from "../../physics/stepped.ts";
import type { Relaxation } from "../../plant/plan.ts";
import { allOf, byKind, type DeviceKind, SETPOINT_KINDS } from "../../plant/plant.ts";
import type { Scenario } from "../../plant/scenario.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import { type Topology, topologyOf } from "../../plant/topology.ts";
import { type Linear, ZERO } from "../linear.ts";
import type { Program } from "../program.ts";
import { type Penalties, penaltiesOf, plantMw } from "./prices.ts";

/** A device in a step. */
export interface Place {
  readonly kind: DeviceKind;
  readonly index: number;
  readonly t: number;
}

/** A branch's power on the side of `from`, and its squared current. */
export interface LineFlow {
  readonly p: Linear;
  readonly q: Linear;
  readonly l: Linear;
}

/** A factor that depends on where a stepped device stands. */
export interface Scaling {
  readonly device: Stepped;
  readonly t: number;
  readonly position: Linear;
  readonly factorAt: (position: number) => number;
}

/**
 * How the curved relations of the problem become linear: from outside, by cones and their cuts (cones.ts), or around
 * an operating point, by chords (chords.ts). The device files state the equations and leave this choice open.
 */
export interface Curves {
  /** The squared voltage that the lead of the balancing group holds at its bus. */
  heldVoltage(t: number, bus: number, low: number, high: number): Linear;
  /** l v = P² + Q², for a branch whose series impedance starts at the squared voltage v. */
  lineFlow(t: number, branch: number, v: Linear): LineFlow;
  /** A Q such that P² + Q² ≤ mva². */
  varsBeside(place: Place, p: Linear, mva: number): Linear;
  /** A stepped device's position, from `low` to `high`. */
  position(device: Stepped, t: number, low: number, high: number): Linear;
  /** The squared voltage v of a bus, times a function of that position. */
  scaledVoltage(scaling: Scaling, bus: number, v: Linear): Linear;
  /** Whether a storage may charge and discharge: never both at once [20]. */
  storageModes(place: Place): { charging: Linear | number; discharging: Linear | number };
}

export type Reader = (valueOf: (expression: Linear) => number, schedule: Setpoints[]) => void;

/** The scheduling problem while it is being written: what the device files share. */
export class Model {
  readonly topology: Topology;
  readonly penalties: Penalties;
  /** The electrolyzers' rating, as a scale. */
  readonly plantMw: number;
  /** By step and bus: the squared voltage, and the net power that devices inject. */
  readonly v: Linear[][] = [];
  /** By tap changer and step: the squared voltage behind its ideal ratio. */
  readonly tappedV: Linear[][] = [];
  readonly injectedMw: Linear[][];
  readonly injectedMvar: Linear[][];
  /** By step and bus: the rows that balance power, whose duals are its marginal values. */
  readonly balanceRows: { mw: number[]; mvar: number[] }[] = [];
  /** By step: the hydrogen that the units make; and, where it is stored, what one more kg earns, from a solution's duals. */
  readonly madeKgPerH: Linear[];
  readonly marginalPerKg: ((duals: Float64Array) => number)[] = [];
  /** Each copies its device's part of a solution into setpoints. */
  readonly readers: Reader[] = [];
  readonly slacks: { kind: Relaxation["kind"] | undefined; amount: Linear; price: number }[] = [];

  constructor(
    readonly scenario: Scenario,
    readonly program: Program,
    readonly curves: Curves,
    readonly options: {
      /** False leaves out vars and voltages, and schedules active power alone. */
      readonly withVars?: boolean;
      /** Leave out the tie-breaks, and the ties between like devices, so that no plan is cut off or undervalued. */
      readonly exact?: boolean;
      /** A plan may count on a pinned generator's being curtailed by then. In the present it gives what it gives. */
      readonly present?: boolean;
      /** A smaller network to write in place of the plant's. */
      readonly topology?: Topology;
    } = {},
  ) {
    this.topology = options.topology ?? topologyOf(scenario.plant);
    this.plantMw = plantMw(scenario.plant);
    const penalties = penaltiesOf(scenario);
    this.penalties = options.exact ? { ...penalties, wastePerMwh: 0 } : penalties;
    this.injectedMw = scenario.steps.map(() => this.topology.buses.map(() => ZERO));
    this.injectedMvar = scenario.steps.map(() => this.topology.buses.map(() => ZERO));
    this.madeKgPerH = scenario.steps.map(() => ZERO);
  }

  get hasVars(): boolean {
    return this.options.withVars ?? true;
  }

  groupAt(t: number): BalancingGroup {
    return balancingGroupOf(this.scenario.plant, this.scenario.steps[t].restrictions);
  }

  /** The bus of the balancing group's lead. */
  slackAt(t: number): number {
    const { kind, index } = this.groupAt(t).lead;
    return this.topology.busOf[kind][index];
  }

  inject(t: number, bus: number, pMw: Linear, qMvar: Linear, count = 1): void {
    this.injectedMw[t][bus] = this.injectedMw[t][bus].plus(pMw, count);
    this.injectedMvar[t][bus] = this.injectedMvar[t][bus].plus(qMvar, count);
  }

  produce(t: number, kgPerH: Linear): void {
    this.madeKgPerH[t] = this.madeKgPerH[t].plus(kgPerH);
  }

  /** How far a requirement gives way, at a price. One of no kind is given up without mention. */
  slack(kind: Relaxation["kind"] | undefined, name: string, most: number, price: number): Linear {
    const amount = this.program.variable(name, 0, most, -price);
    this.slacks.push({ kind, amount, price });
    return amount;
  }

  priceOfSlacks(values: Float64Array): number {
    return sumOf(this.slacks, ({ amount, price }) => amount.valueAt(values) * price);
  }

  /**
   * The devices of a kind, in groups that nothing tells apart: the same bus, data and pins, and the same `traits`.
   * One set of variables serves a whole group.
   */
  alike(kind: DeviceKind, traits: (index: number) => unknown = () => 0): number[][] {
    const { plant, steps } = this.scenario;
    const groups = new Map<string, number[]>();
    allOf(plant, kind).forEach((device, index) => {
      const bus = this.topology.busOf[kind][index];
      const pins = steps.map((step) => step.restrictions && pinsOf(step, kind, index));
      const key = JSON.stringify([{ ...device, bus, id: this.options.exact ? index : 0 }, pins, traits(index)]);
      groups.set(key, [...(groups.get(key) ?? []), index]);
    });
    return [...groups.values()];
  }

  /** The setpoints in a solution. */
  read(values: Float64Array): Setpoints[] {
    const schedule = this.scenario.steps.map((): Setpoints => ({ ...byKind(SETPOINT_KINDS, () => []), loadShare: 1 }));
    for (const reader of this.readers) reader((expression) => expression.valueAt(values), schedule);
    return schedule;
  }
}

/** A variable's name in an exported model: what it is, then its device and its step. */
export function nameOf(what: string, index: number, t: number): string {
  return `${what}_${index}_${t}`;
}
