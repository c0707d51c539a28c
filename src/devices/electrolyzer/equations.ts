// Numbers in brackets are the equations of arXiv:2312.14473.
import { clamp } from "../../base/numbers.ts";
import { tapRatio } from "../../plant/taps.ts";
import type { ElectrolyzerModel, ThyristorRectifier } from "./model.ts";

export const FARADAY_C_PER_MOL = 96485.33;
const HYDROGEN_KG_PER_MOL = 2.016e-3;
/** DC volts per AC volt of a 24-pulse bridge at zero firing angle. */
const BRIDGE_FACTOR = 2.44;
/** Likewise of a six-pulse bridge, by which a nameplate's valve voltage is stated. */
const VALVE_FACTOR = 1.35;
/** In the cosine of the firing angle. */
const SLOPE_STEP = 1e-4;
const MOST_PAST_CEILING = 0.05;

/** [1]. The fit is singular at 0 °C, so it is evaluated within the stack's temperature limits. */
export function stackVoltageV(model: ElectrolyzerModel, currentKa: number, temperatureC: number): number {
  const { cells, areaM2, reversibleV, r1, r2, s, t1, t2, t3 } = model.stack;
  const t = clamp(temperatureC, model.minTemperatureC, model.maxTemperatureC);
  const j = (currentKa * 1e3) / areaM2;
  return cells * (reversibleV + (r1 + r2 * t) * j + s * Math.log10((t1 + t2 / t + t3 / (t * t)) * j + 1));
}

/** [1], with the last answer kept: a cycle asks for the same point several times, and the logarithm is dear. */
export class StackVoltage {
  private currentKa = NaN;
  private temperatureC = NaN;
  private stackV = NaN;

  constructor(private readonly model: ElectrolyzerModel) {}

  at(currentKa: number, temperatureC: number): number {
    if (currentKa === this.currentKa && temperatureC === this.temperatureC) return this.stackV;
    this.currentKa = currentKa;
    this.temperatureC = temperatureC;
    return (this.stackV = stackVoltageV(this.model, currentKa, temperatureC));
  }
}

/** [1] solved for the current, by Newton's method. */
export function currentAtVoltageKa(model: ElectrolyzerModel, stackV: number, temperatureC: number): number {
  const { cells, areaM2, reversibleV, r1, r2, s, t1, t2, t3 } = model.stack;
  if (stackV <= cells * reversibleV) return 0;
  const t = clamp(temperatureC, model.minTemperatureC, model.maxTemperatureC);
  const activation = t1 + t2 / t + t3 / (t * t);
  let currentKa = model.maxCurrentKa;
  for (let step = 0; step < 20; step++) {
    const j = (currentKa * 1e3) / areaM2;
    const voltsPerKa = ((cells * 1e3) / areaM2) * (r1 + r2 * t + (s * Math.LOG10E * activation) / (activation * j + 1));
    const changeKa = (stackV - stackVoltageV(model, currentKa, t)) / voltsPerKa;
    // The curve is concave, so a step from above overshoots, and must not pass zero.
    currentKa = Math.max(currentKa / 4, currentKa + changeKa);
    if (Math.abs(changeKa) < 1e-4) break;
  }
  return currentKa;
}

/** [5] */
function faradayEfficiency({ stack }: ElectrolyzerModel, currentKa: number): number {
  const j = (currentKa * 1e3) / stack.areaM2;
  return j === 0 ? 0 : (stack.f2 * j * j) / (stack.f1 + j * j);
}

/** [4] */
export function hydrogenKgPerH(model: ElectrolyzerModel, currentKa: number): number {
  const molPerSecond =
    (faradayEfficiency(model, currentKa) * model.stack.cells * currentKa * 1e3) / (2 * FARADAY_C_PER_MOL);
  return molPerSecond * HYDROGEN_KG_PER_MOL * 3600;
}

/** AC power into the rectifier of a producing unit: the stack's, and the loss [13]. */
export function rectifierMw(model: ElectrolyzerModel, currentKa: number, stackV: number): number {
  const loss = model.rectifier.lossKw;
  return (stackV * currentKa + loss[0] + loss[1] * currentKa + loss[2] * currentKa * currentKa) / 1e3;
}

/** The bridge's DC voltage at no load, with its bus at 1 p.u. */
export function noLoadV({ valveV, acKv = NaN, turnsRatio = NaN, taps }: ThyristorRectifier, tap = 0): number {
  const atZeroV = valveV === undefined ? (BRIDGE_FACTOR * acKv * 1e3) / turnsRatio : VALVE_FACTOR * valveV;
  return atZeroV / tapRatio(taps, tap);
}

