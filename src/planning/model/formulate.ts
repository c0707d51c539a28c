import { addBanks, addSvcs } from "./compensators.ts";
import { addFutures } from "./futures.ts";
import { addGenerators } from "./generators.ts";
import { addLoads } from "./loads.ts";
import type { Model } from "./model.ts";
import { addLines, addVoltages } from "./network.ts";
import { addOfftakes } from "./offtakes.ts";
import { keepRampDown } from "./ramp-down.ts";
import { addStorages, type StorageStep } from "./storage.ts";
import { addTank } from "./tank.ts";

/** The scheduling problem [25]. `addUnits` writes the electrolyzers, with their states either open or given. */
export function formulate<Units>(
  model: Model,
  addUnits: (model: Model) => Units,
  bankTraits?: (index: number) => unknown,
): { units: Units; storages: StorageStep[] } {
  addVoltages(model);
  addGenerators(model);
  const storages = addStorages(model);
  addBanks(model, bankTraits);
  addSvcs(model);
  addLoads(model);
  const units = addUnits(model);
  const flows = addOfftakes(model);
  const stocks = addTank(model, flows);
  keepRampDown(model, flows, stocks, storages);
  addFutures(model, flows);
  addLines(model);
  return { units, storages };
}
