// The plant as built is never quite the plant on file. Plan, dispatch and regulator all work on the one found here.
import { clamp, smoothed, sumOf } from "../../base/numbers.ts";
import { stackVoltageV } from "../../devices/electrolyzer/equations.ts";
import type { ElectrolyzerModel } from "../../devices/electrolyzer/model.ts";
import { balancingGroupOf } from "../../physics/balancing-group.ts";
import { adding, PowerFlow } from "../../physics/power-flow.ts";
import { withImpedances } from "../../plant/network.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import { type Readings, UnitCode } from "../../plant/readings.ts";
import { topologyOf } from "../../plant/topology.ts";
import { pivotOf } from "../sizes.ts";
import { measuredInjections } from "./power-balance.ts";

const SECONDS = { sample: 4, block: 60, stack: 180, line: 6 * 3600, bus: 300 };
/** What is expected, one sigma: a line's impedance off its file's; two meters apart; a minute's mean off the truth. */
const SIGMA = { impedance: 0.03, metersPu: 0.002, blockPu: 0.00015 };
/** A meter that differs this little from the rest is outvoted. Beyond it, the excess is believed, up to a limit. */
const METER_PU = { outvoted: 0.005, most: 0.02 };
const PASSES = 3;
const MOST_OFF = { impedance: 0.25, stack: 0.15 };

/** Tells a line's error, which grows with its voltage drop, from its meters', which does not. */
class LineFit {
  scale = 1;
  private drop = NaN;
  private error = NaN;
  private dropSquared = NaN;
  private product = NaN;
  private blocks = 0;

  /** The drop by the file's impedance, and as measured. */
  add(filedPu: number, measuredPu: number): void {
    const errorPu = measuredPu - filedPu;
    if (Number.isNaN(errorPu)) return;
    const memorySeconds = Math.min(++this.blocks * SECONDS.block, SECONDS.line);
    const mean = (value: number, sample: number): number => smoothed(value, sample, SECONDS.block, memorySeconds);
    [this.drop, this.error] = [mean(this.drop, filedPu), mean(this.error, errorPu)];
    [this.dropSquared, this.product] = [mean(this.dropSquared, filedPu ** 2), mean(this.product, filedPu * errorPu)];
    const { drop, error, dropSquared, product } = this;
    const evidence = (drop * error) / SIGMA.metersPu ** 2 + (product - drop * error) / SIGMA.blockPu ** 2;
    const weight = drop ** 2 / SIGMA.metersPu ** 2 + (dropSquared - drop ** 2) / SIGMA.blockPu ** 2;
    this.scale = 1 + clamp(evidence / (weight + 1 / SIGMA.impedance ** 2), -MOST_OFF.impedance, MOST_OFF.impedance);
  }
}

/** The model whose voltage is `share` times this one's. */
function scaled({ stack, ...model }: ElectrolyzerModel, share: number): ElectrolyzerModel {
  const [reversibleV, r1, r2, s] = [stack.reversibleV, stack.r1, stack.r2, stack.s].map((value) => share * value);
  return { ...model, stack: { ...stack, reversibleV, r1, r2, s } };
}

export class Calibration {
  /** With its lines as measured, and its voltage limits moved by what the meters agree that the power flow misses. */
  private network: Plant["network"];
  /** With that network, and a model of its own for each stack. Replaced once a minute. */
  plant: Plant;

  private readonly fits: LineFit[];
  private readonly residualsPu: number[];
  private readonly rest = { pMw: 0, qMvar: 0 };
  private flow: PowerFlow;
  private block: { seconds: number; samples: number; modelPu: number[]; measuredPu: number[] };
  private sinceSampleSeconds = 0;

  /** `stackShares`, by unit, is its measured voltage over its model's, and is kept up to date. */
  constructor(
    private readonly filed: Plant,
    private readonly stackShares: number[],
  ) {
    const topology = topologyOf(filed);
    this.fits = topology.buses.map(() => new LineFit());
    this.residualsPu = topology.buses.map(() => NaN);
    this.network = filed.network;
    this.plant = this.asMeasured();
    this.flow = new PowerFlow(topology, balancingGroupOf(filed).lead.bus);
    this.block = this.newBlock();
  }

  observe(readings: Readings, temperaturesC: readonly number[], seconds: number): void {
    this.block.seconds += seconds;
    if ((this.sinceSampleSeconds += seconds) < SECONDS.sample) return;
    this.sampleStacks(readings, temperaturesC, this.sinceSampleSeconds);
    this.sampleNetwork(readings);
    this.sinceSampleSeconds = 0;
    if (this.block.seconds < SECONDS.block) return;
    if (this.block.samples > 0) this.fitNetwork();
    this.plant = this.asMeasured();
    this.flow = new PowerFlow(topologyOf(this.plant), balancingGroupOf(this.plant).lead.bus);
    this.block = this.newBlock();
  }

