// Who moves how far per MW. Units take what the weather gives; the rest charges the batteries; the rest is curtailed.
import { clamp, sumOf } from "../../base/numbers.ts";
import {
  firingCosine,
  heatMw,
  maxFiringCosine,
  rectifierMw,
  stackVoltageV,
} from "../../devices/electrolyzer/equations.ts";
import type { ElectrolyzerModel } from "../../devices/electrolyzer/model.ts";
import { spareMvar } from "../../physics/converter.ts";
import { modelOf } from "../../plant/plant.ts";
import { UnitCode } from "../../plant/readings.ts";
import type { Power, Setpoints } from "../../plant/setpoints.ts";
import type { Sizes } from "../sizes.ts";
import type { Brief } from "./brief.ts";
import { newSharer, share, type Sharer } from "./share.ts";

/**
 * Generators follow their limits seconds late. So load and generation are moved at these paces, in converters a second;
 * and, since devices take a step at their own pace, by no more in a long cycle than so many converters.
 */
const PACE = { rise: 0.4, fall: 0.25, mostRise: 0.7, mostFall: 0.9 };
/** How near its ceiling a rectifier is asked to run. At the ceiling it gives less than it is told. */
const CEILING_SHARE = 0.999;
/** While there is wind to spare, the generators together stay this many swings under what they have, so that a lull costs nothing. */
const SPARED_SWINGS = 3;
/**
 * The generators may be given so many times the room there is, once gusts reach this share of the converter; but not if
 * the loop takes longer than this to answer one.
 */
const OVERBOOKED = { most: 2, swingShare: 0.3, loopSeconds: 4.5 };
/**
 * A unit comes in at a time of its own, so generation may be seconds ahead of it or behind. Until it is seen at this share
 * of its least current it is asked for no more, and the battery charges at no more than this share of its converter.
 */
const ARRIVING = { currentShare: 0.8, chargeShare: 0.3 };
const PROBE_KA = 0.05;

/** How the active power stands, for the choice of states. */
export interface PowerStanding {
  /** What is left, with the batteries on course, once the producing units have their least load. Negative if short. */
  spareMw: number;
  /** How much of a shortfall the batteries cannot cover. */
  uncoveredMw: number;
  curtailedMw: number;
  /** What the producing units take beyond their least load. */
  aboveLeastMw: number;
  /** The load is no more than generators that cannot be held back make it. */
  isForced: boolean;
}

export class ActivePower {
  readonly standing: PowerStanding = { spareMw: 0, uncoveredMw: 0, curtailedMw: 0, aboveLeastMw: 0, isForced: false };
  /** The least load of the units that are on their way in, as far as the point does not have it yet. */
  comingMw = 0;
  /** A unit's value is its current times its mean MW per kA. The power flow makes up the difference. */
  private readonly units: (Sharer & { mwPerKa: number; leastKa: number; mostKa: number; isArriving: boolean })[];
  private readonly generators: (Sharer & { offeredMw: number })[];
  /** By generator: its place in the point. */
  private readonly outputs: Power[];
  private offeredMw = 0;
  private readonly storages: Sharer[];
  private loadRangeMw: [number, number] = [0, 0];
  private readonly spared: Sharer[];
  private sparedMw = 0;
  private headroomMw = 0;

  constructor(
    private readonly sizes: Sizes,
    private readonly point: Setpoints,
    models: readonly ElectrolyzerModel[],
  ) {
    this.units = models.map(({ minCurrentKa, maxCurrentKa }, unit) => {
      const mwPerKa = (sizes.maxMw[unit] - sizes.minMw[unit]) / (maxCurrentKa - minCurrentKa);
      return {
        ...newSharer(),
        weight: mwPerKa * (maxCurrentKa - minCurrentKa),
        mwPerKa,
        leastKa: 0,
        mostKa: 0,
        isArriving: false,
      };
    });
    this.generators = sizes.generators.map(() => ({ ...newSharer(), offeredMw: 0 }));
    this.outputs = sizes.generators.map(({ kind, index }) => point[kind][index]);
    this.spared = sizes.generators.map(newSharer);
    this.storages = point.storages.map(newSharer);
  }

  get loadMw(): number {
    return sumOf(this.units, ({ mwPerKa }, unit) => mwPerKa * this.point.electrolyzers[unit].currentKa);
  }