/** [11]. Above `maxFiringCosine` the rectifier cannot drive the current. */
export function firingCosine(rectifier: ThyristorRectifier, stackV: number, busPu: number, tap = 0): number {
  return stackV / (noLoadV(rectifier, tap) * busPu);
}

/** The highest position at which the rectifier can drive this voltage, or else its lowest. That draws the fewest vars. */
export function bestTap(rectifier: ThyristorRectifier, stackV: number, busPu: number): number {
  if (!rectifier.taps) return 0;
  const { min, max, percent } = rectifier.taps;
  const mostRatio = maxFiringCosine(rectifier) / firingCosine(rectifier, stackV, busPu);
  return clamp(Math.floor((100 * (mostRatio - 1)) / percent), min, max);
}

export function maxFiringCosine(rectifier: ThyristorRectifier): number {
  return Math.cos((rectifier.minFiringAngleDeg * Math.PI) / 180);
}

/** [9-12]: vars drawn, by phase shift and by distortion. */
export function thyristorMvar(rectifier: ThyristorRectifier, acMw: number, cosine: number): number {
  const sineSquared = Math.max(0, 1 - cosine * cosine);
  return (acMw / cosine) * Math.sqrt(sineSquared + 1 / rectifier.harmonicFactor ** 2 - 1);
}

/**
 * The same for a current that the rectifier may be unable to drive. Past the ceiling the curve goes on straight, so that
 * a power flow still has one solution, and can say by how much the ceiling is missed.
 */
export function demandedMvar(rectifier: ThyristorRectifier, acMw: number, cosine: number): number {
  const ceiling = maxFiringCosine(rectifier);
  if (cosine <= ceiling) return thyristorMvar(rectifier, acMw, cosine);
  const atCeiling = thyristorMvar(rectifier, acMw, ceiling);
  const slope = (atCeiling - thyristorMvar(rectifier, acMw, ceiling - SLOPE_STEP)) / SLOPE_STEP;
  return atCeiling + slope * Math.min(cosine - ceiling, MOST_PAST_CEILING);
}

/** [14]: heat released in the stack. */
export function heatMw({ stack }: ElectrolyzerModel, currentKa: number, stackV: number): number {
  return (currentKa * (stackV - stack.cells * stack.thermoneutralV)) / 1e3;
}

/** [15], for a unit that is not idle. */
export function maxCoolingMw({ thermal }: ElectrolyzerModel, temperatureC: number): number {
  return Math.max(0, (thermal.coolingKwPerK * (temperatureC - thermal.coolantC)) / 1e3);
}

/** [8] */
export function auxiliaryMw(model: ElectrolyzerModel, coolingMw: number, inStandby: boolean): number {
  return coolingMw / model.thermal.coolingCop + (inStandby ? model.standbyMw : 0);
}

/** [14, 15]. `netHeatMw` is the heat released less cooling. */
export function temperatureAfterC(
  { thermal }: ElectrolyzerModel,
  temperatureC: number,
  netHeatMw: number,
  ambientC: number,
  hours: number,
): number {
  const lostMw = (temperatureC - ambientC) / thermal.resistanceKPerKw / 1e3;
  return temperatureC + ((netHeatMw - lostMw) * 3600 * hours) / thermal.capacityMjPerK;
}

export interface OperatingPoint {
  stackV: number;
  acMw: number;
  /** Vars drawn. Zero for an IGBT rectifier, whose vars are a decision. */
  acMvar: number;
  /** Zero for an IGBT rectifier. */
  firingCosine: number;
  heatMw: number;
  hydrogenKgPerH: number;
}

/** A producing unit, without its auxiliaries. */
export function operatingPoint(
  model: ElectrolyzerModel,
  currentKa: number,
  temperatureC: number,
  busPu: number,
  tap = 0,
): OperatingPoint {
  const { rectifier } = model;
  const stackV = stackVoltageV(model, currentKa, temperatureC);
  const acMw = rectifierMw(model, currentKa, stackV);
  const cosine = rectifier.type === "thyristor" ? firingCosine(rectifier, stackV, busPu, tap) : 0;
  return {
    stackV,
    acMw,
    acMvar: rectifier.type === "thyristor" ? thyristorMvar(rectifier, acMw, cosine) : 0,
    firingCosine: cosine,
    heatMw: heatMw(model, currentKa, stackV),
    hydrogenKgPerH: hydrogenKgPerH(model, currentKa),
  };
}

/** What a unit draws when it is hot, at a current. */
export function hotMw(model: ElectrolyzerModel, currentKa: number): number {
  return rectifierMw(model, currentKa, stackVoltageV(model, currentKa, model.maxTemperatureC));
}
