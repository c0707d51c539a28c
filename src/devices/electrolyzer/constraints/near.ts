// Electrolyzers with their states given [1-15], near an operating point. Power and hydrogen follow chords, which
// shares load evenly. Vars are concave in current and temperature, so their tangent errs on the safe side.
import { steppedOf } from "../../../physics/devices.ts";
import { Linear, ZERO } from "../../../planning/linear.ts";
import type { Chords } from "../../../planning/model/chords.ts";
import { type Model, nameOf, type Place } from "../../../planning/model/model.ts";
import { ratedMw } from "../../../planning/model/prices.ts";
import { addPositions } from "../../../planning/model/stepped.ts";
import { modelOf } from "../../../plant/plant.ts";
import type { UnitSetpoint } from "../../../plant/setpoints.ts";
import { tapRatio } from "../../../plant/taps.ts";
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
} from "../equations.ts";
import { allowedStates, currentRangeKa, hottestC } from "../limits.ts";
import type { ElectrolyzerModel } from "../model.ts";

/** How far current and temperature may move at radius 1, as shares of their ranges. */
const REACH = { current: 0.35, temperature: 0.4 };
/** About the share of a unit's power that one kelvin changes. */
const POWER_PER_KELVIN = 0.004;

export interface UnitStep {
  readonly place: Place;
  readonly currentKa: Linear;
  readonly endC: Linear;
  /** The row of its heat balance. Its dual is the worth of a kelvin. */
  readonly heatRow: number;
  /** The share of its least load that the unit cannot be given: a sign that its state must change. */
  readonly shed: Linear;
}

/** A unit in a step: where it now is, and its temperature at the step's start as a variable. */
interface Spot extends Place {
  readonly unit: ElectrolyzerModel;
  readonly ratedMw: number;
  readonly bus: number;
  readonly hours: number;
  readonly now: UnitSetpoint;
  readonly nowC: number;
  readonly startC: Linear;
  /** The temperature that its draw is judged at: where that now is, and as a variable. */
  readonly judgedNowC: number;
  readonly judgedC: Linear;
  /** The position of its taps, if it has any and vars count. */
  readonly tap?: Linear;
}

type Draw = Readonly<Record<"currentKa" | "acMw" | "suppliedMvar" | "heatMw", Linear>>;

const NO_DRAW: Draw = { currentKa: ZERO, acMw: ZERO, suppliedMvar: ZERO, heatMw: ZERO };

/** By unit and step. With `leastCooling`, a stack is cooled only to hold it at its limit. */
export function addUnitsNear(model: Model, chords: Chords, leastCooling: boolean): UnitStep[][] {
  const { plant, state, steps } = model.scenario;
  const { schedule, replayed } = chords.near;

  return plant.electrolyzers.map((_, index) => {
    const [unit, bus, rating] = [
      modelOf(plant, index),
      model.topology.busOf.electrolyzers[index],
      ratedMw(plant, index),
    ];
    let nowC = state.electrolyzers[index].temperatureC;
    let startC = Linear.constant(nowC);

    const stepped = model.hasVars ? steppedOf(plant, "electrolyzers", index) : undefined;
    const taps = stepped && addPositions(model, stepped, 1, () => undefined);

    return steps.map(({ hours }, t): UnitStep => {
      const now = schedule[t].electrolyzers[index];
      model.program.begin(`unit ${index}`, t);
      const atMean = model.scenario.realStacks === true && now.state === "production";
      const judgedC = atMean ? model.program.variable(nameOf("mean_celsius", index, t), -Infinity, Infinity) : startC;
      const judgedNowC = replayed.flows[t].stacksC[index];
      const place: Spot = {
        kind: "electrolyzers",
        index,
        t,
        unit,
        ratedMw: rating,
        bus,
        hours,
        now,
        nowC,
        startC,
        judgedNowC,
        judgedC,
        tap: taps?.[t],
      };
      const shed = addShedding(model, place);
      const draw = now.state === "production" ? addDraw(model, chords, place, shed) : NO_DRAW;
      model.program.begin(`heat ${index}`, t);
      const { cooling, endC, heatRow } = addHeat(model, chords, place, draw.heatMw, leastCooling);
      if (atMean) model.program.equal(judgedC.times(2), startC.plus(endC));
      const drawnMw = draw.acMw
        .plus(cooling, 1 / unit.thermal.coolingCop)
        .plus(now.state === "standby" ? unit.standbyMw : 0);
      model.inject(t, bus, drawnMw.times(-1), draw.suppliedMvar);
      model.readers.push((valueOf, solved) => {
        const setpoint: UnitSetpoint = {
          state: now.state,
          currentKa: valueOf(draw.currentKa),
          coolingMw: valueOf(cooling),
        };
        if (unit.rectifier.type === "igbt") setpoint.qMvar = valueOf(draw.suppliedMvar);
        if (taps) setpoint.tap = valueOf(taps[t]);
        solved[t].electrolyzers[index] = setpoint;
      });
      [startC, nowC] = [endC, replayed.outcomes[t].temperaturesC[index]];
      return { place, currentKa: draw.currentKa, endC, heatRow, shed };
    });
  });
}

