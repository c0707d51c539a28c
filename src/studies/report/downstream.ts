import type { Totals } from "../../plant/plan.ts";
import { formatNumber } from "./axes.ts";

/** Delivery, shortfall and wear as pairs of label and value, as far as there was any. */
export function downstreamRows(
  { deliveredKg = 0, shortfallKg = 0, wearCost = 0 }: Pick<Totals, "deliveredKg" | "shortfallKg" | "wearCost">,
  currency: string,
): [string, string][] {
  const rows: [string, string][] = [];
  if (deliveredKg + shortfallKg > 0)
    rows.push(["Delivered, kg", formatNumber(deliveredKg)], ["Shortfall, kg", formatNumber(shortfallKg)]);
  if (wearCost > 0) rows.push([`Wear, ${currency}`, formatNumber(wearCost)]);
  return rows;
}
