// The plant as built is never quite the plant on file. Plan, dispatch and regulator all work on the one found here.
import { median } from "../../base/least-squares.ts";
import { clamp, leastOf, mostOf, smoothed, sumOf } from "../../base/numbers.ts";
import { firingCosine, rectifierMw, stackVoltageV } from "../../devices/electrolyzer/equations.ts";
import type { ElectrolyzerModel } from "../../devices/electrolyzer/model.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { PowerFlow } from "../../physics/power-flow.ts";
import { type Network, ratingsAt, withImpedances } from "../../plant/network.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import { type Readings, UnitCode } from "../../plant/readings.ts";
import { topologyOf, treeFrom } from "../../plant/topology.ts";
import { LINE_FIT, MARGIN, MEMORY_SECONDS, METER, MOST_CALIBRATED_SHARE, REGULATOR } from "../tuning.ts";
import { closeBalance, measuredInjections } from "./power-balance.ts";

const withinReason = (share: number): number => clamp(share, -MOST_CALIBRATED_SHARE, MOST_CALIBRATED_SHARE);

/** Sums over a block of samples, by bus and by branch. A residual is the meters less the model. */
interface Block {
  seconds: number;
  samples: number;
  readonly residualsPu: number[];
  readonly dropResidualsPu: number[];
  /** How much more the drop would be, at this rate, with twice the impedance. */
  readonly slopesPu: number[];
}

/** Tells a line's error, which grows with its voltage drop, from its meters', which does not. */
class LineFit {
  scale = 1;
  private drop = NaN;
  private error = NaN;
  private dropSquared = NaN;
  private product = NaN;
  private blocks = 0;

  /** `slopePu` and `residualPu` are those of the drop, with the impedance as it is scaled now. */
  add(slopePu: number, residualPu: number): void {
    const filedPu = slopePu / this.scale;
    const errorPu = residualPu + (this.scale - 1) * filedPu;
    if (Number.isNaN(errorPu)) return;
    const memorySeconds = Math.min(++this.blocks * MEMORY_SECONDS.block, MEMORY_SECONDS.hours);
    const mean = (value: number, sample: number): number =>
      smoothed(value, sample, MEMORY_SECONDS.block, memorySeconds);
    this.drop = mean(this.drop, filedPu);
    this.error = mean(this.error, errorPu);
    this.dropSquared = mean(this.dropSquared, filedPu ** 2);
    this.product = mean(this.product, filedPu * errorPu);

    // Least squares, in which the mean error may be the meters' and only its variation is surely the line's.
    const { drop, error, dropSquared, product } = this;
    const { metersPu, blockPu, impedanceShare } = LINE_FIT;
    const evidence = (drop * error) / metersPu ** 2 + (product - drop * error) / blockPu ** 2;
    const weight = drop ** 2 / metersPu ** 2 + (dropSquared - drop ** 2) / blockPu ** 2;
    this.scale = 1 + withinReason(evidence / (weight + 1 / impedanceShare ** 2));
  }
}

/** The model whose stack voltage is `share` times this one's, and whose bridge's is `bridgeShare` times. */
function scaled(
  { stack, rectifier, ...model }: ElectrolyzerModel,
  share: number,
  bridgeShare: number,
): ElectrolyzerModel {
  const [reversibleV, r1, r2, s] = [stack.reversibleV, stack.r1, stack.r2, stack.s].map((value) => share * value);
  const { valveV, acKv } = rectifier;
  // In whole steps of the meters' error, so that their noise does not set like units apart.
  const bridge = 1 + METER.errorShare * Math.round((bridgeShare - 1) / METER.errorShare);
  return {
    ...model,
    stack: { ...stack, reversibleV, r1, r2, s },
    rectifier: { ...rectifier, valveV: valveV && bridge * valveV, acKv: acKv && bridge * acKv },
  };
}

export class Calibration {
  /** With its lines as measured, and its voltage limits moved by what the meters agree that the power flow misses. */
  private network: Plant["network"];
  /** With that network, and a model of its own for each stack. Replaced once a minute. */
  plant: Plant;

