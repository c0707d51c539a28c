// The plant file with its short forms, for editors and for the reference page. Reading goes by expand.ts.
import * as z from "zod";
import { electrolyzerModelSchema } from "../devices/electrolyzer/model.ts";
import { plantSchema } from "../plant/plant.ts";
import { deviceCount, listIn } from "./counts.ts";
import { dataSheetSchema } from "./data-sheet/sheet.ts";
import { pulseNumber } from "./pulses.ts";

function described<T extends z.ZodType>(schema: T, like: z.ZodType): T {
  return schema.describe(like.description ?? "");
}

function withCount(schema: z.ZodType): z.ZodType {
  if (schema instanceof z.ZodDefault) return withCount(schema.unwrap() as z.ZodType).default([]);
  if (schema instanceof z.ZodOptional && listIn(schema)) return withCount(schema.unwrap() as z.ZodType).optional();
  const list = listIn(schema);
  if (!list) return schema;
  const element = z.strictObject({ ...list.element.shape, count: deviceCount.optional() });
  return described(list.clone({ ...list.def, element }), list);
}

const { rectifier } = electrolyzerModelSchema.shape;
const [thyristor, igbt] = rectifier.options.map(({ shape }) =>
  z.strictObject({ ...shape, harmonicFactor: shape.harmonicFactor.optional(), pulses: pulseNumber.optional() }),
);
const byCoefficients = z.strictObject({
  ...electrolyzerModelSchema.shape,
  rectifier: described(z.union([thyristor, igbt]), rectifier),
});
const byDataSheet = z.looseObject({ dataSheet: dataSheetSchema }).meta({ title: "dataSheet" });

export const nameplateSchema = z.strictObject({
  ...Object.fromEntries(
    Object.entries(plantSchema.shape).map(([key, schema]) => [key, listIn(schema) ? withCount(schema) : schema]),
  ),
  electrolyzerModels: described(
    z.record(z.string(), z.union([byCoefficients, byDataSheet])),
    plantSchema.shape.electrolyzerModels,
  ),
});
