import * as z from "zod";
import { loadDocument } from "../base/document.ts";
import { formatVersion } from "../base/schema.ts";
import { byId } from "./by-id.ts";
import { allOf, byKind, CONDITION_KINDS, KINDS, type Plant } from "./plant.ts";
import { defaultState, type PlantState } from "./state.ts";

/** Reads the file of `plan --state`: conditions by device id. Whatever it leaves out is as in the default state. */
export function loadState(file: string, plant: Plant): PlantState {
  const lists = byKind(CONDITION_KINDS, (kind) => {
    const { condition, noun } = KINDS[kind];
    return byId(allOf(plant, kind), (index) => condition!.schema(allOf(plant, kind)[index]).partial(), noun).optional();
  });
  const given = loadDocument(file, z.strictObject({ formatVersion: formatVersion(1), ...lists }));
  const state = defaultState(plant);
  return byKind(CONDITION_KINDS, (kind) =>
    state[kind].map((initial, index) => ({ ...initial, ...given[kind]?.[index] })),
  ) as PlantState;
}
