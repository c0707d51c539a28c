import { sumOf } from "../../base/numbers.ts";
import { Linear } from "../linear.ts";
import { type Model, nameOf } from "./model.ts";

/** Fixed loads. They are the last thing to give way, all by the same share. */
export function addLoads(model: Model): void {
  const { plant, steps } = model.scenario;
  const totalMva = sumOf(plant.loads, ({ pMw, qMvar }) => Math.hypot(pMw, qMvar));
  if (totalMva === 0) return;
  steps.forEach(({ hours }, t) => {
    model.program.begin("loads", t);
    // Shedding sooner costs a little more: the weather may yet turn out better than its forecast.
    const price = model.penalties.loadPerMwh * totalMva * hours * (1.2 - (0.2 * t) / steps.length);
    const served = Linear.constant(1).minus(model.slack("load", nameOf("load_shed", 0, t), 1, price));
    plant.loads.forEach(({ pMw, qMvar }, index) => {
      model.inject(t, model.topology.busOf.loads[index], served.times(-pMw), served.times(-qMvar));
    });
    model.readers.push((valueOf, schedule) => (schedule[t].loadShare = valueOf(served)));
  });
}
