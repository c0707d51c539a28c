import { clamp, smoothed, sumOf } from "../../base/numbers.ts";
import { socAfter } from "../../devices/battery/physics.ts";
import { hydrogenKgPerH } from "../../devices/electrolyzer/equations.ts";
import { levelAfter } from "../../devices/tank/physics.ts";
import { modelOf, type Plant } from "../../plant/plant.ts";
import type { Commands, Readings } from "../../plant/readings.ts";
import { topologyOf } from "../../plant/topology.ts";
import { pivotOf, type Sizes } from "../sizes.ts";
import { Availability } from "./availability.ts";
import { Calibration } from "./calibration.ts";
import { LoopDelay } from "./loop-delay.ts";
import { formerByBalance, unmeteredIn, unseenSupply } from "./power-balance.ts";
import type { Stacks } from "./stacks.ts";
import { Gusts, Surprise } from "./surprise.ts";
import type { Troubles } from "./troubles.ts";

/** How far out a power meter may be. */
const METER_SHARE = 0.005;
const MEMORY_SECONDS = { temperature: 15, swing: 300 };
/**
 * Margins, in sigmas of what has lately surprised the controller; and the least, for what never has. The least voltage
 * margin also covers the brief surprises that the controller's own moves cause.
 */
const SIGMAS = { power: 2, vars: 2, voltage: 3.2 };
const LEAST = { powerShare: 0.06, varShare: 0.01, voltagePu: 0.0007 };
const MOST = { powerShare: 0.6, varShare: 0.4, bandShare: 0.2 };
/** Where gusts are rare, sigma is small and the odd one is not. So a voltage margin has these sigmas more, up to this much. */
const RARE = { sigmas: 1.5, mostPu: 0.0015 };
/** A limit caps a gust and nothing caps a lull, so voltages stray further one way than the other. The margin leans that way. */
const LEAN = { perSkew: 3, most: 0.75 };

/** What the regulator expected its commands to bring about. */
export interface Expectation {
  readonly formerMw: number;
  readonly formerMvar: number;
  readonly voltagesPu: ArrayLike<number>;
  /** By generator. */
  readonly generatedMw: readonly number[];
  readonly limitsMw: readonly number[];
}

/** Room to keep in the grid-forming converter, and inside the voltage limits. */
export interface Margins {
  readonly gustMw: number;
  readonly varsMvar: number;
  readonly voltagePu: number;
  /** The share of that margin which is moved from the lower limit to the upper. */
  readonly voltageLean: number;
}

/** What only a controller whose commands are in force can learn: how far its model misses. */
export interface Experience {
  readonly unexplained: { readonly pMw: number; readonly qMvar: number };
  /** Of power, of vars, and of each bus's voltage. */
  readonly sigmas: readonly number[];
}

/**
 * The plant as the controller believes it to be. Each reading is compared with what was expected when its commands
 * were sent, never with later ones, so a late answer is not taken for an error and chased.
 */
export class Estimator {
  readonly generators: readonly Availability[];
  readonly calibration: Calibration;
  readonly delay: LoopDelay;
  readonly temperaturesC: number[];
  /** Where a meter is lost, these are counted on from the commands. */
  readonly socs: number[];
  readonly levels: number[];
  /** Supply that the model lacks, at the pivot. Feeding it back is the controller's only integral action. */
  readonly unexplained = { pMw: 0, qMvar: 0 };
  margins: Margins = { gustMw: 0, varsMvar: 0, voltagePu: 0, voltageLean: 0 };

  private readonly surprises: { power: Surprise; vars: Surprise; buses: Surprise[] };
  /** The latest first, each with the unexplained supply that it allowed for. */
  private readonly expected: { expectation: Expectation; pMw: number; qMvar: number }[] = [];
  private readonly gusts: Gusts;
  private swingSquared = 0;
  private unseen = 0;

  constructor(
    private readonly plant: Plant,
    private readonly sizes: Sizes,
    private readonly cycleSeconds: number,
    readonly stacks: Stacks,
  ) {
    this.generators = sizes.generators.map(({ ratedMw }) => new Availability(ratedMw));
    this.calibration = new Calibration(plant, stacks.voltageShares);
    this.delay = new LoopDelay(plant, cycleSeconds);
    this.temperaturesC = plant.electrolyzers.map(() => NaN);
    this.socs = plant.storages.map(({ minSoc }) => minSoc);
    this.levels = plant.tanks.map(({ targetLevel }) => targetLevel);
    this.gusts = new Gusts(METER_SHARE * sizes.plantMw);
    this.surprises = {
      power: new Surprise(0.6 * sizes.converterMva),
      vars: new Surprise(0.4 * sizes.converterMva),
      buses: topologyOf(plant).buses.map(() => new Surprise(0.015)),
    };
  }