  /** For plans, which count like units together: each model is as its stacks are on average. */
  withSharedModels(): Plant {
    const { filed, network, stackShares } = this;
    const models = Object.entries(filed.electrolyzerModels).map(([name, model]) => {
      const shares = stackShares.filter((_, unit) => filed.electrolyzers[unit].model === name);
      return [name, scaled(model, sumOf(shares, (share) => share) / shares.length || 1)] as const;
    });
    return { ...filed, network, electrolyzerModels: Object.fromEntries(models) };
  }

  private sampleStacks(readings: Readings, temperaturesC: readonly number[], seconds: number): void {
    readings.electrolyzers.forEach(({ state, currentKa, stackV }, unit) => {
      const model = modelOf(this.filed, unit);
      if (state !== UnitCode.production || !(currentKa > 0.9 * model.minCurrentKa)) return;
      const off = clamp(
        stackV / stackVoltageV(model, currentKa, temperaturesC[unit]) - 1,
        -MOST_OFF.stack,
        MOST_OFF.stack,
      );
      this.stackShares[unit] = smoothed(this.stackShares[unit], 1 + off, seconds, SECONDS.stack);
    });
  }

  private sampleNetwork(readings: Readings): void {
    const { flow, block } = this;
    const rootPu = readings.buses[balancingGroupOf(this.filed).lead.bus].voltagePu;
    if (!(rootPu > 0.5)) return;
    // What the meters leave unexplained is put where the regulator puts it, so that both find the same flows.
    const [{ rest }, measured, pivot] = [this, measuredInjections(this.filed, readings), pivotOf(this.filed)];
    for (let pass = 0; pass < PASSES; pass++) {
      if (!flow.solve(rootPu, adding(measured, pivot, rest), 1e-4)) return void (rest.pMw = rest.qMvar = 0);
      // Vars put there also lift the voltages and so lower the lines' own, which is why less than all is enough.
      [rest.pMw, rest.qMvar] = [rest.pMw + flow.slackMw, rest.qMvar + 0.7 * flow.slackMvar];
    }
    // The meters must tell one story, or one of them is wrong by more than can be calibrated away.
    if (
      !(
        Math.hypot(rest.pMw, rest.qMvar) <
        0.4 * this.filed.storages[balancingGroupOf(this.filed).lead.index].converterMva
      )
    )
      return;
    block.samples++;
    readings.buses.forEach(({ voltagePu }, bus) => {
      block.modelPu[bus] += flow.voltagesPu[bus];
      block.measuredPu[bus] += voltagePu;
    });
  }

  private fitNetwork(): void {
    const { filed, fits, residualsPu } = this;
    const { samples, modelPu, measuredPu } = this.block;
    const { buses, branches } = topologyOf(filed);
    for (let bus = 0; bus < buses.length; bus++) {
      const residualPu = (measuredPu[bus] - modelPu[bus]) / samples;
      const isSane = Math.abs(residualPu) < 2 * METER_PU.most;
      residualsPu[bus] = smoothed(residualsPu[bus], isSane ? residualPu : 0, SECONDS.block, SECONDS.bus);
      if (!isSane) measuredPu[bus] = NaN;
    }
    branches.forEach(({ from, to }, branch) => {
      const dropOf = (sumsPu: number[]): number => (sumsPu[from] - sumsPu[to]) / samples;
      fits[branch].add(dropOf(modelPu) / fits[branch].scale, dropOf(measuredPu));
    });

    const medianPu = residualsPu.toSorted((a, b) => a - b)[buses.length >> 1];
    const missedPu = residualsPu.map((residualPu) => {
      const offPu = clamp(residualPu - medianPu, -METER_PU.most, METER_PU.most);
      return offPu - clamp(offPu, -METER_PU.outvoted, METER_PU.outvoted);
    });
    const { minVoltagePu, maxVoltagePu } = filed.network;
    const mostPu = (maxVoltagePu - minVoltagePu) / 5;
    this.network = {
      ...withImpedances(filed.network, (branch) => fits[branch].scale),
      minVoltagePu: minVoltagePu + Math.min(mostPu, -Math.min(...missedPu)),
      maxVoltagePu: maxVoltagePu - Math.min(mostPu, Math.max(...missedPu)),
    };
  }

  private asMeasured(): Plant {
    const { filed, network } = this;
    const models = this.stackShares.map((share, unit) => [String(unit), scaled(modelOf(filed, unit), share)] as const);
    const electrolyzers = filed.electrolyzers.map((unit, index) => ({ ...unit, model: String(index) }));
    return { ...filed, network, electrolyzers, electrolyzerModels: Object.fromEntries(models) };
  }

  private newBlock(): Calibration["block"] {
    return { seconds: 0, samples: 0, modelPu: this.fits.map(() => 0), measuredPu: this.fits.map(() => 0) };
  }
}