  /** Sets where each device starts from, and how far it can get by the next cycle. */
  prepare(brief: Brief, busesPu: (unit: number) => number): void {
    const { base, moment } = brief;
    const riseMw = this.sizes.converterMva * Math.min(PACE.rise * moment.cycleSeconds, PACE.mostRise);
    const fallMw = this.sizes.converterMva * Math.min(PACE.fall * moment.cycleSeconds, PACE.mostFall);
    const baseMw = base?.isFull
      ? sumOf(this.units, ({ mwPerKa }, unit) => mwPerKa * base.setpoints.electrolyzers[unit].currentKa)
      : Infinity;
    this.loadRangeMw = [this.loadMw - fallMw, baseMw];
    this.sparedMw = SPARED_SWINGS * brief.estimate.swingMw;
    const slowing = brief.states.filter(
      (_, unit) => brief.leaving[unit] || moment.pins("electrolyzers", unit).currentKa,
    );
    this.units.forEach((_, unit) => this.prepareUnit(brief, unit, busesPu(unit), fallMw / slowing.length));
    this.comingMw = sumOf(this.units, ({ mwPerKa, high, isArriving }, unit) =>
      isArriving ? Math.max(0, mwPerKa * brief.estimate.leastCurrentsKa[unit] - high) : 0,
    );
    this.prepareSources(brief, riseMw);
  }

  /** One round. `formerMw` is the grid-forming storage's power at the present point; `roomMw`, the network's for more load. */
  share(formerMw: number, roomMw: number): number {
    const { point, sizes, units, generators, outputs, storages, standing, loadMw, offeredMw } = this;
    point.storages[sizes.former].pMw = formerMw;
    let suppliedMw = 0;
    let forcedMw = 0;
    let reachableMw = 0;
    for (let i = 0; i < generators.length; i++) {
      suppliedMw += outputs[i].pMw;
      forcedMw += generators[i].low;
      reachableMw += generators[i].high;
    }
    const otherMw = suppliedMw + sumOf(point.storages, ({ pMw }) => pMw) - loadMw;
    const courseMw = sumOf(storages, ({ base }) => base) - otherMw;

    // Load is never cut further than generation can follow: the battery would be left with the difference.
    const ceilingMw = Math.max(
      Math.min(loadMw + roomMw, this.loadRangeMw[1]),
      this.loadRangeMw[0],
      forcedMw + courseMw,
    );
    const wantedMw = Math.min(reachableMw + courseMw, ceilingMw);
    const takenMw = wantedMw - share(wantedMw, units);
    share(takenMw + otherMw - reachableMw, storages);
    const storedMw = sumOf(storages, ({ value }) => value);
    storages[sizes.former].value += this.shareGeneration(takenMw + otherMw - storedMw);

    let leastMw = 0;
    let mostMw = 0;
    for (let unit = 0; unit < units.length; unit++) {
      const { value, high, mwPerKa, leastKa, mostKa } = units[unit];
      point.electrolyzers[unit].currentKa = value / mwPerKa;
      leastMw += leastKa * mwPerKa;
      mostMw += Math.min(mostKa * mwPerKa, 2 * high - value);
    }
    let generatedMw = 0;
    for (let i = 0; i < generators.length; i++) generatedMw += outputs[i].pMw = generators[i].value;
    storages.forEach(({ value }, index) => (point.storages[index].pMw = value));

    standing.spareMw = offeredMw + courseMw - leastMw;
    standing.uncoveredMw = -standing.spareMw - sumOf(storages, ({ high, base }) => high - base);
    standing.curtailedMw = offeredMw - generatedMw;
    standing.isForced = forcedMw > 0 && forcedMw + courseMw > takenMw - 0.01 * sizes.plantMw;
    standing.aboveLeastMw = takenMw - leastMw;
    this.headroomMw = Math.max(0, Math.min(ceilingMw + Math.max(0, roomMw), this.loadRangeMw[1], mostMw) - takenMw);
    return Math.abs(takenMw - loadMw);
  }

