import * as z from "zod";
import { loadDocument, type Problem } from "../../base/document.ts";
import { sumOf } from "../../base/numbers.ts";
import { atLeastZero, formatVersion, positive, share, text } from "../../base/schema.ts";
import { dearestShortfallPerKg } from "../../devices/offtake/physics.ts";
import type { Plant } from "../../plant/plant.ts";
import type { RunSummary } from "../closed-loop.ts";
import { placesOf, valueAt } from "./keys.ts";

const YEAR_HOURS = 8760;

const itemSchema = z.strictObject({
  cost: atLeastZero("In the plant's currency: once, or for each unit of `per`."),
  per: text("A key, as for --vary.").optional(),
  is: z.union([z.string(), z.number(), z.boolean()]).optional().describe("Count the places that hold this instead."),
  lifeYears: positive("Its own life.").optional(),
});

const costsSchema = z.strictObject({
  formatVersion: formatVersion(1),
  lifeYears: positive("Over which capital is paid off."),
  discountRate: share("A year."),
  upkeepShare: share("Of capital, each year.").default(0),
  capital: z.array(itemSchema).min(1),
});

export type Costs = z.output<typeof costsSchema>;
type Item = z.output<typeof itemSchema>;

export interface Cost {
  readonly capital: number;
  /** The run's share of the yearly payment and upkeep. */
  readonly capitalCharge: number;
  /** Starts, stops, switching, wear and shortfall. */
  readonly running: number;
  /** Null where nothing was made. */
  readonly perKg: number | null;
  readonly netProfit: number;
}

/** An item may be missing from some of the plants, as a tank may. One that fits none is a mistake. */
export function loadCosts(file: string, plants: readonly Plant[]): Costs {
  return loadDocument(file, costsSchema, (data): Problem[] =>
    (costsSchema.safeParse(data).data?.capital ?? []).flatMap((item, index) => {
      const message = faultOf(item, plants);
      return message === undefined ? [] : { path: ["capital", index, "per"], message };
    }),
  );
}

function faultOf({ per, is }: Item, plants: readonly Plant[]): string | undefined {
  if (per === undefined) return is === undefined ? undefined : "expected the key that `is` speaks of";
  const values = plants.flatMap((plant) => valuesOf(plant, per));
  if (values.length === 0) {
    const places = placesOf(plants[0], per);
    return "fault" in places ? places.fault : `no variant has ${per}`;
  }
  if (is !== undefined) return values.includes(is) ? undefined : `in no variant is ${per} ${JSON.stringify(is)}`;
  return values.every((value) => typeof value === "number")
    ? undefined
    : `${per} is not a number; say with \`is\` which value has this cost`;
}

function valuesOf(plant: Plant, key: string): unknown[] {
  const places = placesOf(plant, key);
  return "fault" in places ? [] : places.map((path) => valueAt(plant, path)).filter((value) => value !== undefined);
}

/** The share of a loan that pays it off, interest and all, if it is paid each year. */
function annuity(rate: number, years: number): number {
  return rate === 0 ? 1 / years : rate / (1 - (1 + rate) ** -years);
}

export function costOf(costs: Costs, plant: Plant, summary: RunSummary): Cost {
  const priceOf = ({ cost, per, is }: Item): number =>
    per === undefined
      ? cost
      : cost * sumOf(valuesOf(plant, per), (value) => Number(is === undefined ? value : value === is));
  const yearly = sumOf(
    costs.capital,
    (item) => priceOf(item) * (annuity(costs.discountRate, item.lifeYears ?? costs.lifeYears) + costs.upkeepShare),
  );
  const capitalCharge = (yearly * summary.hours) / YEAR_HOURS;
  // A summary does not say whose shortfall it was.
  const shortfall = summary.shortfallKg * dearestShortfallPerKg(plant);
  const running = summary.revenue - summary.profit + shortfall;
  return {
    capital: sumOf(costs.capital, priceOf),
    capitalCharge,
    running,
    perKg: summary.hydrogenKg > 0 ? (capitalCharge + running) / summary.hydrogenKg : null,
    netProfit: summary.profit - capitalCharge,
  };
}
