import { motorPower } from "../../../physics/hydrogen.ts";
import { Linear } from "../../../planning/linear.ts";
import { type Model, nameOf } from "../../../planning/model/model.ts";
import { flowRangeKgPerH, foundKgPerH, offtakePrice, reachableKgPerH } from "../physics.ts";

/** Consumers of hydrogen. Each pays for its flow, is owed for any under its least, and changes it only slowly. Returns the flows. */
export function addOfftakes(model: Model): Linear[][] {
  const { program, scenario, penalties } = model;
  return scenario.plant.offtakes.map((offtake, index) => {
    const { minKgPerH, rampKgPerHPerHour, shortfallPerKg } = offtake;
    const { pMw, qMvar } = motorPower(offtake, 1);
    let before = Linear.constant(foundKgPerH(scenario, index));

    return scenario.steps.map(({ hours }, t) => {
      program.begin(`offtake ${index}`, t);
      const flow = program.variable(nameOf("offtake", index, t), ...flowRangeKgPerH(scenario, index, t));
      const short = program.variable(nameOf("offtake_short", index, t), 0, minKgPerH, -shortfallPerKg * hours);
      program.earn(flow, offtakePrice(scenario.plant, offtake) * hours);
      program.atLeast(flow.plus(short), minKgPerH);

      // One that is found with no stock or no power to ramp down on is dropped, at a price that only necessity pays.
      const [stillKgPerH] = reachableKgPerH(scenario, index, t);
      const sparedHours = hours + stillKgPerH / rampKgPerHPerHour;
      const price =
        Math.max(1, sparedHours) * Math.max(penalties.stockPerKg * scenario.steps.length, penalties.statePerMwh * pMw);
      const rise = flow.minus(before);
      program.atMost(rise, rampKgPerHPerHour * hours);
      program.atLeast(
        stillKgPerH > 0
          ? rise.plus(model.slack("state", nameOf("offtake_dropped", index, t), stillKgPerH, price))
          : rise,
        -rampKgPerHPerHour * hours,
      );

      model.inject(t, model.topology.busOf.offtakes[index], flow.times(-pMw), flow.times(-qMvar));
      model.readers.push((valueOf, schedule) => (schedule[t].offtakes[index] = { kgPerH: valueOf(flow) }));
      return (before = flow);
    });
  });
}
