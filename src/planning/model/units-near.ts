// Electrolyzers with their states given [1-15], near an operating point. Power and hydrogen follow chords, which
// shares load evenly. Vars are concave in current and temperature, so their tangent errs on the safe side.
import {
  heatMw,
  hydrogenKgPerH,
  maxCoolingMw,
  maxFiringCosine,
  type OperatingPoint,
  operatingPoint,
  rectifierMw,
  stackVoltageV,
  temperatureAfterC,
} from "../../physics/electrolyzer.ts";
import { allowedStates, currentRangeKa, hottestC } from "../../physics/replay-limits.ts";
import { clamp } from "../../plant/numbers.ts";
import { modelOf } from "../../plant/plant.ts";
import { Linear, ZERO } from "../linear.ts";
import type { Chords } from "./chords.ts";
import { type Model, nameOf } from "./model.ts";
import { ratedMw } from "./prices.ts";

/** A group of like units in one step. */
export interface UnitStep {
  readonly units: readonly number[];
  readonly t: number;
  readonly currentKa: Linear;
  readonly endC: Linear;
  /** The share of its least load that the unit cannot be given: a sign that its state must change. */
  readonly shed: Linear;
}

interface Draw {
  readonly currentKa: Linear;
  readonly acMw: Linear;
  readonly suppliedMvar: Linear;
  readonly heatMw: Linear;
}

const NO_DRAW: Draw = { currentKa: ZERO, acMw: ZERO, suppliedMvar: ZERO, heatMw: ZERO };

/** With `leastCooling`, a stack is cooled only to hold it at its limit. */
export function addUnitsNear(model: Model, chords: Chords, groups: number[][], leastCooling: boolean): UnitStep[] {
  const { program, scenario, penalties } = model;
  const { plant, state, steps } = scenario;
  const { schedule, replayed } = chords.near;

  return groups.flatMap((units) => {
    const [unit, count] = [units[0], units.length];
    const unitModel = modelOf(plant, unit);
    const { thermal, minTemperatureC, maxTemperatureC } = unitModel;
    const ceilingC = hottestC(scenario, unit);
    let nowC = state.electrolyzers[unit].temperatureC;
    let startC = Linear.constant(nowC);

    return steps.map(({ hours }, t): UnitStep => {
      const now = schedule[t].electrolyzers[unit];
      const producing = now.state === "production";
      const draw = producing ? addDraw(model, chords, units, t, startC, nowC) : NO_DRAW;

      // [14, 15]. The floor on temperature binds only a stack that is being cooled.
      const after = (fromC: number, mw: number): number =>
        temperatureAfterC(unitModel, fromC, mw, plant.ambientC, hours);
      const heatNowMw = producing ? heatMw(unitModel, now.currentKa, stackVoltageV(unitModel, now.currentKa, nowC)) : 0;
      const threshold = leastCooling ? maxTemperatureC : minTemperatureC;
      const cooled = now.state !== "idle" && maxCoolingMw(unitModel, nowC) > 0 && after(nowC, heatNowMw) > threshold;
      const atLimit = leastCooling && cooled && now.coolingMw > 0;
      const [lowC, highC] = [
        cooled ? threshold : -Infinity,
        leastCooling && !cooled && maxCoolingMw(unitModel, nowC) > 0 ? Infinity : ceilingC,
      ];
      const nextC = replayed.outcomes[t].temperaturesC[unit];
      const endC =
        schedule[t + 1]?.electrolyzers[unit].state === "production"
          ? chords.move(
              nextC,
              lowC,
              highC,
              0.4 * (maxTemperatureC - minTemperatureC),
              leastCooling ? 0 : 0.004 * ratedMw(plant, unit) * count * hours,
            ).value
          : program.variable(nameOf("celsius", unit, t), lowC, highC);
      const cooling = program.variable(nameOf("cooling", unit, t), atLimit ? -Infinity : 0, cooled ? Infinity : 0);
      const [kept, kelvinPerMw] = [after(1, 0) - after(0, 0), after(0, 1) - after(0, 0)];
      program.equal(endC, startC.times(kept).plus(after(0, 0)).plus(draw.heatMw.minus(cooling), kelvinPerMw));
      if (now.state !== "idle") {
        const mostMw = startC.minus(thermal.coolantC).times(thermal.coolingKwPerK / 1e3);
        program.between(-Infinity, cooling.minus(mostMw), cooled ? 0 : Infinity);
        program.pay(cooling, (penalties.wastePerMwh * hours * count) / thermal.coolingCop);
      }
      if (ceilingC > maxTemperatureC) {
        const price = (penalties.statePerMwh * hours * count * thermal.capacityMjPerK) / 3600;
        program.atMost(endC.minus(model.slack("state", nameOf("too_hot", unit, t), Infinity, price)), maxTemperatureC);
      }

      const standbyMw = now.state === "standby" ? unitModel.standbyMw : 0;
      const bus = model.topology.busOf.electrolyzers[unit];
      const drawnMw = draw.acMw.plus(cooling, 1 / thermal.coolingCop).plus(standbyMw);
      model.inject(t, bus, drawnMw.times(-1), draw.suppliedMvar, count);
      const shed = addShedding(model, chords, units, t, nowC);

      const isIgbt = unitModel.rectifier.type === "igbt";
      model.readers.push((valueOf, solved) => {
        const setpoint = { state: now.state, currentKa: valueOf(draw.currentKa), coolingMw: valueOf(cooling) };
        const vars = isIgbt && { qMvar: valueOf(draw.suppliedMvar) };
        for (const member of units) solved[t].electrolyzers[member] = { ...setpoint, ...vars };
      });
      [startC, nowC] = [endC, nextC];
      return { units, t, currentKa: draw.currentKa, endC, shed };
    });
  });
}

