import { clamp } from "../../base/numbers.ts";
import { isLockedOut, pinsOf } from "../../physics/restrictions.ts";
import { Linear, ZERO } from "../../planning/linear.ts";
import { type Model, nameOf } from "../../planning/model/model.ts";

/** [21]. `traits` tells apart banks that would otherwise switch together. */
export function addBanks(model: Model, traits?: (index: number) => unknown): void {
  const { program, scenario, curves, penalties } = model;
  const { plant, state } = scenario;
  for (const group of model.alike("capacitorBanks", (index) => [state.capacitorBanks[index], traits?.(index)])) {
    const [index] = group;
    const bank = plant.capacitorBanks[index];
    const bus = model.topology.busOf.capacitorBanks[index];
    const found = state.capacitorBanks[index].steps;
    let before = Linear.constant(found);

    scenario.steps.forEach((step, t) => {
      program.begin(`bank ${index}`, t);
      const pin = pinsOf(step, "capacitorBanks", index).steps;
      const held = pin === undefined ? undefined : clamp(pin, 0, bank.steps);
      const place = { kind: "capacitorBanks", index, t } as const;
      const [low, high] = [held ?? 0, held ?? bank.steps];
      const { steps, stepsTimesV } = model.hasVars
        ? curves.bankSteps(place, low, high, model.v[t][bus])
        : { steps: program.variable(nameOf("bank_steps", index, t), low, high), stepsTimesV: ZERO };

      const most = held === undefined ? bank.maxStepsPerSwitch : Infinity;
      const locked = held === undefined && isLockedOut(scenario, index, t);
      const added = program.variable(nameOf("bank_in", index, t), 0, locked ? 0 : most);
      let removed = program.variable(nameOf("bank_out", index, t), 0, most);
      if (t === 0 && found > most) {
        const price = penalties.statePerMwh * bank.mvarPerStep * group.length;
        removed = removed.plus(model.slack("state", nameOf("bank_dropped", index, t), found, price));
      }
      program.equal(steps, before.plus(added).minus(removed));
      program.pay(added.plus(removed), plant.prices.capacitorStep * group.length);
      model.inject(t, bus, ZERO, stepsTimesV, bank.mvarPerStep * group.length);
      model.readers.push((valueOf, schedule) => {
        for (const member of group) schedule[t].capacitorBanks[member] = { steps: valueOf(steps) };
      });
      before = steps;
    });
  }
}

/** [22] */
export function addSvcs(model: Model): void {
  const { plant, steps } = model.scenario;
  for (const group of model.alike("svcs")) {
    const [index] = group;
    const { maxMvar } = plant.svcs[index];
    steps.forEach((step, t) => {
      model.program.begin(`svc ${index}`, t);
      const pin = pinsOf(step, "svcs", index).qMvar;
      const held = pin === undefined ? undefined : clamp(pin, -maxMvar, maxMvar);
      const q = model.program.variable(nameOf("svc_q", index, t), held ?? -maxMvar, held ?? maxMvar);
      model.inject(t, model.topology.busOf.svcs[index], ZERO, q, group.length);
      model.readers.push((valueOf, schedule) => {
        for (const member of group) schedule[t].svcs[member] = { qMvar: valueOf(q) };
      });
    });
  }
}
