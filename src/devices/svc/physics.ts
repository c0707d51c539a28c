import { eitherWay } from "../../physics/converter.ts";
import type { DevicePhysics } from "../../physics/device-physics.ts";
import { TOLERANCE } from "../../physics/findings.ts";
import { pinsOf } from "../../physics/restrictions.ts";

/** [22] */
export const svcPhysics: DevicePhysics = {
  power: (_, { svcs }, index) => ({ pMw: 0, qMvar: svcs[index].qMvar }),
  varRange: ({ svcs }, index) => eitherWay(svcs[index].maxMvar),
  isCompensator: true,
  check({ scenario: { plant, steps }, t, setpoints }, found) {
    plant.svcs.forEach(({ id, maxMvar }, index) => {
      const pin = pinsOf(steps[t], "svcs", index).qMvar;
      found.subject = id;
      found.pinned("vars (Mvar)", setpoints.svcs[index].qMvar, pin, -maxMvar, maxMvar, TOLERANCE.mw);
    });
  },
};
