import { clamp } from "../../base/numbers.ts";
import { pinsOf } from "../../physics/restrictions.ts";
import { ZERO } from "../../planning/linear.ts";
import { type Model, nameOf } from "../../planning/model/model.ts";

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