  /** By generator. Above its share, a limit leaves room for as much of a gust as the batteries and the units could take. */
  limitsMw({ estimate, moment, base }: Brief): number[] {
    const { sizes, generators } = this;
    // Only the grid-forming battery takes a gust at once. The others, like the units, must first be told.
    const roomsMw = this.storages.map(({ value, low }) => value - low);
    const laterMw = this.headroomMw + sumOf(roomsMw, (mw, index) => (index === sizes.former ? 0 : mw));
    const roomMw = Math.max(0, roomsMw[sizes.former]) + Math.min(laterMw, estimate.margins.gustMw);
    // Gusts are larger where there is more wind; but a calm generator must be able to show that it has woken.
    const weights = generators.map(({ value }, generator) => value + 0.1 * sizes.generators[generator].ratedMw);
    const total = sumOf(weights, (weight) => weight);
    // Gusts seldom strike all generators at once, so while the units can follow, each may have more than its part.
    const fleet = Math.min(OVERBOOKED.most, total / Math.sqrt(sumOf(weights, (weight) => weight * weight)));
    const isQuick = estimate.reactionSeconds <= OVERBOOKED.loopSeconds;
    const gustiness = isQuick ? clamp(estimate.swingMw / (OVERBOOKED.swingShare * sizes.converterMva), 0, 1) : 0;
    const extraMw = Math.min((fleet - 1) * gustiness * roomMw, this.headroomMw);
    return sizes.generators.map(({ kind, index }, generator) => {
      const limitMw = generators[generator].value + ((roomMw + extraMw) * weights[generator]) / total;
      const mostMw = base?.heldGenerators[generator] ? base.setpoints[kind][index].pMw : Infinity;
      return moment.pins(kind, index).pMw ?? Math.min(limitMw, mostMw);
    });
  }

  /** Returns what the generators cannot give. */
  private shareGeneration(wantedMw: number): number {
    const { generators, spared, offeredMw } = this;
    const keptShare = 1 - clamp(Math.min(offeredMw - wantedMw, this.sparedMw) / offeredMw || 0, 0, 1);
    generators.forEach(({ base, weight, low, high, offeredMw: ownMw }, i) => {
      const own = spared[i];
      own.base = base;
      own.weight = weight;
      own.low = low;
      own.high = clamp(keptShare * ownMw, low, high);
    });
    share(wantedMw, spared);
    // Those that have not yet risen to their part leave it to the others.
    spared.forEach((own, i) => {
      own.base = own.value;
      own.high = generators[i].high;
    });
    const leftMw = share(wantedMw, spared);
    generators.forEach((generator, i) => (generator.value = spared[i].value));
    return leftMw;
  }

  private prepareUnit(brief: Brief, index: number, busPu: number, gentleMw: number): void {
    const { plant, estimate, moment, base } = brief;
    const unit = this.units[index];
    const setpoint = this.point.electrolyzers[index];
    const model = modelOf(plant, index);
    const upKa = model.rampUpPerSecond * model.maxCurrentKa;
    const isProducing = moment.dwell.electrolyzers[index].state === UnitCode.production;
    const runs = isProducing && brief.states[index] === UnitCode.production;
    // One that has just come in has been on its way to its least current since before that could be seen.
    if (runs && setpoint.currentKa === 0) {
      const seenKa = Math.max(0, moment.readings.electrolyzers[index].currentKa) || 0;
      setpoint.currentKa = Math.max(seenKa, Math.min(model.minCurrentKa, seenKa + upKa * estimate.delay.seconds));
    }
    const nowKa = isProducing ? setpoint.currentKa : 0;
    const baseKa = Math.max(model.minCurrentKa, base?.setpoints.electrolyzers[index].currentKa ?? 0);
    const pinnedKa = moment.pins("electrolyzers", index).currentKa || undefined;
    const leastKa = estimate.leastCurrentsKa[index];
    unit.isArriving =
      brief.states[index] === UnitCode.production &&
      moment.readings.electrolyzers[index].currentKa < ARRIVING.currentShare * model.minCurrentKa;
    const fixedKa = brief.leaving[index] || unit.isArriving ? leastKa : pinnedKa && Math.max(leastKa, pinnedKa);
    unit.leastKa = runs ? (fixedKa ?? leastKa) : 0;
    unit.mostKa = runs ? (fixedKa ?? (base?.heldUnits[index] ? baseKa : model.maxCurrentKa)) : 0;
    if (runs && fixedKa === undefined)
      unit.mostKa = clamp(drivenKa(model, nowKa, estimate.temperaturesC[index], busPu), unit.leastKa, unit.mostKa);

    const fallKa = model.rampDownPerSecond * model.maxCurrentKa * moment.cycleSeconds;
    const lowestKa = nowKa - (runs && fixedKa !== undefined ? Math.min(fallKa, gentleMw / unit.mwPerKa) : fallKa);
    const reachable = (currentKa: number): number => clamp(currentKa, lowestKa, nowKa + upKa * moment.cycleSeconds);
    unit.base = unit.mwPerKa * baseKa;
    unit.low = unit.mwPerKa * reachable(unit.leastKa);
    unit.high = unit.mwPerKa * reachable(unit.mostKa);
    setpoint.state = unit.high > 0 ? "production" : brief.states[index] === UnitCode.idle ? "idle" : "standby";
    setpoint.currentKa = unit.high > 0 ? nowKa : 0;
    // At its target temperature, a stack's cooling takes away what its current brings.
    const stackC = estimate.temperaturesC[index];
    const isCooled = unit.high > 0 && stackC > moment.last.electrolyzers[index].temperatureC - 1;
    setpoint.coolingMw = isCooled ? Math.max(0, heatMw(model, nowKa, stackVoltageV(model, nowKa, stackC))) : 0;
  }

