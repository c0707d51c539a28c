// Batteries [20], and what the members of the balancing group keep in reserve.
import { clamp } from "../../base/numbers.ts";
import { Linear, ZERO } from "../../planning/linear.ts";
import { type Model, nameOf, type Place } from "../../planning/model/model.ts";
import { powerPinsOf, reserveIn } from "./physics.ts";

/** The variables of one storage in one step. */
export interface StorageStep {
  readonly place: Place;
  readonly charge: Linear;
  readonly discharge: Linear;
  readonly q: Linear;
  /** In MWh, at the end of the step. */
  readonly energy: Linear;
  /** The row that carries it over from the step before. Its dual is the worth of stored energy. */
  readonly energyRow: number;
}

export function addStorages(model: Model): StorageStep[] {
  const { program, scenario, curves, penalties } = model;
  return scenario.plant.storages.flatMap((storage, index) => {
    const { maxChargeMw, maxDischargeMw, converterMva } = storage;
    const bus = model.topology.busOf.storages[index];
    let before = Linear.constant(scenario.state.storages[index].soc * storage.capacityMwh);

    return scenario.steps.map((step, t) => {
      program.begin(`storage ${index}`, t);
      const place = { kind: "storages", index, t } as const;
      const modes = curves.storageModes(place);
      const flow = (name: string, mostMw: number, on: Linear | number): Linear => {
        const mw = program.variable(nameOf(name, index, t), 0, typeof on === "number" ? on * mostMw : mostMw);
        if (typeof on !== "number") program.atMost(mw, on.times(mostMw));
        return mw;
      };
      const charge = flow("charge", Math.min(maxChargeMw, converterMva), modes.charging);
      const discharge = flow("discharge", Math.min(maxDischargeMw, converterMva), modes.discharging);
      const p = discharge.minus(charge);
      const q = model.hasVars ? addVars(model, place, p, charge.plus(discharge)) : ZERO;
      const energy = storedEnergy(model, place);
      const energyRow = program.equal(
        energy,
        before
          .plus(charge, storage.chargeEfficiency * step.hours)
          .minus(discharge, step.hours / storage.dischargeEfficiency),
      );
      program.pay(charge.plus(discharge), penalties.wastePerMwh * step.hours);

      keepPowerAndEnergy(model, place, p, energy);
      const { pMw, qMvar } = powerPinsOf(scenario.plant, step, index);
      if (pMw !== undefined) program.equal(p, clamp(pMw, -maxChargeMw, maxDischargeMw));
      if (qMvar !== undefined && model.hasVars) program.equal(q, clamp(qMvar, -converterMva, converterMva));
      if (t === scenario.steps.length - 1) keepFinalCharge(model, place, energy);
      model.inject(t, bus, p, q);
      model.readers.push((valueOf, schedule) => {
        const voltagePu = Math.sqrt(valueOf(model.v[t][bus]));
        schedule[t].storages[index] = { pMw: valueOf(p), qMvar: valueOf(q), voltagePu };
      });
      before = energy;
      return { place, charge, discharge, q, energy, energyRow };
    });
  });
}

/** The energy at the end of a step, in MWh: within limits, or at least no further out than it was found. */
function storedEnergy(model: Model, { index, t }: Place): Linear {
  const { program, scenario, penalties } = model;
  const { minSoc, maxSoc, capacityMwh } = scenario.plant.storages[index];
  const foundSoc = scenario.state.storages[index].soc;
  const outside = (name: string, soc: number): Linear =>
    model.slack("state", nameOf(name, index, t), soc * capacityMwh, penalties.statePerMwh * scenario.steps[t].hours);

  let energy = program.variable(nameOf("energy", index, t), minSoc * capacityMwh, maxSoc * capacityMwh);
  if (foundSoc < minSoc) energy = energy.minus(outside("energy_under", minSoc - foundSoc));
  if (foundSoc > maxSoc) energy = energy.plus(outside("energy_over", foundSoc - maxSoc));
  return energy;
}

function keepFinalCharge(model: Model, { index, t }: Place, energy: Linear): void {
  const { targetSoc, capacityMwh } = model.scenario.plant.storages[index];
  model.program.begin(`final charge ${index}`, t);
  const short = model.slack(
    "finalCharge",
    nameOf("final_short", index, t),
    Infinity,
    model.penalties.finalChargePerMwh,
  );
  model.program.atLeast(energy.plus(short), targetSoc * capacityMwh);
}

function keepPowerAndEnergy(model: Model, { index, t }: Place, p: Linear, energy: Linear): void {
  const { program, scenario, penalties } = model;
  const { maxDischargeMw, minSoc, capacityMwh } = scenario.plant.storages[index];
  const { powerMw, energyMwh } = reserveIn(scenario.plant, scenario.steps[t], index);
  if (powerMw > 0) {
    const short = model.slack(
      "reserve",
      nameOf("power_short", index, t),
      Infinity,
      penalties.reserve * scenario.steps[t].hours,
    );
    program.atMost(p.plus(powerMw).minus(short), maxDischargeMw);
  }
  if (energyMwh > 0) {
    const short = model.slack("reserve", nameOf("energy_short", index, t), Infinity, penalties.reserve);
    program.atLeast(energy.plus(short), minSoc * capacityMwh + energyMwh);
  }
}

function addVars(model: Model, place: Place, p: Linear, eitherWay: Linear): Linear {
  const { program, scenario, curves, penalties } = model;
  const { index, t } = place;
  const { converterMva } = scenario.plant.storages[index];
  const reserveMvar = reserveIn(scenario.plant, scenario.steps[t], index).qMvar;
  const { hours, headroom } = scenario.steps[t];
  const share = model.groupAt(t).shareOf(place.kind, index);
  const gustMw = share > 0 && headroom ? share * headroom.gustMw : undefined;
  const loaded =
    gustMw === undefined
      ? p
      : eitherWay
          .plus(gustMw)
          .minus(program.variable(nameOf("gust_short", index, t), 0, gustMw, -penalties.reserve * hours));
  const possible = curves.varsBeside(place, loaded, converterMva);
  if (reserveMvar === 0 && gustMw === undefined) return possible;

  const q = program.variable(nameOf("storage_q_used", index, t), -converterMva, converterMva);
  const short = model.slack(
    "reserve",
    nameOf("vars_short", index, t),
    reserveMvar,
    penalties.reserve * scenario.steps[t].hours,
  );
  const usable = possible.minus(reserveMvar).plus(short);
  program.atMost(q, usable);
  program.atLeast(q, usable.times(-1));
  return q;
}
