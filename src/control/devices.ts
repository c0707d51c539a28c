import { batteryControl } from "../devices/battery/control.ts";
import { capacitorBankControl } from "../devices/capacitor-bank/control.ts";
import { electrolyzerControl } from "../devices/electrolyzer/control/unit.ts";
import { pvPlantControl, windTurbineControl } from "../devices/generator/control.ts";
import { offtakeControl } from "../devices/offtake/control/flows.ts";
import { tankControl } from "../devices/tank/control.ts";
import { tapChangerControl } from "../devices/tap-changer/control.ts";
import type { DeviceKind } from "../plant/plant.ts";
import type { DeviceControl } from "./device-control.ts";

export const CONTROL: Readonly<Record<DeviceKind, DeviceControl>> = {
  electrolyzers: electrolyzerControl,
  windTurbines: windTurbineControl,
  pvPlants: pvPlantControl,
  storages: batteryControl,
  capacitorBanks: capacitorBankControl,
  svcs: {},
  tanks: tankControl,
  offtakes: offtakeControl,
  tapChangers: tapChangerControl,
};

export { flexibleLoadsOf } from "../devices/electrolyzer/control/load.ts";
