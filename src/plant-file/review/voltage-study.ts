// The two load flows with which an engineer first tries a network: no load, and full load.
// They follow a plain rule and no plan: every source takes the same share of what it could give.
import { clamp, sumOf } from "../../base/numbers.ts";
import { firingCosine, maxFiringCosine, thyristorMvar } from "../../devices/electrolyzer/equations.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { PHYSICS, rolesOf, type VarSource } from "../../physics/devices.ts";
import { type Injections, PowerFlow, voltageRoomPu } from "../../physics/power-flow.ts";
import { allOf, devicesOf, modelOf, type Plant } from "../../plant/plant.ts";
import { type Topology, topologyOf, treeFrom } from "../../plant/topology.ts";
import { fullLoad, type LoadPoint } from "./load-points.ts";

const MOST_ROUNDS = 300;
const SETTLED_PU = 1e-6;
/** A rectifier's vars fall steeply with the voltage, so whole steps would overshoot. */
const DAMPING = 0.4;
/** Each tap changer moves the others' voltages a little, so they are set more than once. */
const TAP_PASSES = 3;
const LOAD_STEPS = 20;
/** A plant may be built with more units than it can always feed, but not with this many more. */
const LEAST_CARRIED_SHARE = 0.3;

export interface LoadFlow {
  /** Of all the units' full load. */
  readonly loadShare: number;
  /** By bus. */
  readonly voltagesPu: readonly number[];
  /** By tap changer. */
  readonly taps: readonly number[];
  readonly lossMw: number;
  /** Whether the generators and the sources of vars stay within their ratings. */
  readonly isWithinRatings: boolean;
}

export interface VoltageStudy {
  /** Either is undefined if the network has no solution. */
  readonly noLoad?: LoadFlow;
  /** At the most load that the plant can supply, if that is less than full. */
  readonly fullLoad?: LoadFlow;
}

export function studyVoltages(plant: Plant): VoltageStudy {
  const noLoad = new LoadCase(plant, 0).solve();
  for (let step = LOAD_STEPS; noLoad && step > 0; step--) {
    const flow = new LoadCase(plant, step / LOAD_STEPS).solve();
    if (flow?.isWithinRatings) return { noLoad, fullLoad: flow };
  }
  return { noLoad };
}

export function* voltageWarnings(plant: Plant, { noLoad, fullLoad: loaded }: VoltageStudy): Generator<string> {
  if (!noLoad) {
    yield "network: it has no solution even with the units off; check its impedances, voltages and loads";
    return;
  }
  const topology = topologyOf(plant);
  const { down, up } = voltageRoomPu(topology, noLoad.voltagesPu);
  if (down + up < 0) {
    const at = (pu: number): string => `${topology.buses[noLoad.voltagesPu.indexOf(pu)]} is at ${pu.toFixed(3)} p.u.`;
    const extremes = [Math.min(...noLoad.voltagesPu), Math.max(...noLoad.voltagesPu)].map(at).join(" and ");
    yield `network: at no load ${extremes}, so no voltage of the battery keeps every bus within its limits`;
  }
  const ratedMw = sumOf(rolesOf(plant).sources, (source) => source.ratedMw);
  const unitsMw = sumOf(plant.electrolyzers, (_, unit) => fullLoad(modelOf(plant, unit)).acMw);
  const carriedMw = unitsMw * (loaded?.loadShare ?? 0);
  const spareMw = ratedMw - sumOf(plant.loads, ({ pMw }) => pMw);
  if (carriedMw < LEAST_CARRIED_SHARE * Math.min(unitsMw, spareMw)) {
    yield `network: it can feed only about ${carriedMw.toFixed(1)} MW of electrolyzers; check its impedances and vars`;
  }
}

/** The battery holds 1 p.u., and passes no active power while the generators can supply it. */
class LoadCase {
  private readonly topology: Topology;
  private readonly flow: PowerFlow;
  private readonly units: LoadPoint[];
  private readonly ratedMw: number;
  /** Of each capacitor bank's steps. */
  private readonly bankShare: number;
  private readonly taps: { tap: number }[];
  private voltagesPu: number[];
  /** Of each generator's rating; and of each source's range of vars, from -1 to 1. */
  private powerShare = 0;
  private varShare = 0;

  constructor(
    private readonly plant: Plant,
    private readonly loadShare: number,
  ) {
    this.topology = topologyOf(plant);
    this.flow = new PowerFlow(this.topology, balancingGroupOf(plant).lead.bus);
    this.units = plant.electrolyzers.map((_, unit) => fullLoad(modelOf(plant, unit)));
    this.ratedMw = sumOf(rolesOf(plant).sources, ({ ratedMw }) => ratedMw);
    const banksMvar = sumOf(plant.capacitorBanks, ({ steps, mvarPerStep }) => steps * mvarPerStep);
    this.bankShare = Math.min(1, (loadShare * sumOf(this.units, ({ acMvar }) => acMvar)) / banksMvar);
    this.taps = allOf(plant, "tapChangers").map(() => ({ tap: 0 }));
    this.voltagesPu = this.topology.buses.map(() => 1);
  }

