// Who moves next when the plant needs more power, how far, and at what cost. The regulator only walks along it.
import type { MarginalValues } from "../../plant/base-point.ts";

export interface Tier {
  /** Sources give more, stores charge less or discharge, and loads take less. */
  readonly role: "sources" | "stores" | "loads";
  /** As far as their targets, or as far as they can. */
  readonly upTo: "target" | "limit";
  readonly costPerMwh: number;
}

/** The cheapest first. Of two that cost the same, the one that is listed first here goes first. */
export function meritOrderOf({ perMwhLoaded, perMwhGained, perMwhSpent }: MarginalValues): Tier[] {
  const tiers: Tier[] = [
    { role: "sources", upTo: "limit", costPerMwh: 0 },
    { role: "stores", upTo: "target", costPerMwh: perMwhGained },
    { role: "loads", upTo: "limit", costPerMwh: perMwhLoaded },
    { role: "stores", upTo: "limit", costPerMwh: perMwhSpent },
  ];
  return tiers.sort((a, b) => a.costPerMwh - b.costPerMwh);
}
