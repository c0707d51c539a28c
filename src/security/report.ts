import { roundTo } from "../base/numbers.ts";
import { tableLayoutOf } from "../plant/intertrips.ts";
import type { Plant } from "../plant/plant.ts";
import type { Cover } from "./analysis.ts";

/** A row of the analysis by device ids, as `check` and the HTTP API give it. */
export interface LossReport {
  readonly device: string;
  readonly secure: boolean;
  readonly intertrips: string[];
  /** Null if the network would have no solution. */
  readonly worstShare: number | null;
}

export function lossReport(plant: Plant, loss: number, { isSecure, intertrips, worstShare }: Cover): LossReport {
  const { losses, targets } = tableLayoutOf(plant);
  return {
    device: losses[loss].id,
    secure: isSecure,
    intertrips: intertrips.map((target) => targets[target].id),
    worstShare: Number.isFinite(worstShare) ? roundTo(worstShare, 3) : null,
  };
}
