// Bends a model's curves until they meet a table of energy by load, at one temperature.
import { leastSquares } from "../../base/least-squares.ts";
import { toDigits } from "../../base/numbers.ts";
import { hydrogenKgPerH, noLoadV, rectifierMw, stackVoltageV } from "../../devices/electrolyzer/equations.ts";
import type { ElectrolyzerModel, ThyristorRectifier } from "../../devices/electrolyzer/model.ts";
import { type ConsumptionPoint, KG_PER } from "./sheet.ts";

/** A sheet's figures have three digits, so they are good to about this share. */
const FIGURE_ERROR = 1e-3;
/** How far each part of the curves differs among stacks, as the logarithm of a factor. */
const SPREADS = { ohmic: 0.7, activation: 0.3, crossover: 1.5, fixedLoss: 1, linearLoss: 0.7, squareLoss: 0.7 };
/** More digits would only carry the noise of the arithmetic into the plant's digest. */
const DIGITS = 6;

/** A model that misses a figure by more than the first is doubtful, and by more than the second it is refused. */
export const MISS_PERCENT = { doubtful: 1, refused: 2 };

/** The parts of a model that its energy by load depends on. */
export type Curves = Pick<ElectrolyzerModel, "stack" | "minTemperatureC" | "maxTemperatureC"> & {
  readonly rectifier: Pick<ElectrolyzerModel["rectifier"], "lossKw">;
};

export interface Targets {
  readonly temperatureC: number;
  readonly ratedKa: number;
  readonly ratedKgPerH: number;
  readonly ratedV?: number;
  readonly points: readonly ConsumptionPoint[];
}

/** One stated figure, and the model's value for it. */
export interface Figure {
  readonly name: string;
  readonly stated: number;
  readonly modelled: number;
  readonly missPercent: number;
}

/** The current that makes a flow of hydrogen, by bisection: the flow rises with the current. */
export function currentForKa(curves: Curves, kgPerH: number, ratedKa: number): number {
  let lowKa = 0;
  let highKa = 4 * ratedKa;
  while (highKa - lowKa > 1e-13 * ratedKa) {
    const middleKa = (lowKa + highKa) / 2;
    if (hydrogenKgPerH(curves as ElectrolyzerModel, middleKa) < kgPerH) lowKa = middleKa;
    else highKa = middleKa;
  }
  return highKa;
}

/** The stack's voltage, and the power on both sides of the rectifier. */
export function powersAt(curves: Curves, currentKa: number, temperatureC: number): Record<"v" | "dc" | "ac", number> {
  const model = curves as ElectrolyzerModel;
  const v = stackVoltageV(model, currentKa, temperatureC);
  return { v, dc: v * currentKa, ac: 1e3 * rectifierMw(model, currentKa, v) };
}

/** The valve voltage at which a bridge has this DC voltage at no load. */
export function valveVFor(dcV: number): number {
  return dcV / noLoadV({ valveV: 1 } as ThyristorRectifier);
}

export function figuresOf(curves: Curves, targets: Targets): Figure[] {
  const { temperatureC, ratedKa, ratedKgPerH, ratedV, points } = targets;
  const figure = (name: string, stated: number, modelled: number): Figure => ({
    name,
    stated,
    modelled,
    missPercent: 100 * (modelled / stated - 1),
  });
  const figures = [figure("kg/h at rated current", ratedKgPerH, hydrogenKgPerH(curves as ElectrolyzerModel, ratedKa))];
  if (ratedV !== undefined)
    figures.push(figure("V at rated current", ratedV, powersAt(curves, ratedKa, temperatureC).v));
  for (const { load, side, per, kwhPerKg } of points) {
    const kgPerH = load * ratedKgPerH;
    const kw = powersAt(curves, currentForKa(curves, kgPerH, ratedKa), temperatureC)[side];
    const name = `${side.toUpperCase()} kWh/${per} at ${toDigits(100 * load, 3)}% load`;
    figures.push(figure(name, kwhPerKg * KG_PER[per], (kw / kgPerH) * KG_PER[per]));
  }
  return figures;
}

export function worstOf(figures: readonly Figure[]): Figure {
  return figures.reduce((worst, each) => (Math.abs(each.missPercent) > Math.abs(worst.missPercent) ? each : worst));
}

export function describeMiss({ name, stated, modelled, missPercent }: Figure): string {
  const miss = `${Math.abs(missPercent).toFixed(1)}% ${missPercent > 0 ? "more" : "less"}`;
  return `${toDigits(modelled, 4)} ${name}, ${miss} than the ${toDigits(stated, 4)} stated`;
}

/**
 * A few figures cannot settle a dozen coefficients. Each part of the curves is therefore only scaled, and is held
 * loosely to where it starts, so that what the figures leave open stays typical.
 */
export function fitConsumption(start: Curves, targets: Targets, { keepsLoss }: { keepsLoss: boolean }): Curves {
  const curvesAt = (moves: number[]): Curves => {
    const [ohmic, activation, crossover, ...loss] = Object.values(SPREADS).map((by, k) => Math.exp(by * moves[k]));
    const [a0, a1, a2] = start.rectifier.lossKw;
    return {
      ...start,
      stack: scaledStack(start, targets, { ohmic, activation, crossover }),
      rectifier: keepsLoss ? start.rectifier : { lossKw: [a0 * loss[0], a1 * loss[1], a2 * loss[2]] },
    };
  };
  const residualsOf = (moves: number[]): number[] => {
    const misses = figuresOf(curvesAt(moves), targets).map(({ missPercent }) => missPercent / 100 / FIGURE_ERROR);
    return [...misses, ...moves];
  };
  const unmoved = Object.values(SPREADS).map(() => 0);
  const { stack, rectifier } = curvesAt(leastSquares(residualsOf, unmoved).values);
  const [r1, r2, s, f1, f2] = [stack.r1, stack.r2, stack.s, stack.f1, stack.f2].map((value) => toDigits(value, DIGITS));
  const [a0, a1, a2] = rectifier.lossKw.map((value) => toDigits(value, 4));
  return {
    ...start,
    stack: { ...stack, r1, r2, s, f1, f2 },
    rectifier: keepsLoss ? start.rectifier : { lossKw: [a0, a1, a2] },
  };
}

/** `f2` follows from the others: it is what makes the rated hydrogen at the rated current. */
function scaledStack(
  start: Curves,
  { ratedKa, ratedKgPerH }: Targets,
  factors: Record<"ohmic" | "activation" | "crossover", number>,
): Curves["stack"] {
  const stack = {
    ...start.stack,
    r1: start.stack.r1 * factors.ohmic,
    r2: start.stack.r2 * factors.ohmic,
    s: start.stack.s * factors.activation,
    f1: start.stack.f1 * factors.crossover,
    f2: 1,
  };
  const mostKgPerH = hydrogenKgPerH({ ...start, stack } as ElectrolyzerModel, ratedKa);
  return { ...stack, f2: Math.min(1, ratedKgPerH / mostKgPerH) };
}