/** A producing unit's hydrogen, power, vars and heat [1-14]. */
function addDraw(model: Model, chords: Chords, spot: Spot, shed: Linear): Draw {
  const { program, scenario } = model;
  const { index, t, unit, bus, hours, judgedNowC: nowC } = spot;
  const { rectifier, minCurrentKa, maxCurrentKa, minTemperatureC, maxTemperatureC } = unit;
  const { currentKa: nowKa, tap = 0 } = spot.now;
  const [lowKa, highKa] = currentRangeKa(scenario, index, t);
  const reachKa = REACH.current * (maxCurrentKa - minCurrentKa);
  const current = chords.move(nowKa, lowKa, highKa, reachKa, (spot.ratedMw * hours) / maxCurrentKa, true);
  model.produce(
    t,
    current.along((ka) => hydrogenKgPerH(unit, ka)),
  );

  // Slopes are taken inside what the rectifier can reach, and inside the stack's temperature limits.
  const leastPu =
    rectifier.type === "igbt" ? 0 : operatingPoint(unit, nowKa, nowC, 1, tap).firingCosine / maxFiringCosine(rectifier);
  const pu = Math.max(Math.sqrt(chords.squaredPu(t, bus)), leastPu);
  const celsius = Math.min(nowC, maxTemperatureC);
  const [dKa, dC, dPu] = [-1e-4, celsius > (minTemperatureC + maxTemperatureC) / 2 ? -1e-3 : 1e-3, 1e-6];
  const here = operatingPoint(unit, nowKa, celsius, pu, tap);
  const byCurrent = operatingPoint(unit, nowKa + dKa, celsius, pu, tap);
  const byTemperature = operatingPoint(unit, nowKa, celsius + dC, pu, tap);
  const byVoltage = operatingPoint(unit, nowKa, celsius, pu + dPu, tap);
  const [moreKa, moreC, moreV] = [current.value.minus(nowKa), spot.judgedC.minus(nowC), model.v[t][bus].minus(pu * pu)];
  // A higher tap acts as a lower voltage would.
  const puPerTap = -(pu * (rectifier.taps?.percent ?? 0)) / 100 / tapRatio(rectifier.taps, tap);
  const morePu = moreV.times(1 / (2 * pu)).plus(spot.tap?.minus(tap) ?? ZERO, puPerTap);
  const tangent = (key: keyof OperatingPoint): Linear =>
    Linear.constant(here[key])
      .plus(moreKa, (byCurrent[key] - here[key]) / dKa)
      .plus(moreC, (byTemperature[key] - here[key]) / dC)
      .plus(morePu, (byVoltage[key] - here[key]) / dPu);

  const acMw = current
    .along((ka) => rectifierMw(unit, ka, stackVoltageV(unit, ka, celsius)))
    .plus(moreC, (byTemperature.acMw - here.acMw) / dC);
  // Shedding lifts no more than it must: what the least current does at the lowest voltage.
  const least = operatingPoint(unit, lowKa, celsius, model.topology.minPu[bus], tap);
  let suppliedMvar = ZERO;
  if (rectifier.type === "igbt") {
    suppliedMvar = chords.varsBeside(spot, acMw, rectifier.converterMva);
  } else if (model.hasVars) {
    suppliedMvar = tangent("acMvar").times(-1);
    // Taps can bring any current to the ceiling, where a dip of the voltage would block it.
    const marginPu = spot.tap ? (scenario.steps[t].voltageMarginPu ?? 0) : 0;
    const ceiling = maxFiringCosine(rectifier) * (1 - marginPu);
    program.atMost(tangent("firingCosine").minus(shed, Math.max(0, least.firingCosine - ceiling)), ceiling);
  }
  return { currentKa: current.value, acMw, suppliedMvar, heatMw: tangent("heatMw").minus(shed, least.heatMw) };
}

