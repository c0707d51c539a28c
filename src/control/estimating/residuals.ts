// How the readings differ from what the regulator expected. What lasts is an error of the model, and is fed back. What
// comes and goes is the weather, and sets the margins.
import { clamp, sumOf } from "../../base/numbers.ts";
import { type BalancingGroup, balancingGroupOf } from "../../physics/balancing-group.ts";
import type { Plant } from "../../plant/plant.ts";
import type { Readings } from "../../plant/readings.ts";
import type { Power } from "../../plant/setpoints.ts";
import { topologyOf } from "../../plant/topology.ts";
import { LOOP_DELAY, MARGIN, MEMORY_SECONDS, METER } from "../tuning.ts";
import type { LoopDelay } from "./loop-delay.ts";
import { Gusts, Residual } from "./residual.ts";
import type { Sizes } from "./sizes.ts";
import type { Expectation } from "./state-estimate.ts";

/** Room to keep in the balancing group's converters, and inside the voltage limits. */
export interface Margins {
  readonly gustMw: number;
  readonly varsMvar: number;
  readonly voltagePu: number;
  /** The share of that margin which is moved from the lower limit to the upper. */
  readonly voltageLean: number;
}

/** What only a controller whose commands are in force can learn: how far its model misses. */
export interface Experience {
  readonly unexplained: Power;
  /** Of power, of vars, and of each bus's voltage. */
  readonly sigmas: readonly number[];
}

export class Residuals {
  readonly unexplained: Power = { pMw: 0, qMvar: 0 };

  private readonly power: Residual;
  private readonly vars: Residual;
  private readonly buses: Residual[];
  private readonly gusts: Gusts;
  /** The latest first, each with the unexplained supply that it allowed for. */
  private readonly expected: { expectation: Expectation; allowed: Power }[] = [];

  constructor(
    private readonly plant: Plant,
    private readonly sizes: Sizes,
    private readonly cycleSeconds: number,
    private readonly delay: Pick<LoopDelay, "cycles" | "seconds" | "mostSeconds">,
  ) {
    const { ratingMva } = balancingGroupOf(plant);
    this.power = new Residual(MARGIN.mostPowerShare * ratingMva);
    this.vars = new Residual(MARGIN.mostVarShare * ratingMva);
    this.buses = topologyOf(plant).buses.map(() => new Residual(METER.brokenPu));
    this.gusts = new Gusts(METER.errorShare * sizes.plantMw);
  }

  expect(expectation: Expectation): void {
    const { expected, unexplained } = this;
    expected.unshift({ expectation, allowed: { pMw: unexplained.pMw, qMvar: unexplained.qMvar } });
    expected.length = Math.min(expected.length, this.delay.cycles + 1);
  }

  /** The commands are not the regulator's, so what follows says nothing of its model. */
  forget(): void {
    this.expected.length = 0;
    this.unexplained.pMw = 0;
    this.unexplained.qMvar = 0;
  }

  /**
   * `supplied` is what the balancing group is measured to give. It is compared with what was expected when the commands
   * that it answers were sent, never with later ones, so a late answer is not taken for an error and chased.
   * `reliefMw` is what devices have spared it by answering to frequency. That narrows the margins, but is an error all
   * the same: feeding it back is what brings the frequency back to nominal.
   */
  observe(readings: Readings, supplied: Power, reliefMw: number): void {
    const then = this.expected.at(this.delay.cycles);
    if (!then) return;
    const { cycleSeconds } = this;
    const { group, voltagesPu, generatedMw, limitsMw } = then.expectation;
    const errorMw = supplied.pMw - group.pMw;
    const errorMvar = supplied.qMvar - group.qMvar;
    this.power.observe(errorMw, cycleSeconds);
    this.vars.observe(errorMvar, cycleSeconds);
    this.buses.forEach((bus, i) => bus.observe(readings.buses[i].voltagePu - voltagesPu[i], cycleSeconds));

    // A gust is answered as soon as it is seen. To learn it as an error too would be to answer it twice.
    const overMw = sumOf(
      this.sizes.sources,
      ({ kind, index }, i) => Math.min(readings[kind][index].pMw, limitsMw[i]) - generatedMw[i] || 0,
    );
    const gustMw = this.gusts.observe(overMw, errorMvar, cycleSeconds);
    this.integrate("pMw", then.allowed.pMw - (errorMw + reliefMw + gustMw));
    this.integrate("qMvar", then.allowed.qMvar - (errorMvar - this.gusts.mvarPerMw * gustMw));
  }

  margins({ ratingMva }: BalancingGroup, securityShare: number): Margins {
    const { network, reserve } = this.plant;
    const reactionSeconds = this.delay.seconds + this.cycleSeconds;
    const leastMw = MARGIN.leastPowerShare * ratingMva * Math.sqrt(reactionSeconds);
    const leastMvar = Math.max(METER.noiseShare * ratingMva, reserve?.qMvar ?? 0);

    const { sigma: worstPu, lopsided } = this.buses.reduce((worst, bus) => (bus.sigma > worst.sigma ? bus : worst));
    const gustyPu = Math.sqrt(Math.max(0, worstPu ** 2 - MARGIN.leastPu ** 2 / 2));
    const neededPu = MARGIN.voltageSigmas * gustyPu + Math.min(MARGIN.rareSigmas * gustyPu, MARGIN.rarePu);
    const skew = lopsided / (worstPu ** 2 + MARGIN.leastPu ** 2);
    return {
      gustMw: Math.min(Math.max(MARGIN.sigmas * this.power.sigma, leastMw), MARGIN.mostPowerShare * ratingMva),
      varsMvar:
        clamp(MARGIN.sigmas * this.vars.sigma, leastMvar, MARGIN.mostVarShare * ratingMva) +
        Math.min(securityShare, MARGIN.mostVarShare) * ratingMva,
      voltagePu: clamp(neededPu, MARGIN.leastPu, MARGIN.mostBandShare * (network.maxVoltagePu - network.minVoltagePu)),
      voltageLean: clamp(MARGIN.leanPerSkew * skew, 0, MARGIN.mostLean),
    };
  }

  experience(): Experience {
    return { unexplained: { ...this.unexplained }, sigmas: this.all.map(({ sigma }) => sigma) };
  }

  /** On taking over from a partner, so that the margins do not start from nothing. */
  inherit({ unexplained, sigmas }: Experience): void {
    Object.assign(this.unexplained, unexplained);
    this.all.forEach((residual, index) => (residual.sigma = sigmas[index]));
  }

  private get all(): Residual[] {
    return [this.power, this.vars, ...this.buses];
  }

  /** The time constant is slow enough to be stable even if the delay is twice what it was measured to be. */
  private integrate(part: keyof Power, found: number): void {
    const { unexplained, sizes } = this;
    const gain = Math.min(LOOP_DELAY.mostGain, this.cycleSeconds / (MEMORY_SECONDS.noise + 2 * this.delay.mostSeconds));
    const next = unexplained[part] + gain * (found - unexplained[part]);
    // What was learnt at one load does not hold at the next, and a meter that went bad may have poisoned it.
    unexplained[part] = Number.isNaN(next) ? 0 : clamp(next, -sizes.plantMw, sizes.plantMw);
  }
}
