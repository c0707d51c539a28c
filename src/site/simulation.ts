import * as z from "zod";

export const simulationSettingsSchema = z.strictObject({}).describe("How the simulators behave.");
