// A unit as the regulator's flexible load. Its power is its current times its mean MW per kA, and the power flow makes
// up the difference.
import { clamp } from "../../../base/numbers.ts";
import type { Sizes } from "../../../control/estimating/sizes.ts";
import type { StateEstimate } from "../../../control/estimating/state-estimate.ts";
import type { FlexibleLoad, RegulatorInputs } from "../../../control/regulating/inputs.ts";
import { newOffer } from "../../../control/regulating/share.ts";
import { METER, REGULATOR } from "../../../control/tuning.ts";
import { modelOf, type Plant } from "../../../plant/plant.ts";
import { type Commands, UnitCode } from "../../../plant/readings.ts";
import type { Setpoints, UnitSetpoint } from "../../../plant/setpoints.ts";
import { topologyOf } from "../../../plant/topology.ts";
import { firingCosine, heatMw, maxFiringCosine, rectifierMw, stackVoltageV } from "../equations.ts";
import { UNIT_STATES } from "../kind.ts";
import { type ElectrolyzerModel, rectifierTaps } from "../model.ts";

/** The step of current over which a rectifier's ceiling is extrapolated, as a share of the most. */
const PROBE_SHARE = METER.errorShare;

/** One for each unit. Each takes up its commands in force as its entry in `point`, and keeps that up to date. */
export function flexibleLoadsOf({ plant, sizes, last }: StateEstimate, point: Setpoints): FlexibleLoad[] {
  point.electrolyzers = last.electrolyzers.map(({ state, currentKa, qMvar }, unit) => ({
    state: UNIT_STATES[state],
    currentKa,
    coolingMw: 0,
    ...(Number.isFinite(qMvar) && { qMvar }),
    ...(rectifierTaps(modelOf(plant, unit)) && { tap: point.electrolyzers[unit].tap }),
  }));
  return point.electrolyzers.map((setpoint, unit) => new UnitLoad(plant, sizes, unit, setpoint));
}

class UnitLoad implements FlexibleLoad {
  readonly offer = newOffer();
  leastMw = 0;
  mostMw = 0;
  comingMw = 0;
  isArriving = false;

  private readonly mwPerKa: number;
  private readonly bus: number;

  constructor(
    plant: Plant,
    { minMw, maxMw }: Sizes,
    private readonly unit: number,
    private readonly setpoint: UnitSetpoint,
  ) {
    const { minCurrentKa, maxCurrentKa } = modelOf(plant, unit);
    this.offer.weight = maxMw[unit] - minMw[unit];
    this.mwPerKa = this.offer.weight / (maxCurrentKa - minCurrentKa);
    this.bus = topologyOf(plant).busOf.electrolyzers[unit];
  }

  get mw(): number {
    return this.mwPerKa * this.setpoint.currentKa;
  }

  set mw(mw: number) {
    this.setpoint.currentKa = mw / this.mwPerKa;
  }

  mwIn({ electrolyzers }: Setpoints): number {
    return this.mwPerKa * electrolyzers[this.unit].currentKa;
  }

  isSlowing({ estimate, lineup }: RegulatorInputs): boolean {
    return lineup.leaving[this.unit] || Boolean(estimate.pins("electrolyzers", this.unit).currentKa);
  }

  prepare(inputs: RegulatorInputs, voltagesPu: readonly number[], gentleMw: number): void {
    const { estimate, targets, lineup } = inputs;
    const { unit, offer, mwPerKa } = this;
    const model = modelOf(estimate.calibrated, unit);
    const isProducing = estimate.dwell.electrolyzers[unit].state === UnitCode.production;
    const isWanted = lineup.states[unit] === UnitCode.production;
    const runs = isProducing && isWanted;
    const nowKa = isProducing ? this.presentKa(estimate, model, runs) : 0;
    this.isArriving =
      isWanted && estimate.readings.electrolyzers[unit].currentKa < REGULATOR.arrivedShare * model.minCurrentKa;

    // Where it may end up.
    const baseKa = Math.max(model.minCurrentKa, targets.base?.setpoints.electrolyzers[unit].currentKa ?? 0);
    const fixedKa = this.fixedKa(inputs);
    const leastKa = runs ? (fixedKa ?? estimate.leastCurrentsKa[unit]) : 0;
    let mostKa = leastKa;
    if (runs && fixedKa === undefined) {
      const allowedKa = targets.base?.heldUnits[unit] ? baseKa : model.maxCurrentKa;
      mostKa = clamp(this.drivenKa(estimate, model, nowKa, voltagesPu[this.bus]), leastKa, allowedKa);
    }

    // How far it gets in one cycle.
    const riseKa = model.rampUpPerSecond * model.maxCurrentKa * estimate.cycleSeconds;
    const fastestFallKa = model.rampDownPerSecond * model.maxCurrentKa * estimate.cycleSeconds;
    const fallKa = runs && fixedKa !== undefined ? Math.min(fastestFallKa, gentleMw / mwPerKa) : fastestFallKa;
    offer.base = mwPerKa * baseKa;
    offer.low = mwPerKa * clamp(leastKa, nowKa - fallKa, nowKa + riseKa);
    offer.high = mwPerKa * clamp(mostKa, nowKa - fallKa, nowKa + riseKa);
    this.leastMw = mwPerKa * leastKa;
    this.mostMw = mwPerKa * mostKa;
    this.comingMw = this.isArriving ? Math.max(0, mwPerKa * estimate.leastCurrentsKa[unit] - offer.high) : 0;
    this.updateSetpoint(inputs, model, nowKa);
  }

