import { clamp, MINUTE_MS, SECOND_MS } from "../../base/numbers.ts";
import type { DeviceControl, GuardContext } from "../../control/device-control.ts";
import { timingsOf } from "../../plant/protection.ts";

export const capacitorBankControl: DeviceControl = {
  condition: (seen, index) => ({
    steps: Math.max(0, seen.dwell.capacitorBanks[index].steps),
    lockoutLeftMinutes: lockoutLeftMinutes(seen, index),
  }),
  guard(context, index, { capacitorBanks }) {
    const { steps } = context.last.capacitorBanks[index];
    const { maxStepsPerSwitch } = context.plant.capacitorBanks[index];
    const mostAdded = mayAddStep(context, index) ? maxStepsPerSwitch : 0;
    capacitorBanks[index].steps = clamp(capacitorBanks[index].steps, steps - maxStepsPerSwitch, steps + mostAdded);
  },
};

function lockoutLeftMinutes({ plant, dwell, nowMs }: GuardContext, index: number): number {
  const { lockoutMinutes } = plant.capacitorBanks[index];
  return clamp(lockoutMinutes - (nowMs - dwell.capacitorBanks[index].switchedOutMs) / MINUTE_MS, 0, lockoutMinutes);
}

export function mayAddStep(context: GuardContext, index: number): boolean {
  const { plant, dwell, nowMs, last, readings } = context;
  const { steps, switchedMs } = dwell.capacitorBanks[index];
  const toldSteps = last.capacitorBanks[index].steps;
  // A step out that is commanded but not yet seen has its lockout still to come.
  const hasFollowed = steps <= toldSteps && !(readings.capacitorBanks[index].steps < toldSteps);
  const hasRested = nowMs - switchedMs >= timingsOf(plant).switchingSeconds * SECOND_MS;
  return hasFollowed && hasRested && lockoutLeftMinutes(context, index) === 0;
}
