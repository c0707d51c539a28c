// What a vendor's data sheet says of a stack, and the same figures in the product's units.
import * as z from "zod";
import type { Path } from "../../base/document.ts";
import { positive, share } from "../../base/schema.ts";

export const KG_PER_NM3 = 0.08988;
/** No stack is sold for more overload than this, so a larger load is one in per cent. */
export const MOST_LOAD = 2;
const MOST_POINTS = 50;

const load = z
  .number()
  .positive()
  .max(MOST_LOAD, {
    error: ({ input }) =>
      `expected a share of the rated hydrogen, found ${String(input)}; for ${String(input)}% write ${Number(input) / 100}`,
  });

const table = z
  .array(z.tuple([load, z.number().positive()], { error: "expected a pair, [load, kWh]" }))
  .min(1)
  .max(MOST_POINTS);

const figureOrTable = z.union([z.number().positive(), table], { error: "expected a number, or pairs of [load, kWh]" });

const consumption = (description: string): z.ZodOptional<typeof figureOrTable> =>
  figureOrTable
    .optional()
    .describe(`${description}: one figure at rated load, or pairs of [share of the rated hydrogen, kWh].`);

export const dataSheetSchema = z
  .strictObject({
    technology: z.enum(["alkaline", "pem"]).describe("Chooses the typical values for whatever is not given."),
    ratedNm3PerH: positive("Rated hydrogen, Nm³/h. Give this or ratedKgPerH.").optional(),
    ratedKgPerH: positive("Rated hydrogen, kg/h.").optional(),
    ratedA: positive("DC current at the rated hydrogen, A.").optional(),
    ratedV: positive("DC voltage at the rated hydrogen, V.").optional(),
    temperatureC: positive("The temperature at which the figures hold, and the highest allowed, °C.")
      .min(40)
      .max(100)
      .optional(),
    minLoad: share("Least hydrogen, as a share of the rated.").positive().lt(1).optional(),
    maxLoad: load.optional().describe("Most hydrogen, as a share of the rated; 1 if left out."),
    cells: z.int().positive().optional().describe("Cells in series."),
    areaM2: positive("Active area of a cell, m².").optional(),
    dcKwhPerNm3: consumption("Energy into the stack, for a normal cubic metre"),
    dcKwhPerKg: consumption("The same for a kilogram"),
    acKwhPerNm3: consumption("Energy into the rectifier, without cooling, for a normal cubic metre"),
    acKwhPerKg: consumption("The same for a kilogram"),
  })
  .describe("The vendor's figures. Any other key of a model may stand beside them; the rest are derived or assumed.");

export type DataSheet = z.output<typeof dataSheetSchema>;

export type Side = "dc" | "ac";
export type Per = "Nm3" | "kg";

/** The energy that the stack takes at one load. */
export interface ConsumptionPoint {
  /** A share of the rated hydrogen. */
  readonly load: number;
  readonly side: Side;
  readonly kwhPerKg: number;
  /** The unit of hydrogen that it was stated for. */
  readonly per: Per;
}

export interface SheetPoint extends ConsumptionPoint {
  /** Its place in the sheet. */
  readonly path: Path;
}

const TABLES = [
  { key: "dcKwhPerNm3", side: "dc", per: "Nm3" },
  { key: "dcKwhPerKg", side: "dc", per: "kg" },
  { key: "acKwhPerNm3", side: "ac", per: "Nm3" },
  { key: "acKwhPerKg", side: "ac", per: "kg" },
] as const;

export const KG_PER: Readonly<Record<Per, number>> = { Nm3: KG_PER_NM3, kg: 1 };

/** DC points come first. */
export function pointsOf(sheet: DataSheet): SheetPoint[] {
  return TABLES.flatMap(({ key, side, per }) => {
    const given = sheet[key] ?? [];
    const pairs = typeof given === "number" ? [[1, given]] : given;
    return pairs.map(([load, kwh], row) => {
      const path = typeof given === "number" ? [key] : [key, row];
      return { path, load, side, per, kwhPerKg: kwh / KG_PER[per] };
    });
  });
}

export function ratedKgPerHOf({ ratedKgPerH, ratedNm3PerH = NaN }: DataSheet): number {
  return ratedKgPerH ?? ratedNm3PerH * KG_PER_NM3;
}