  /** By unit: the no-load voltage that its vars imply, over its model's. */
  private readonly bridgeShares: number[];
  private readonly fits: LineFit[];
  private readonly residualsPu: number[];
  private readonly rest = { pMw: 0, qMvar: 0 };
  /** By branch: 1 if it is listed away from the pivot, and else -1. Its flow is given by the meters at its far end. */
  private readonly outwards: number[];
  private flow: PowerFlow;
  private block: Block;
  private sinceSampleSeconds = 0;

  /** `stackShares`, by unit, is its measured voltage over its model's, and is kept up to date. */
  constructor(
    private readonly filed: Plant,
    private readonly pivot: number,
    private readonly stackShares: number[],
  ) {
    const topology = topologyOf(filed);
    this.bridgeShares = filed.electrolyzers.map(() => 1);
    this.fits = topology.branches.map(() => new LineFit());
    this.residualsPu = topology.buses.map(() => NaN);
    const { parent } = treeFrom(topology, pivot);
    this.outwards = topology.branches.map(({ from, to }) => (parent[to] === from ? 1 : -1));
    this.network = filed.network;
    this.plant = this.asMeasured();
    this.flow = new PowerFlow(topology, balancingGroupOf(filed).lead.bus);
    this.block = this.newBlock();
  }

  observe(readings: Readings, temperaturesC: readonly number[], seconds: number): void {
    this.block.seconds += seconds;
    this.sinceSampleSeconds += seconds;
    if (this.sinceSampleSeconds < MEMORY_SECONDS.noise) return;
    this.sampleStacks(readings, temperaturesC, this.sinceSampleSeconds);
    this.sampleNetwork(readings);
    this.sinceSampleSeconds = 0;
    if (this.block.seconds < MEMORY_SECONDS.block) return;
    if (this.block.samples > 0) this.fitNetwork();
    this.plant = this.asMeasured();
    this.flow = new PowerFlow(topologyOf(this.plant), balancingGroupOf(this.plant).lead.bus);
    this.block = this.newBlock();
  }

  /** For plans, which count like units together: each model is as its stacks are on average. */
  withSharedModels(): Plant {
    const { filed, network, stackShares, bridgeShares } = this;
    const models = Object.entries(filed.electrolyzerModels).map(([name, model]) => {
      const units = filed.electrolyzers.flatMap((each, unit) => (each.model === name ? unit : []));
      const meanOf = (shares: readonly number[]): number => sumOf(units, (unit) => shares[unit]) / units.length || 1;
      return [name, scaled(model, meanOf(stackShares), meanOf(bridgeShares))] as const;
    });
    return { ...filed, network, electrolyzerModels: Object.fromEntries(models) };
  }

  private sampleStacks(readings: Readings, temperaturesC: readonly number[], seconds: number): void {
    readings.electrolyzers.forEach(({ state, currentKa, stackV }, unit) => {
      const model = modelOf(this.filed, unit);
      if (state !== UnitCode.production || !(currentKa > REGULATOR.arrivedShare * model.minCurrentKa)) return;
      const off = withinReason(stackV / stackVoltageV(model, currentKa, temperaturesC[unit]) - 1);
      this.stackShares[unit] = smoothed(this.stackShares[unit], 1 + off, seconds, MEMORY_SECONDS.offset);
      this.sampleBridge(readings, unit, seconds);
    });
  }

  /** A thyristor's vars give its firing angle, and so the voltage that it would have at none. */
  private sampleBridge({ electrolyzers, buses }: Readings, unit: number, seconds: number): void {
    const model = modelOf(this.filed, unit);
    const { rectifier } = model;
    if (rectifier.type !== "thyristor") return;
    const { currentKa, stackV, qMvar, tap } = electrolyzers[unit];
    const acMw = rectifierMw(model, currentKa, stackV);
    const measuredCosine = acMw / Math.hypot(acMw, qMvar) / rectifier.harmonicFactor;
    const busPu = buses[topologyOf(this.filed).busOf.electrolyzers[unit]].voltagePu;
    const share = firingCosine(rectifier, stackV, busPu, tap) / measuredCosine;
    // Beyond what a transformer can be off by, it is the var meter that is wrong.
    if (Math.abs(share - 1) < 2 * LINE_FIT.impedanceShare)
      this.bridgeShares[unit] = smoothed(this.bridgeShares[unit], share, seconds, MEMORY_SECONDS.block);
  }

