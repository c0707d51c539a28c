// Hydrogen in oxygen (HTO). Hydrogen crosses the diaphragm at a steady rate, and the oxygen made flushes it out of one
// mixed gas space. So a stack at low current drifts, slowly, towards a mixture that can explode.
import type { ElectrolyzerModel, Purity } from "./model.ts";
import { FARADAY_C_PER_MOL } from "./equations.ts";

const GAS_J_PER_MOL_K = 8.314462;
const ZERO_C_IN_K = 273.15;

export type ModelWithPurity = ElectrolyzerModel & { readonly purity: Purity };

export function hasPurity(model: ElectrolyzerModel): model is ModelWithPurity {
  return model.purity !== undefined;
}

/** Where the share settles at a current. */
export function steadyHtoPercent({ purity, minCurrentKa }: ModelWithPurity, currentKa: number): number {
  return (purity.htoPercentAtMinCurrent * minCurrentKa) / currentKa;
}

/** The current at which the share settles at `htoPercent`. */
export function safeCurrentKa({ purity, minCurrentKa }: ModelWithPurity, htoPercent: number): number {
  return (purity.htoPercentAtMinCurrent * minCurrentKa) / htoPercent;
}

/** The time constant: the gas held, over the flow of oxygen. */
export function htoSeconds({ purity, stack }: ModelWithPurity, currentKa: number, temperatureC: number): number {
  const heldMol = (purity.pressureBar * 1e5 * purity.gasVolumeM3) / (GAS_J_PER_MOL_K * (temperatureC + ZERO_C_IN_K));
  return heldMol / ((stack.cells * currentKa * 1e3) / (4 * FARADAY_C_PER_MOL));
}

/** The share after some time at one current. With no current it holds. */
export function htoAfterPercent(
  model: ModelWithPurity,
  htoPercent: number,
  currentKa: number,
  temperatureC: number,
  seconds: number,
): number {
  if (currentKa <= 0) return htoPercent;
  const covered = -Math.expm1(-seconds / htoSeconds(model, currentKa, temperatureC));
  return htoPercent + covered * (steadyHtoPercent(model, currentKa) - htoPercent);
}
