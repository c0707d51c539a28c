import * as z from "zod";
import { loadDocument } from "../base/document.ts";
import { atLeastZero, formatVersion, real, share } from "../base/schema.ts";
import { byId } from "./by-id.ts";
import type { Plant } from "./plant.ts";
import { UNIT_STATES } from "./setpoints.ts";
import { defaultState, type PlantState } from "./state.ts";

const unitConditionSchema = z.strictObject({
  state: z.enum(UNIT_STATES).describe("The unit's state now."),
  temperatureC: real("Stack temperature, °C.").min(-60).max(200),
  idleMinutes: atLeastZero("Time spent idle so far."),
  readyInMinutes: atLeastZero("Time until it could produce."),
  runHours: atLeastZero("Hours in production so far."),
});

const storageCondition = z.strictObject({ soc: share("State of charge.") });

const bankCondition = (steps: number): z.ZodObject<{ steps: z.ZodInt; lockoutLeftMinutes: z.ZodNumber }> =>
  z.strictObject({
    steps: z.int().min(0).max(steps).describe("Steps switched in."),
    lockoutLeftMinutes: atLeastZero("Time until a step may be switched in."),
  });

/** Reads the file of `plan --state`: conditions by device id. Whatever it leaves out is as in the default state. */
export function loadState(file: string, plant: Plant): PlantState {
  const { electrolyzers, storages, capacitorBanks } = plant;
  const given = loadDocument(
    file,
    z.strictObject({
      formatVersion: formatVersion(1),
      electrolyzers: byId(electrolyzers, () => unitConditionSchema.partial(), "electrolyzer").optional(),
      storages: byId(storages, () => storageCondition.partial(), "storage").optional(),
      capacitorBanks: byId(
        capacitorBanks,
        (bank) => bankCondition(capacitorBanks[bank].steps).partial(),
        "bank",
      ).optional(),
    }),
  );
  const state = defaultState(plant);
  return {
    electrolyzers: state.electrolyzers.map((unit, index) => ({ ...unit, ...given.electrolyzers?.[index] })),
    storages: state.storages.map((storage, index) => ({ ...storage, ...given.storages?.[index] })),
    capacitorBanks: state.capacitorBanks.map((bank, index) => ({ ...bank, ...given.capacitorBanks?.[index] })),
  };
}
