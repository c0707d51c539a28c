// The table of intertrips: for the loss of each device, which others the plant's protection stops.
import { type DeviceKind, type DeviceRef, devicesOf, type Plant } from "./plant.ts";

/** The kinds that an intertrip can stop. */
const STOPPED_KINDS: readonly DeviceKind[] = ["electrolyzers", "windTurbines", "pvPlants", "capacitorBanks", "svcs"];

export interface TableLayout {
  /** The devices whose loss has a row. */
  readonly losses: readonly DeviceRef[];
  /** The devices that a row can name. */
  readonly targets: readonly DeviceRef[];
}

/** By loss: the targets to stop, by their place in the layout. */
export type IntertripTable = readonly (readonly number[])[];

const layouts = new WeakMap<Plant, TableLayout>();

export function tableLayoutOf(plant: Plant): TableLayout {
  let layout = layouts.get(plant);
  if (!layout) {
    const devices = devicesOf(plant);
    const formers = plant.storages.filter(({ gridForming }) => gridForming);
    // A tap changer that trips stays at its tap. Nothing can make up for the only grid-forming storage.
    const isExempt = ({ kind, id }: DeviceRef): boolean =>
      kind === "tapChangers" || (formers.length === 1 && id === formers[0].id);
    layout = {
      losses: devices.filter((device) => !isExempt(device)),
      targets: devices.filter(({ kind }) => STOPPED_KINDS.includes(kind)),
    };
    layouts.set(plant, layout);
  }
  return layout;
}
