import { balancingGroupOf, type JointBattery } from "../../physics/balancing-group.ts";
import { eitherWay, spareMvar } from "../../physics/converter.ts";
import type { DevicePhysics } from "../../physics/device-physics.ts";
import { type Findings, type SolvedStep, TOLERANCE } from "../../physics/findings.ts";
import { type Pins, pinsOf, reserveOf } from "../../physics/restrictions.ts";
import type { Plant, Reserve } from "../../plant/plant.ts";
import type { HorizonStep } from "../../plant/scenario.ts";

export const STORAGE_MISMATCH = "gap between planned and replayed power (MVA)";

/** [20]. Discharge is positive. */
export function socAfter(storage: JointBattery, soc: number, pMw: number, hours: number): number {
  const withdrawnMw = pMw < 0 ? pMw * storage.chargeEfficiency : pMw / storage.dischargeEfficiency;
  return soc - (withdrawnMw * hours) / storage.capacityMwh;
}

/** The part of a step's reserve that a storage keeps: its share of any mismatch. */
export function reserveIn(plant: Plant, step: HorizonStep, index: number): Reserve {
  const share = balancingGroupOf(plant, step.restrictions).shareOf("storages", index);
  const { powerMw, energyMwh, qMvar } = reserveOf(plant, step);
  return { powerMw: share * powerMw, energyMwh: share * energyMwh, qMvar: share * qMvar };
}

/** The lead of the balancing group takes up what is left, whatever it is told. */
export function powerPinsOf(plant: Plant, step: HorizonStep, index: number): Pins {
  return balancingGroupOf(plant, step.restrictions).isLead("storages", index) ? {} : pinsOf(step, "storages", index);
}

export const batteryPhysics: DevicePhysics = {
  power: (_, { storages }, index) => storages[index],
  varRange: ({ storages }, index, pMw) => eitherWay(spareMvar(storages[index].converterMva, pMw)),
  check(step, found) {
    step.scenario.plant.storages.forEach(({ id }, index) => {
      found.subject = id;
      checkPower(step, index, found);
      checkCharge(step, index, found);
    });
  },
  after: (_, { outcome }, index) => ({ soc: outcome.socs[index] }),
};

function checkPower(
  { scenario: { plant, steps }, t, setpoints, flow }: SolvedStep,
  index: number,
  found: Findings,
): void {
  const { converterMva, maxChargeMw, maxDischargeMw } = plant.storages[index];
  const planned = setpoints.storages[index];
  const { pMw, qMvar } = flow.lead.index === index ? flow.slack : planned;
  const pins = powerPinsOf(plant, steps[t], index);
  const slackMw = converterMva * TOLERANCE.share;
  found.pinned("power (MW)", pMw, pins.pMw, -maxChargeMw, maxDischargeMw, slackMw);
  found.pinned("vars (Mvar)", qMvar, pins.qMvar, -converterMva, converterMva, slackMw);
  found.within("apparent power (MVA)", Math.hypot(pMw, qMvar), 0, converterMva, slackMw);
  found.within(STORAGE_MISMATCH, Math.hypot(pMw - planned.pMw, qMvar - planned.qMvar), 0, 0, 4 * slackMw);

  const reserve = reserveIn(plant, steps[t], index);
  found.reserve("power in reserve (MW)", maxDischargeMw - pMw, reserve.powerMw, 2 * slackMw);
  const freeMvar = spareMvar(converterMva + slackMw, pMw) - Math.abs(qMvar);
  found.reserve("vars in reserve (Mvar)", freeMvar, reserve.qMvar, slackMw);
}

function checkCharge(
  { scenario: { plant, state, steps }, t, outcome }: SolvedStep,
  index: number,
  found: Findings,
): void {
  const { minSoc, maxSoc, targetSoc, capacityMwh } = plant.storages[index];
  const soc = outcome.socs[index];
  const foundSoc = state.storages[index].soc;
  found.within("state of charge", soc, Math.min(minSoc, foundSoc), Math.max(maxSoc, foundSoc), TOLERANCE.soc);
  const [low, high] = [foundSoc < minSoc ? minSoc : -Infinity, foundSoc > maxSoc ? maxSoc : Infinity];
  found.within("state of charge", soc, low, high, TOLERANCE.soc, "state");
  if (t === steps.length - 1) {
    found.within("final state of charge", soc, targetSoc, Infinity, TOLERANCE.soc, "finalCharge");
  }
  const { energyMwh } = reserveIn(plant, steps[t], index);
  found.reserve("energy in reserve (MWh)", (soc - minSoc) * capacityMwh, energyMwh, 2 * TOLERANCE.soc * capacityMwh);
}
