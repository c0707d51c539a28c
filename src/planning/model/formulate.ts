import { addBanks, addSvcs } from "../../devices/capacitor-bank/constraints.ts";
import { addFutures } from "../../devices/offtake/constraints/futures.ts";
import { addGenerators } from "../../devices/generator/constraints.ts";
import { addLoads } from "./loads.ts";
import type { Model } from "./model.ts";
import { addLines, addVoltages } from "./network.ts";
import { addOfftakes } from "../../devices/offtake/constraints/flows.ts";
import { keepRampDown } from "../../devices/offtake/constraints/ramp-down.ts";
import { addStorages, type StorageStep } from "../../devices/battery/constraints.ts";
import { addTank } from "../../devices/tank/constraints.ts";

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
