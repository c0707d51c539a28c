import * as z from "zod";
import type { Clock } from "../base/clock.ts";
import type { Forecaster } from "../forecast/forecaster.ts";
import { GENERATOR_KINDS } from "../plant/series.ts";
import { READ } from "./live-routes.ts";
import { API, type Route, route } from "./route.ts";

const errorShape = z
  .object({ hours: z.int().describe("Hours scored in all."), biasPu: z.number(), rmsPu: z.number() })
  .optional()
  .describe("Forecast less measured available power, over about the last week, as shares of the rating.");

const forecastShape = z.object({
  sources: z.array(
    z.object({
      source: z.string().nullable().describe("Null for the forecast in use, after all corrections."),
      issuedMs: z.number().optional(),
      flags: z.array(z.string()).describe("What is wrong with it now."),
      notes: z.array(z.string()).describe("What was assumed in reading it."),
      errors: z.array(
        z.object({
          kind: z.enum(GENERATOR_KINDS),
          nextHour: errorShape,
          dayAhead: errorShape,
          gain: z.number().optional().describe("What the site has taught the controller to multiply it by."),
        }),
      ),
    }),
  ),
});

export type ForecastJson = z.output<typeof forecastShape>;

export function forecastRoute(forecaster: Pick<Forecaster, "standings">, clock: Clock): Route {
  return route({
    ...READ,
    path: `${API}/forecast`,
    summary: "Each forecast source's state and recent error",
    output: forecastShape,
    handle: () => ({ sources: forecaster.standings(clock.epochMs()) }),
  });
}