/** A producing unit's hydrogen, power, vars and heat [1-14]. */
function addDraw(model: Model, chords: Chords, units: number[], t: number, startC: Linear, nowC: number): Draw {
  const { program, scenario } = model;
  const { plant, steps } = scenario;
  const [unit, count] = [units[0], units.length];
  const unitModel = modelOf(plant, unit);
  const { rectifier, minCurrentKa, maxCurrentKa, minTemperatureC, maxTemperatureC } = unitModel;
  const bus = model.topology.busOf.electrolyzers[unit];
  const [lowKa, highKa] = currentRangeKa(scenario, unit, t);
  const nowKa = clamp(chords.near.schedule[t].electrolyzers[unit].currentKa, lowKa, highKa);
  const mwhPerKa = (ratedMw(plant, unit) * count * steps[t].hours) / maxCurrentKa;
  const current = chords.move(nowKa, lowKa, highKa, 0.35 * (maxCurrentKa - minCurrentKa), mwhPerKa, true);
  program.earn(
    current.along((ka) => hydrogenKgPerH(unitModel, ka)),
    plant.prices.hydrogenPerKg * steps[t].hours * count,
  );

  // Slopes are taken towards the inside of what the rectifier can reach and of the stack's temperature limits.
  const nowPu = Math.sqrt(chords.squaredPu(t, bus));
  const leastPu =
    rectifier.type === "igbt" ? 0 : operatingPoint(unitModel, nowKa, nowC, 1).firingCosine / maxFiringCosine(rectifier);
  const [pu, celsius] = [Math.max(nowPu, leastPu), Math.min(nowC, maxTemperatureC)];
  const [dKa, dC, dPu] = [-1e-4, celsius > (minTemperatureC + maxTemperatureC) / 2 ? -1e-3 : 1e-3, 1e-6];
  const here = operatingPoint(unitModel, nowKa, celsius, pu);
  const byCurrent = operatingPoint(unitModel, nowKa + dKa, celsius, pu);
  const byTemperature = operatingPoint(unitModel, nowKa, celsius + dC, pu);
  const byVoltage = operatingPoint(unitModel, nowKa, celsius, pu + dPu);
  const [moreKa, moreC, moreV] = [current.value.minus(nowKa), startC.minus(nowC), model.v[t][bus].minus(pu * pu)];
  const tangent = (key: keyof OperatingPoint): Linear =>
    Linear.constant(here[key])
      .plus(moreKa, (byCurrent[key] - here[key]) / dKa)
      .plus(moreC, (byTemperature[key] - here[key]) / dC)
      .plus(moreV, (byVoltage[key] - here[key]) / (2 * pu * dPu));

  const acMw = current
    .along((ka) => rectifierMw(unitModel, ka, stackVoltageV(unitModel, ka, celsius)))
    .plus(moreC, (byTemperature.acMw - here.acMw) / dC);
  let suppliedMvar = ZERO;
  if (rectifier.type === "igbt") {
    suppliedMvar = chords.varsBeside({ kind: "electrolyzers", index: unit, t }, acMw, rectifier.converterMva);
  } else if (!model.options.ignoreVars) {
    suppliedMvar = tangent("acMvar").times(-1);
    program.atMost(tangent("firingCosine"), maxFiringCosine(rectifier));
  }
  return { currentKa: current.value, acMw, suppliedMvar, heatMw: tangent("heatMw") };
}

/** Lets the network take back a unit's least load, at a price that only necessity pays. */
function addShedding(model: Model, chords: Chords, units: number[], t: number, nowC: number): Linear {
  const { program, scenario, penalties } = model;
  const [unit, count] = [units[0], units.length];
  const { state } = chords.near.schedule[t].electrolyzers[unit];
  if (state === "idle" || allowedStates(scenario, unit, t).length === 1) return ZERO;
  const unitModel = modelOf(scenario.plant, unit);
  const { acMw, acMvar } =
    state === "production"
      ? operatingPoint(unitModel, currentRangeKa(scenario, unit, t)[0], nowC, 1)
      : { acMw: unitModel.standbyMw, acMvar: 0 };
  // Going idle costs a start-up later, so production is shed first.
  const price = penalties.shedPerMwh * acMw * count * scenario.steps[t].hours * (state === "standby" ? 2 : 1);
  const shed = program.variable(nameOf("shed", unit, t), 0, 1, -price);
  model.inject(t, model.topology.busOf.electrolyzers[unit], shed.times(acMw), shed.times(acMvar), count);
  return shed;
}
