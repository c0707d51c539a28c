import type { Field } from "../../plant/field.ts";
import { type DeviceRef, devicesOf, type Plant } from "../../plant/plant.ts";
import { type Signal, signalsOf } from "../../plant/signals.ts";

/** A device with its signals, as a site has wired them. */
export interface WiredDevice extends DeviceRef {
  /** Those that the site has a tag for. */
  readonly measurements: readonly Signal[];
  readonly setpoints: readonly Signal[];
  /** The links that any of its signals use. */
  readonly links: ReadonlySet<string>;
}

export function wireDevices(plant: Plant, field: Pick<Field, "routeOf">): WiredDevice[] {
  const signals = signalsOf(plant);
  return devicesOf(plant).map((device) => {
    const isOwn = ({ kind, ownerIndex }: Signal): boolean => kind === device.kind && ownerIndex === device.index;
    const measurements = signals.measurements.filter((signal) => isOwn(signal) && field.routeOf(signal));
    const setpoints = signals.setpoints.filter(isOwn);
    const links = new Set([...measurements, ...setpoints].flatMap((signal) => field.routeOf(signal)?.link ?? []));
    return { ...device, measurements, setpoints, links };
  });
}

export type DevicesById = ReadonlyMap<string, WiredDevice>;
