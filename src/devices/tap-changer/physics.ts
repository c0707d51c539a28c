// A tap changer injects nothing. It sets its branch's ratio, which the power flow reads.
import type { DevicePhysics } from "../../physics/device-physics.ts";
import { tapMechanism } from "../../physics/stepped.ts";
import type { Setpoints } from "../../plant/setpoints.ts";
import { tapChangersIn } from "./kind.ts";

export const tapChangerPhysics: DevicePhysics = {
  stepped(plant, index) {
    const { taps } = tapChangersIn(plant.network)[index];
    return tapMechanism(plant, taps, !taps.ownRegulator);
  },
  after: (_, { setpoints }, index) => ({ tap: setpoints.tapChangers[index].tap }),
};

/** The transformers' taps, as a power flow takes them. */
export function tapsIn({ tapChangers }: Setpoints): readonly { tap: number }[] {
  return tapChangers;
}