  private prepareSources({ plant, estimate, moment, base, storages }: Brief, riseMw: number): void {
    const totalMw = sumOf(estimate.generators, ({ sureMw }) => sureMw);
    this.sizes.generators.forEach(({ kind, index }, i) => {
      const [generator, { sureMw }] = [this.generators[i], estimate.generators[i]];
      const pinnedMw = moment.pins(kind, index).pMw;
      const baseMw = base?.setpoints[kind][index].pMw ?? 0;
      generator.offeredMw = Math.min(sureMw, pinnedMw ?? (base?.heldGenerators[i] ? baseMw : Infinity));
      const risenMw = this.outputs[i].pMw + (riseMw * sureMw) / (totalMw || 1);
      generator.high = Math.min(generator.offeredMw, Math.max(risenMw, moment.readings[kind][index].pMw || 0));
      generator.low = pinnedMw === undefined ? 0 : (generator.high = generator.offeredMw);
      generator.base = baseMw;
      generator.weight = Math.max(baseMw, sureMw);
    });
    this.offeredMw = sumOf(this.generators, ({ offeredMw }) => offeredMw);
    const isStill = this.units.some(({ isArriving }) => isArriving);
    storages.forEach(({ courseMw, lowMw, highMw }, index) => {
      const { converterMva, gridForming } = plant.storages[index];
      const { pMw: baseMw = 0, qMvar = 0 } = base?.setpoints.storages[index] ?? {};
      const { gustMw, varsMvar } = gridForming ? estimate.margins : { gustMw: 0, varsMvar: 0 };
      // Power must not crowd out the vars that the dispatch counts on: less load would follow, and so more power.
      const freeMw = Math.max(Math.abs(baseMw), spareMvar(converterMva, Math.abs(qMvar) + varsMvar) - gustMw);
      const storage = this.storages[index];
      storage.weight = converterMva;
      storage.high = highMw;
      const stillMw = gridForming && isStill ? -ARRIVING.chargeShare * converterMva : -Infinity;
      storage.low = clamp(Math.max(base?.isFull ? baseMw : -freeMw, stillMw), lowMw, highMw);
      storage.base = clamp(Math.min(courseMw, freeMw), storage.low, highMw);
    });
  }
}

/** The most current that the rectifier can drive, by the tangent at the present one. */
function drivenKa(model: ElectrolyzerModel, nowKa: number, temperatureC: number, busPu: number): number {
  const { rectifier } = model;
  const useAt = (currentKa: number): number => {
    const stackV = stackVoltageV(model, currentKa, temperatureC);
    return rectifier.type === "igbt"
      ? rectifierMw(model, currentKa, stackV) / rectifier.converterMva
      : firingCosine(rectifier, stackV, busPu) / maxFiringCosine(rectifier);
  };
  const use = useAt(nowKa);
  return nowKa + (PROBE_KA * (CEILING_SHARE - use)) / (useAt(nowKa + PROBE_KA) - use);
}
