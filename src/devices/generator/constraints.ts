import { clamp } from "../../base/numbers.ts";
import { pinsOf } from "../../physics/restrictions.ts";
import { type Linear, ZERO } from "../../planning/linear.ts";
import { type Model, nameOf } from "../../planning/model/model.ts";
import type { GeneratorKind } from "../../plant/series.ts";
import { pvMaxMvar, pvMvarPerMw, usableMw, windMaxMvar, windMinMvar } from "./physics.ts";

/** The vars that a generator may give beside its power p. */
type Capability = (model: Model, index: number, t: number, p: Linear, mostMw: number) => Linear;

/** [18] */
const wind: Capability = ({ program, scenario }, index, t, p) => {
  const turbine = scenario.plant.windTurbines[index];
  const { supplySlope, absorbSlope } = turbine.reactive;
  const [low, high] = [windMinMvar(turbine, 0), windMaxMvar(turbine, 0)];
  const pin = pinsOf(scenario.steps[t], "windTurbines", index).qMvar;
  const held = pin === undefined ? undefined : clamp(pin, low, high);
  const q = program.variable(nameOf("windTurbines_q", index, t), held ?? low, held ?? high);
  program.atMost(q.plus(p, supplySlope), high);
  program.atLeast(q.minus(p, absorbSlope), low);
  return q;
};

/** [19] */
const pv: Capability = ({ program, scenario, curves }, index, t, p, mostMw) => {
  const plant = scenario.plant.pvPlants[index];
  const mostMvar = pvMaxMvar(plant, Math.min(mostMw, plant.ratedMw * plant.minPowerFactor));
  const q =
    mostMw > plant.ratedMw * plant.minPowerFactor
      ? curves.varsBeside({ kind: "pvPlants", index, t }, p, plant.ratedMw)
      : program.variable(nameOf("pvPlants_q", index, t), -mostMvar, mostMvar);
  if (mostMw > 0) {
    program.atMost(q, p.times(pvMvarPerMw(plant)));
    program.atLeast(q, p.times(-pvMvarPerMw(plant)));
  }
  const pin = pinsOf(scenario.steps[t], "pvPlants", index).qMvar;
  if (pin !== undefined) program.equal(q, clamp(pin, -mostMvar, mostMvar));
  return q;
};

export function addGenerators(model: Model): void {
  addKind(model, "windTurbines", wind);
  addKind(model, "pvPlants", pv);
}

function addKind(model: Model, kind: GeneratorKind, capability: Capability): void {
  const { steps } = model.scenario;
  for (const group of model.alike(kind, (index) => steps.map((step) => step.availableMw[kind][index]))) {
    const [first] = group;
    steps.forEach((step, t) => {
      model.program.begin(`${kind} ${first}`, t);
      const mostMw = usableMw(step, kind, first);
      const isFirm = model.options.present === true && pinsOf(step, kind, first).pMw !== undefined;
      const p = model.program.variable(nameOf(`${kind}_p`, first, t), isFirm ? mostMw : 0, mostMw);
      const q = model.hasVars ? capability(model, first, t, p, mostMw) : ZERO;
      model.inject(t, model.topology.busOf[kind][first], p, q, group.length);
      model.readers.push((valueOf, schedule) => {
        for (const index of group) schedule[t][kind][index] = { pMw: valueOf(p), qMvar: valueOf(q) };
      });
    });
  }
}