  private sampleNetwork(readings: Readings): void {
    const { filed, flow, block, rest } = this;
    const measuredPu = readings.buses.map(({ voltagePu }) => voltagePu);
    const slackPu = measuredPu[flow.slackBus];
    if (!(slackPu > METER.livePu)) return;
    // What the meters leave unexplained is put where the regulator puts it, so that both find the same flows.
    flow.setTaps(readings.tapChangers);
    if (!closeBalance(flow, slackPu, measuredInjections(filed, readings), this.pivot, rest)) {
      Object.assign(rest, { pMw: 0, qMvar: 0 });
      return;
    }
    // The meters must tell one story, or one of them is wrong by more than can be calibrated away.
    if (!(Math.hypot(rest.pMw, rest.qMvar) < MARGIN.mostVarShare * balancingGroupOf(filed).ratingMva)) return;
    block.samples++;
    measuredPu.forEach((pu, bus) => (block.residualsPu[bus] += pu - flow.voltagesPu[bus]));
    this.fits.forEach((_, branch) => {
      const dropPu = flow.dropPu(branch, flow.voltagesPu);
      block.dropResidualsPu[branch] += flow.dropPu(branch, measuredPu) - dropPu;
      // The part of a drop that its angle makes grows with the square of the impedance. On a long line under load it
      // outweighs the rest, and more impedance then means less drop.
      block.slopesPu[branch] += dropPu + (this.outwards[branch] * flow.angleRad(branch) ** 2) / 2;
    });
  }

  private fitNetwork(): void {
    const { filed, fits, residualsPu, block } = this;
    const isSane = block.residualsPu.map((sumPu) => Math.abs(sumPu / block.samples) < 2 * METER.brokenPu);
    block.residualsPu.forEach((sumPu, bus) => {
      const residualPu = isSane[bus] ? sumPu / block.samples : 0;
      residualsPu[bus] = smoothed(residualsPu[bus], residualPu, MEMORY_SECONDS.block, MEMORY_SECONDS.gustiness);
    });
    topologyOf(filed).branches.forEach(({ from, to }, branch) => {
      if (!isSane[from] || !isSane[to]) return;
      fits[branch].add(block.slopesPu[branch] / block.samples, block.dropResidualsPu[branch] / block.samples);
    });
    this.network = this.narrowed(withImpedances(filed.network, (branch) => fits[branch].scale));
  }

  /** A meter that differs little from the rest is outvoted. Beyond that, the limits move in by its excess. */
  private narrowed(network: Network): Network {
    const { residualsPu } = this;
    const medianPu = median(residualsPu);
    const missedPu = residualsPu.map((residualPu) => {
      const offPu = clamp(residualPu - medianPu, -METER.brokenPu, METER.brokenPu);
      return offPu - clamp(offPu, -METER.outvotedPu, METER.outvotedPu);
    });
    const mostPu = MARGIN.mostBandShare * (network.maxVoltagePu - network.minVoltagePu);
    const movedIn = (limits: { minVoltagePu: number; maxVoltagePu: number }): typeof limits => ({
      minVoltagePu: limits.minVoltagePu + Math.min(mostPu, -leastOf(missedPu)),
      maxVoltagePu: limits.maxVoltagePu - Math.min(mostPu, mostOf(missedPu)),
    });
    const buses = network.buses?.map((bus) => ({ ...bus, ...movedIn(ratingsAt(network, bus.id)) }));
    return { ...network, ...movedIn(network), ...(buses && { buses }) };
  }

  private asMeasured(): Plant {
    const { filed, network } = this;
    const models = this.stackShares.map(
      (share, unit) => [String(unit), scaled(modelOf(filed, unit), share, this.bridgeShares[unit])] as const,
    );
    const electrolyzers = filed.electrolyzers.map((unit, index) => ({ ...unit, model: String(index) }));
    return { ...filed, network, electrolyzers, electrolyzerModels: Object.fromEntries(models) };
  }

  private newBlock(): Block {
    const zeros = (like: readonly unknown[]): number[] => like.map(() => 0);
    const { residualsPu, fits } = this;
    return {
      seconds: 0,
      samples: 0,
      residualsPu: zeros(residualsPu),
      dropResidualsPu: zeros(fits),
      slopesPu: zeros(fits),
    };
  }
}
