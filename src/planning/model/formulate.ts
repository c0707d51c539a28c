import { addStorages, type StorageStep } from "../../devices/battery/constraints.ts";
import { addBanks } from "../../devices/capacitor-bank/constraints.ts";
import { addGenerators } from "../../devices/generator/constraints.ts";
import { addOfftakes } from "../../devices/offtake/constraints/flows.ts";
import { addFutures } from "../../devices/offtake/constraints/futures.ts";
import { keepRampDown } from "../../devices/offtake/constraints/ramp-down.ts";
import { addSvcs } from "../../devices/svc/constraints.ts";
import { addTank } from "../../devices/tank/constraints.ts";
import { addTapChangers } from "../../devices/tap-changer/constraints.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import { addLoads } from "./loads.ts";
import type { Model } from "./model.ts";
import { addBranches, addVoltages } from "./network.ts";

/** The scheduling problem [25]. `addUnits` writes the electrolyzers, with their states either open or given `near` a schedule. */
export function formulate<Units>(
  model: Model,
  addUnits: (model: Model) => Units,
  near?: readonly Setpoints[],
): { units: Units; storages: StorageStep[] } {
  addVoltages(model);
  addGenerators(model);
  const storages = addStorages(model);
  addBanks(model, near);
  addTapChangers(model);
  addSvcs(model);
  addLoads(model);
  const units = addUnits(model);
  const flows = addOfftakes(model);
  const stocks = addTank(model, flows);
  keepRampDown(model, flows, stocks, storages);
  addFutures(model, flows);
  addBranches(model);
  return { units, storages };
}