  solve(): LoadFlow | undefined {
    if (!this.settle()) return undefined;
    for (let pass = 0; pass < TAP_PASSES && this.moveTaps(); pass++) if (!this.settle()) return undefined;
    return {
      loadShare: this.loadShare,
      voltagesPu: this.voltagesPu,
      taps: this.taps.map(({ tap }) => tap),
      lossMw: this.flow.lossMw,
      isWithinRatings: this.powerShare < 1 && Math.abs(this.varShare) < 1 && this.ratedMw > 0,
    };
  }

  private settle(): boolean {
    for (let round = 0; round < MOST_ROUNDS; round++) {
      // The battery may be far too weak to carry a mismatch, so the shares move before the voltages do.
      this.balance();
      this.balance();
      this.flow.sweepFrom(this.voltagesPu, this.injections);
      const changesPu = this.voltagesPu.map((pu, bus) => this.flow.voltagesPu[bus] - pu);
      this.voltagesPu = this.voltagesPu.map((pu, bus) => pu + DAMPING * changesPu[bus]);
      if (!this.voltagesPu.every((pu) => pu > 0.3 && pu < 100)) return false;
      if (changesPu.every((change) => Math.abs(change) < SETTLED_PU)) return true;
    }
    return false;
  }

  /** Hands what the battery is left with to all the sources. */
  private balance(): void {
    const { flow, plant } = this;
    const { varSources } = rolesOf(plant);
    flow.sweepFrom(this.voltagesPu, this.injections);
    if (this.ratedMw > 0) this.powerShare = clamp(this.powerShare + flow.slackMw / this.ratedMw, 0, 1);
    const leadMvar = sumOf(varSources, (source) => (this.isLead(source) ? this.mvarOf(source) : 0));
    const rangeMvar = sumOf(varSources, (source) => Math.max(...source.rangeAt(this.mwOf(source)).map(Math.abs)));
    this.varShare = clamp(this.varShare + (flow.slackMvar - leadMvar) / rangeMvar, -1, 1);
  }

  /** Each towards 1 p.u. on the side away from the battery. False if none moved. */
  private moveTaps(): boolean {
    const { order, feeder } = treeFrom(this.topology, this.flow.slackBus);
    let hasMoved = false;
    for (const bus of order.slice(1)) {
      const { taps, to } = this.topology.branches[feeder[bus]];
      if (!taps) continue;
      const steps = Math.round((100 * (this.voltagesPu[bus] - 1)) / taps.percent);
      const changer = this.taps[taps.changer];
      const tap = clamp(changer.tap + (bus === to ? steps : -steps), taps.min, taps.max);
      hasMoved ||= tap !== changer.tap;
      changer.tap = tap;
    }
    this.flow.setTaps(this.taps);
    return hasMoved;
  }

  private isLead({ kind, index }: VarSource): boolean {
    return balancingGroupOf(this.plant).isLead(kind, index);
  }

  private mwOf({ kind, index }: VarSource): number {
    if (kind === "windTurbines" || kind === "pvPlants") return this.powerShare * this.plant[kind][index].ratedMw;
    return kind === "electrolyzers" ? this.loadShare * this.units[index].acMw : 0;
  }

  private mvarOf(source: VarSource): number {
    const [leastMvar, mostMvar] = source.rangeAt(this.mwOf(source));
    return clamp(Math.abs(this.varShare) * (this.varShare < 0 ? leastMvar : mostMvar), leastMvar, mostMvar);
  }

  private readonly injections: Injections = (voltagesPu, pMw, qMvar) => {
    const { plant, loadShare } = this;
    const { busOf } = this.topology;
    const { sources, varSources } = rolesOf(plant);
    const draw = (bus: number, power: { pMw: number; qMvar: number }, share: number): void => {
      pMw[bus] -= share * power.pMw;
      qMvar[bus] -= share * power.qMvar;
    };
    for (const { kind, index, ratedMw } of sources) pMw[busOf[kind][index]] += this.powerShare * ratedMw;
    for (const source of varSources) {
      if (!this.isLead(source)) qMvar[busOf[source.kind][source.index]] += this.mvarOf(source);
    }
    plant.capacitorBanks.forEach(({ steps, mvarPerStep }, index) => {
      const bus = busOf.capacitorBanks[index];
      qMvar[bus] += Math.floor(this.bankShare * steps) * mvarPerStep * voltagesPu[bus] ** 2;
    });
    busOf.electrolyzers.forEach((bus, unit) => draw(bus, this.unitPower(unit, voltagesPu[bus]), loadShare));
    plant.loads.forEach((load, index) => draw(busOf.loads[index], load, 1));
    for (const { kind, index } of devicesOf(plant)) {
      const motor = PHYSICS[kind].fullDraw?.(plant, index);
      if (motor) draw(busOf[kind][index], motor, loadShare);
    }
  };

  private unitPower(unit: number, busPu: number): { pMw: number; qMvar: number } {
    const { rectifier } = modelOf(this.plant, unit);
    const { acMw, stackV, tap } = this.units[unit];
    if (rectifier.type === "igbt") return { pMw: acMw, qMvar: 0 };
    const cosine = Math.min(firingCosine(rectifier, stackV, busPu, tap), maxFiringCosine(rectifier));
    return { pMw: acMw, qMvar: thyristorMvar(rectifier, acMw, cosine) };
  }
}
