import * as z from "zod";
import { solarDaySchema } from "../solar-day.ts";
import { biasSchema } from "./bias.ts";
import { scorecardSchema } from "./scorecard.ts";
import { spreadSchema } from "./spread.ts";

export const LEARNED_VERSION = 1;

const generatorSchema = z.object({
  id: z.string(),
  /** Its entry in the plant file when this was learned. */
  sheet: z.string(),
  meanPu: z.number().min(0).max(1),
  errorPu2: z.number().min(0),
  samples: z.number().positive(),
  biases: z.array(z.tuple([z.string(), biasSchema])),
});

/** All that the site has taught the forecaster, as plain data. */
export const learnedSchema = z.object({
  formatVersion: z.literal(LEARNED_VERSION),
  generators: z.array(generatorSchema),
  solarDay: solarDaySchema,
  spreads: z.object({ windTurbines: spreadSchema, pvPlants: spreadSchema }),
  scorecard: scorecardSchema,
});

export type Learned = z.output<typeof learnedSchema>;
export type LearnedGenerator = z.output<typeof generatorSchema>;
