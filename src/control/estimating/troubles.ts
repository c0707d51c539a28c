// Devices that the controller cannot use as it likes.
import { StatusCode } from "../../plant/readings.ts";
import type { Signal } from "../../plant/signals.ts";
import type { Snapshot } from "../view.ts";
import type { WiredDevice } from "./wired-devices.ts";

export type Trouble =
  | { readonly cause: "tripped" | "local" | "unreachable" | "unheard" }
  /** `trial` is the value that it ignored, while it is tried again. */
  | { readonly cause: "ignoring"; readonly setpoint: string; readonly trial?: number };

export type Troubles = ReadonlyMap<WiredDevice, Trouble>;

export const TROUBLE_TEXT: Record<Trouble["cause"], string> = {
  tripped: "has tripped",
  local: "is in local control",
  unreachable: "cannot be reached",
  unheard: "has not been heard from",
  ignoring: "does not follow its setpoints",
};

/** What the snapshot alone shows. Ignored setpoints are the sender's finding. */
function troubleOf(device: WiredDevice, snapshot: Snapshot): Trouble | undefined {
  if (device.measurements.every(({ index }) => snapshot.qualities[index] === "missing")) return { cause: "unheard" };
  const { status } = snapshot.readings[device.kind][device.index];
  if (status === StatusCode.tripped) return { cause: "tripped" };
  if (status === StatusCode.local) return { cause: "local" };
  if (snapshot.links.some(({ link, live }) => !live && device.links.has(link))) return { cause: "unreachable" };
  return undefined;
}

/** The setpoints that a trouble takes out of our hands. A tap changer that sticks leaves the rest of its unit to us. */
export function lostSetpoints({ setpoints }: WiredDevice, trouble: Trouble): readonly Signal[] {
  const isTapStuck = trouble.cause === "ignoring" && trouble.setpoint === "tap";
  return isTapStuck ? setpoints.filter(({ name }) => name === "tap") : setpoints;
}

export function troublesIn(
  snapshot: Snapshot,
  devices: readonly WiredDevice[],
  ignoring: (device: WiredDevice) => Trouble | undefined,
): Troubles {
  const troubles = new Map<WiredDevice, Trouble>();
  for (const device of devices) {
    const trouble = troubleOf(device, snapshot) ?? ignoring(device);
    if (trouble) troubles.set(device, trouble);
  }
  return troubles;
}