  /** From a change in the plant until the answer to it takes effect. */
  get reactionSeconds(): number {
    return this.delay.seconds + this.cycleSeconds;
  }

  get leastCurrentsKa(): readonly number[] {
    return this.stacks.leastCurrentsKa;
  }

  get likelyMw(): number {
    return sumOf(this.generators, ({ likelyMw }) => likelyMw || 0);
  }

  /** One sigma of all generators' power about its mean of the last half minute. */
  get swingMw(): number {
    return Math.sqrt(this.swingSquared);
  }

  /** `last` is what the devices were told or, unless all of it is `inForce`, partly what they are measured to do. */
  observe(readings: Readings, last: Commands, inForce: boolean): void {
    const { plant, cycleSeconds, delay, temperaturesC, socs } = this;
    delay.observe(readings, inForce ? last : undefined);
    this.sizes.generators.forEach(({ kind, index }, generator) => {
      const lateCycles = Math.ceil(delay.mostSeconds / cycleSeconds);
      this.generators[generator].observe(readings[kind][index], last[kind][index].limitMw, cycleSeconds, lateCycles);
    });
    const swingMw = sumOf(this.generators, ({ knownMw, likelyMw }) => knownMw - likelyMw || 0);
    this.swingSquared = smoothed(this.swingSquared, swingMw ** 2, cycleSeconds, MEMORY_SECONDS.swing);

    readings.electrolyzers.forEach(({ temperatureC }, unit) => {
      temperaturesC[unit] = smoothed(temperaturesC[unit], temperatureC, cycleSeconds, MEMORY_SECONDS.temperature);
      if (Number.isNaN(temperaturesC[unit])) temperaturesC[unit] = plant.ambientC;
    });
    plant.storages.forEach((storage, index) => {
      const { soc } = readings.storages[index];
      const toldMw = storage.gridForming ? (this.expected.at(0)?.expectation.formerMw ?? 0) : last.storages[index].pMw;
      socs[index] = Number.isNaN(soc) ? socAfter(storage, socs[index], toldMw, cycleSeconds / 3600) : soc;
    });
    plant.tanks.forEach((tank, index) => {
      const { level } = readings.tanks[index];
      this.levels[index] = Number.isNaN(level)
        ? levelAfter(tank, this.levels[index], this.netKgPerH(last), cycleSeconds / 3600)
        : level;
    });
    this.stacks.observe(readings, temperaturesC, cycleSeconds);
    this.calibration.observe(readings, temperaturesC, cycleSeconds);
    this.compare(readings, last);
    this.margins = this.marginsNow();
  }

  /** Without an expectation, the commands are not the regulator's, and what follows says nothing of its model. */
  expect(expectation: Expectation | undefined): void {
    const { expected, unexplained } = this;
    if (expectation) expected.unshift({ expectation, pMw: unexplained.pMw, qMvar: unexplained.qMvar });
    else unexplained.pMw = unexplained.qMvar = 0;
    expected.length = expectation ? Math.min(expected.length, this.delay.cycles + 1) : 0;
  }

  /** On taking the plant up, what devices out of reach are doing cannot wait to be learnt. */
  takeUp(readings: Readings, troubles: Troubles): void {
    const unmetered = unmeteredIn(readings);
    const isLost = (meter: object): boolean =>
      [...troubles].some(
        ([{ kind, index }, { cause }]) =>
          readings[kind][index] === meter && (cause === "unheard" || cause === "unreachable"),
      );
    // One that still obeys is about to change.
    if (unmetered.length > 0 && unmetered.every(isLost))
      Object.assign(this.unexplained, unseenSupply(this.plant, readings, pivotOf(this.plant)));
  }

  experience(): Experience {
    const { power, vars, buses } = this.surprises;
    return { unexplained: { ...this.unexplained }, sigmas: [power, vars, ...buses].map(({ size }) => size) };
  }