  command({ electrolyzers }: Commands, { estimate, targets, lineup }: RegulatorInputs): void {
    const { unit } = this;
    const command = electrolyzers[unit];
    command.state = lineup.states[unit];
    const isProducing = command.state === UnitCode.production;
    if (!isProducing) command.currentKa = 0;
    // A waiting stack is kept warm.
    command.temperatureC = isProducing ? targets.temperaturesC[unit] : modelOf(estimate.plant, unit).maxTemperatureC;
  }

  /** One that has just come in has been on its way to its least current since before that could be seen. */
  private presentKa({ readings, delaySeconds }: StateEstimate, model: ElectrolyzerModel, runs: boolean): number {
    if (!runs || this.setpoint.currentKa !== 0) return this.setpoint.currentKa;
    const seenKa = Math.max(0, readings.electrolyzers[this.unit].currentKa) || 0;
    const risenKa = seenKa + model.rampUpPerSecond * model.maxCurrentKa * delaySeconds;
    return Math.max(seenKa, Math.min(model.minCurrentKa, risenKa));
  }

  /** The current that it is held at, if it is on its way in or out, or is pinned. */
  private fixedKa({ estimate, lineup }: RegulatorInputs): number | undefined {
    const leastKa = estimate.leastCurrentsKa[this.unit];
    if (lineup.leaving[this.unit] || this.isArriving) return leastKa;
    const pinnedKa = estimate.pins("electrolyzers", this.unit).currentKa;
    return pinnedKa ? Math.max(leastKa, pinnedKa) : undefined;
  }

  /** The most current that the rectifier can drive, by the tangent at the present one. A rising tap counts as there. */
  private drivenKa(
    { temperaturesC, last }: StateEstimate,
    model: ElectrolyzerModel,
    nowKa: number,
    busPu: number,
  ): number {
    const { rectifier } = model;
    const tap = Math.max(this.setpoint.tap ?? 0, last.electrolyzers[this.unit].tap) || 0;
    const useAt = (currentKa: number): number => {
      const stackV = stackVoltageV(model, currentKa, temperaturesC[this.unit]);
      return rectifier.type === "igbt"
        ? rectifierMw(model, currentKa, stackV) / rectifier.converterMva
        : firingCosine(rectifier, stackV, busPu, tap) / maxFiringCosine(rectifier);
    };
    const probeKa = PROBE_SHARE * model.maxCurrentKa;
    const use = useAt(nowKa);
    return nowKa + (probeKa * (REGULATOR.ceilingShare - use)) / (useAt(nowKa + probeKa) - use);
  }

  private updateSetpoint({ estimate, lineup }: RegulatorInputs, model: ElectrolyzerModel, nowKa: number): void {
    const { unit, setpoint } = this;
    const draws = this.offer.high > 0;
    setpoint.state = draws ? "production" : lineup.states[unit] === UnitCode.idle ? "idle" : "standby";
    setpoint.currentKa = draws ? nowKa : 0;
    // At its target temperature, a stack's cooling takes away what its current brings.
    const stackC = estimate.temperaturesC[unit];
    const isCooled = draws && stackC > estimate.last.electrolyzers[unit].temperatureC - 1;
    setpoint.coolingMw = isCooled ? Math.max(0, heatMw(model, nowKa, stackVoltageV(model, nowKa, stackC))) : 0;
  }
}
