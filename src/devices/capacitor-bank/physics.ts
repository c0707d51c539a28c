import type { DevicePhysics } from "../../physics/device-physics.ts";
import type { CapacitorBank } from "../../plant/plant.ts";

/** [21] */
export function bankMvar(bank: CapacitorBank, steps: number, busPu: number): number {
  return steps * bank.mvarPerStep * busPu * busPu;
}

export const capacitorBankPhysics: DevicePhysics = {
  shuntMvar: (plant, { capacitorBanks }, index) =>
    bankMvar(plant.capacitorBanks[index], capacitorBanks[index].steps, 1),
  stepped({ capacitorBanks, prices }, index) {
    const { steps, maxStepsPerSwitch, lockoutMinutes } = capacitorBanks[index];
    return {
      key: "steps",
      min: 0,
      max: steps,
      maxPerStep: maxStepsPerSwitch,
      pricePerMove: prices.capacitorStep,
      moveSeconds: 0,
      lockoutMinutes,
      isCommanded: true,
    };
  },
  after: ({ capacitorBanks }, { hours, setpoints }, index) => ({
    steps: setpoints.capacitorBanks[index].steps,
    lockoutLeftMinutes: Math.max(0, capacitorBanks[index].lockoutLeftMinutes - hours * 60),
  }),
};