/** [14, 15] */
function addHeat(
  model: Model,
  chords: Chords,
  spot: Spot,
  heat: Linear,
  leastCooling: boolean,
): { cooling: Linear; endC: Linear; heatRow: number } {
  const { program, scenario, penalties } = model;
  const { index, t, unit, hours, now, nowC, startC } = spot;
  const { thermal, minTemperatureC, maxTemperatureC } = unit;
  const { schedule, replayed } = chords.near;
  const after = (fromC: number, mw: number): number =>
    temperatureAfterC(unit, fromC, mw, scenario.plant.ambientC, hours);

  // Cooling has a floor, so it is off for a stack that would end under that floor anyway. Under the traditional rule
  // the floor is the limit itself; a step may then cross it either way, and the next round has it on the right side.
  const floorC = leastCooling ? maxTemperatureC : minTemperatureC;
  const keptWarm = scenario.realStacks === true && now.state === "standby" && nowC <= maxTemperatureC;
  const canCool = now.state !== "idle" && !keptWarm && maxCoolingMw(unit, nowC) > 0;
  const heatNowMw =
    now.state === "production" ? heatMw(unit, now.currentKa, stackVoltageV(unit, now.currentKa, spot.judgedNowC)) : 0;
  const cooled = canCool && after(nowC, heatNowMw) > floorC;
  const ceilingC = hottestC(scenario, index);
  const [lowC, highC] = [cooled ? floorC : -Infinity, leastCooling && canCool && !cooled ? Infinity : ceilingC];
  const cooling = program.variable(
    nameOf("cooling", index, t),
    leastCooling && cooled ? -Infinity : 0,
    cooled ? Infinity : 0,
  );

  const reachK = REACH.temperature * (maxTemperatureC - minTemperatureC);
  const endC =
    !leastCooling && (spot.judgedC !== startC || schedule[t + 1]?.electrolyzers[index].state === "production")
      ? chords.move(
          replayed.outcomes[t].temperaturesC[index],
          lowC,
          highC,
          reachK,
          POWER_PER_KELVIN * spot.ratedMw * hours,
        ).value
      : program.variable(nameOf("celsius", index, t), lowC, highC);
  const [kept, kelvinPerMw] = [after(1, 0) - after(0, 0), after(0, 1) - after(0, 0)];
  const heatRow = program.equal(endC, startC.times(kept).plus(after(0, 0)).plus(heat.minus(cooling), kelvinPerMw));
  if (now.state !== "idle") {
    const mostMw = startC.minus(thermal.coolantC).times(thermal.coolingKwPerK / 1e3);
    program.between(-Infinity, cooling.minus(mostMw), cooled ? 0 : Infinity);
    program.pay(cooling, (penalties.wastePerMwh * hours) / thermal.coolingCop);
  }
  if (now.state !== "idle" && scenario.maxCoolDownKPerHour !== undefined) {
    // A stack found too hot is cooled as fast as it takes, and one that cools by itself cannot be stopped.
    const mostDropK = Math.max(
      scenario.maxCoolDownKPerHour * hours,
      nowC - maxTemperatureC,
      ceilingC - after(ceilingC, 0),
    );
    program.atLeast(endC, startC.minus(mostDropK));
  }
  if (ceilingC > maxTemperatureC) {
    const price = (penalties.statePerMwh * hours * thermal.capacityMjPerK) / 3600;
    program.atMost(endC.minus(model.slack("state", nameOf("too_hot", index, t), Infinity, price)), maxTemperatureC);
  }
  return { cooling, endC, heatRow };
}

/** Takes back a unit's least load, should the plant not bear it, at a price that only necessity pays. */
function addShedding(model: Model, { index, t, unit, bus, hours, now, nowC }: Spot): Linear {
  const { program, scenario, penalties } = model;
  if (now.state === "idle" || allowedStates(scenario, index, t).length === 1) return ZERO;
  const inStandby = now.state === "standby";
  const {
    acMw,
    acMvar,
    hydrogenKgPerH: leastKgPerH,
  } = inStandby
    ? { acMw: unit.standbyMw, acMvar: 0, hydrogenKgPerH: 0 }
    : operatingPoint(unit, currentRangeKa(scenario, index, t)[0], nowC, 1, now.tap);
  // Going idle costs a start-up later, so production is shed first.
  const shed = program.variable(
    nameOf("shed", index, t),
    0,
    1,
    -penalties.shedPerMwh * acMw * hours * (inStandby ? 2 : 1),
  );
  model.inject(t, bus, shed.times(acMw), shed.times(acMvar));
  model.produce(t, shed.times(-leastKgPerH));
  return shed;
}