  /** On taking over from a partner, so that the margins do not start from nothing. */
  inherit({ unexplained, sigmas }: Experience): void {
    const { power, vars, buses } = this.surprises;
    Object.assign(this.unexplained, unexplained);
    [power, vars, ...buses].forEach((surprise, index) => (surprise.size = sigmas[index]));
  }

  private netKgPerH({ electrolyzers, offtakes }: Commands): number {
    const madeKgPerH = sumOf(electrolyzers, ({ currentKa }, unit) =>
      hydrogenKgPerH(modelOf(this.plant, unit), currentKa),
    );
    return madeKgPerH - sumOf(offtakes, ({ kgPerH }) => kgPerH);
  }

  private compare(readings: Readings, last: Commands): void {
    const { unexplained, surprises, cycleSeconds, sizes } = this;
    // What a device did unseen was learnt as unexplained. Once it is seen again, that would count twice.
    const unseen =
      sumOf(readings.electrolyzers, ({ state }) => Number(Number.isNaN(state))) +
      sumOf(this.generators, ({ isSeen }) => Number(!isSeen));
    if (unseen < this.unseen) this.expect(undefined);
    this.unseen = unseen;
    const then = this.expected.at(this.delay.cycles);
    if (!then) return;
    const metered = readings.storages[sizes.former];
    const { pMw, qMvar } = Number.isNaN(metered.pMw + metered.qMvar)
      ? formerByBalance(this.plant, readings, last.storages[sizes.former].voltagePu)
      : metered;
    const { formerMw, formerMvar, voltagesPu, generatedMw, limitsMw } = then.expectation;
    const errors = { pMw: pMw - formerMw, qMvar: qMvar - formerMvar };
    surprises.power.observe(errors.pMw, cycleSeconds);
    surprises.vars.observe(errors.qMvar, cycleSeconds);
    surprises.buses.forEach((bus, i) => bus.observe(readings.buses[i].voltagePu - voltagesPu[i], cycleSeconds));

    // A gust is answered as soon as it is seen. To learn it as an error too would be to answer it twice.
    const overMw = sumOf(
      sizes.generators,
      ({ kind, index }, i) => Math.min(readings[kind][index].pMw, limitsMw[i]) - generatedMw[i] || 0,
    );
    const gustMw = this.gusts.observe(overMw, errors.qMvar, cycleSeconds);
    errors.pMw += gustMw;
    errors.qMvar -= this.gusts.mvarPerMw * gustMw;

    // Slow enough to be stable even if the delay is not what it was measured to be.
    const gain = Math.min(0.6, cycleSeconds / (4 + 2 * this.delay.mostSeconds));
    for (const power of ["pMw", "qMvar"] as const) {
      const found = unexplained[power] + gain * (then[power] - errors[power] - unexplained[power]);
      // What was learnt at one load does not hold at the next, and a meter that went bad may have poisoned it.
      unexplained[power] = Number.isNaN(found) ? 0 : clamp(found, -sizes.plantMw, sizes.plantMw);
    }
  }

  private marginsNow(): Margins {
    const { power, vars, buses } = this.surprises;
    const { converterMva } = this.sizes;
    const { minVoltagePu, maxVoltagePu } = this.plant.network;
    const { size: worstPu, lopsided } = buses.reduce((worst, bus) => (bus.size > worst.size ? bus : worst));
    const gustyPu = Math.sqrt(Math.max(0, worstPu ** 2 - LEAST.voltagePu ** 2 / 2));
    const leastMw = LEAST.powerShare * converterMva * Math.sqrt(this.reactionSeconds);
    const leastMvar = Math.max(LEAST.varShare * converterMva, this.plant.reserve?.qMvar ?? 0);
    return {
      gustMw: Math.min(Math.max(SIGMAS.power * power.size, leastMw), MOST.powerShare * converterMva),
      varsMvar: clamp(SIGMAS.vars * vars.size, leastMvar, MOST.varShare * converterMva),
      voltagePu: clamp(
        SIGMAS.voltage * gustyPu + Math.min(RARE.sigmas * gustyPu, RARE.mostPu),
        LEAST.voltagePu,
        MOST.bandShare * (maxVoltagePu - minVoltagePu),
      ),
      voltageLean: clamp((LEAN.perSkew * lopsided) / (worstPu ** 2 + LEAST.voltagePu ** 2), -LEAN.most, LEAN.most),
    };
  }
}
