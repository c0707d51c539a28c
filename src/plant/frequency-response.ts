import * as z from "zod";
import { atLeastZero, share } from "../base/schema.ts";

export const frequencyResponseSchema = z
  .strictObject({
    deadbandHz: atLeastZero("The deviation from nominal that it ignores, Hz."),
    droop: share("The deviation beyond that, as a share of nominal, that moves it by its whole rating.").positive(),
    seconds: atLeastZero("Time constant of its answer, s.").max(60),
  })
  .describe("How it answers to the island's frequency by itself. That needs a grid-forming storage with droop.");

export type FrequencyResponse = z.output<typeof frequencyResponseSchema>;
