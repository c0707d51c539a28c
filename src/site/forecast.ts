import * as z from "zod";

export const forecastSettingsSchema = z.strictObject({}).describe("Where forecasts come from.");
