import { clamp, sumOf } from "../../base/numbers.ts";
import { formerIndex, type Plant } from "../../plant/plant.ts";
import { type Commands, type GeneratorCommand, UnitCode } from "../../plant/readings.ts";
import { isWhole, setValue, signalsOf, valueOf } from "../../plant/signals.ts";
import { Banks } from "./banks.ts";
import { Commitment } from "./commitment.ts";
import { Drift } from "./drift.ts";
import { type BalancerInput, type Course, courseOf, fixedValue, restrictionOn } from "./inputs.ts";
import { type Layout, layoutOf } from "./layout.ts";
import { OperatingPoint } from "./operating-point.ts";
import { Picture, type Prediction } from "./picture.ts";
import { steerStorages } from "./storage-course.ts";

/** A setpoint stays as it is until it is out by this share of its rating, so that noise does not move the plant. */
const STEADY = { share: 0.002, voltagePu: 0.0003, temperatureShare: 0.005 };

/** Turns the plan and the measurements into setpoints, once a cycle. docs/control.md gives the reasoning. */
export class Balancer {
  private readonly layout: Layout;
  private readonly picture: Picture;
  private readonly point: OperatingPoint;
  private readonly commitment: Commitment;
  private readonly banks: Banks;
  private readonly drift: Drift;
  private prediction?: Prediction;

  constructor(private readonly plant: Plant) {
    this.layout = layoutOf(plant);
    this.picture = new Picture(plant, this.layout);
    this.point = new OperatingPoint(plant, this.layout, this.picture);
    this.commitment = new Commitment(plant, this.layout);
    this.banks = new Banks(plant);
    this.drift = new Drift(plant, this.layout);
  }

  /** The last commands were not carried out, so what the plant does next says nothing of the model. */
  disregardLast(): void {
    this.prediction = undefined;
  }

  step(input: BalancerInput): { commands: Commands; replan?: string } {
    const { plant, picture, point } = this;
    const course = courseOf(input);
    picture.observe(input, this.prediction);
    steerStorages(plant, point.storagePower, picture, input, course, point.networkRoom);

    // States and steps are chosen from the last operating point. After a pause there is none, so one is found first.
    if (!this.prediction) {
      const { electrolyzers, capacitorBanks } = input.last;
      point.takeUpVoltages(input);
      this.settle(
        input,
        course,
        electrolyzers.map(({ state }) => state),
        capacitorBanks.map(({ steps }) => steps),
      );
    }
    const states = this.commitment.decide(input, course, point, picture.socs[formerIndex(plant)]);
    this.settle(input, course, states, this.banks.decide(input, point));

    this.prediction = { formerMw: point.flow.slackMw, formerMvar: point.flow.slackMvar, voltagesPu: point.voltagesPu };
    const commands = this.steadied(this.commandsOf(input, states), input.last);
    return { commands, replan: this.drift.reasonToReplan(picture, course, input.cycleSeconds) };
  }

  private settle(
    input: BalancerInput,
    course: Course | undefined,
    states: readonly number[],
    steps: readonly number[],
  ): void {
    const { point, picture } = this;
    point.units.forEach((unit, index) => {
      const { minCurrentKa, maxCurrentKa, rampUpPerSecond, rampDownPerSecond, standbyMw } = unit.model;
      const measured = input.readings.electrolyzers[index];
      const last = input.last.electrolyzers[index];
      const isProducing = input.dwell.electrolyzers[index].state === UnitCode.production;
      const reachKa = maxCurrentKa * input.cycleSeconds;
      // The command is the better guide to the current, being free of noise, unless the unit is far from it.
      const nowKa =
        Math.abs(measured.currentKa - last.currentKa) > 0.02 * maxCurrentKa
          ? Math.max(0, measured.currentKa)
          : last.currentKa;
      unit.pinnedKa = fixedValue(restrictionOn(input, "electrolyzers", index), "currentKa") || undefined;
      const runs = states[index] === UnitCode.production;
      const reachable = (currentKa: number): number =>
        clamp(currentKa, nowKa - rampDownPerSecond * reachKa, nowKa + rampUpPerSecond * reachKa);
      unit.lowKa = reachable(runs ? (unit.pinnedKa ?? minCurrentKa) : 0);
      unit.highKa = reachable(runs ? (unit.pinnedKa ?? maxCurrentKa) : 0);
      unit.producing = isProducing && unit.highKa > 0;
      unit.currentKa = clamp(nowKa, unit.lowKa, unit.highKa);
      unit.auxiliaryMw = states[index] === UnitCode.idle ? 0 : standbyMw;
      unit.temperatureC = picture.temperaturesC[index];
      unit.stackShare = picture.stackShares[index];
      unit.cooled = unit.temperatureC > last.temperatureC - 1;

      const planned = course?.step.setpoints.electrolyzers[index];
      const plannedShare =
        planned?.state === "production" ? (planned.currentKa - minCurrentKa) / (maxCurrentKa - minCurrentKa) : 0;
      // Uneven loading pays only on a cramped network, and only a plan that expected one has worked out how.
      point.offsetShares[index] = course?.curtails ? point.cramped * plannedShare : 0;
    });
    steps.forEach((count, bank) => (point.bankSteps[bank] = count));
    point.settle(input);
  }

  private commandsOf(input: BalancerInput, states: readonly number[]): Commands {
    const { point, layout } = this;
    // A limit leaves room for as much of a gust as the batteries would take, and no more.
    const gustMw = Math.max(
      0,
      sumOf(point.storagePower, ({ value, low }) => value - low),
    );
    const ratedMw = sumOf(layout.generators, (generator) => generator.ratedMw);
    const generators = layout.generators.map(({ kind, index, ratedMw: ownMw }, generator): GeneratorCommand => {
      const power = point.generatorPower[generator];
      const mostMw = point.feeders.held.has(power) ? power.high : Infinity;
      return {
        limitMw:
          fixedValue(restrictionOn(input, kind, index), "pMw") ??
          Math.min(mostMw, power.value + (gustMw * ownMw) / ratedMw),
        qMvar: point.generatorVars[generator].value,
      };
    });
    return {
      electrolyzers: point.units.map(({ model, producing, currentKa, vars }, unit) => {
        // A hot stack is the most efficient; a cooler one draws fewer vars, which only a cramped network makes worth it.
        const coolingC =
          model.rectifier.type === "thyristor" ? point.cramped * (model.maxTemperatureC - model.minTemperatureC) : 0;
        return {
          state: states[unit],
          currentKa: producing ? currentKa : 0,
          temperatureC: model.maxTemperatureC - coolingC,
          qMvar: vars.value,
        };
      }),
      windTurbines: generators.slice(0, this.plant.windTurbines.length),
      pvPlants: generators.slice(this.plant.windTurbines.length),
      storages: point.storagePower.map(({ value }, i) => ({
        voltagePu: point.voltagesPu[0],
        pMw: value,
        qMvar: point.storageVars[i].value,
      })),
      capacitorBanks: point.bankSteps.map((steps) => ({ steps })),
      svcs: point.svcVars.map(({ value }) => ({ qMvar: value })),
      tanks: this.plant.tanks.map(() => ({})),
      offtakes: this.plant.offtakes.map(() => ({ kgPerH: 0 })),
    };
  }

  private steadied(commands: Commands, last: Commands): Commands {
    for (const signal of signalsOf(this.plant).setpoints) {
      if (isWhole(signal)) continue;
      const band =
        signal.unit === "p.u."
          ? STEADY.voltagePu
          : signal.rating * (signal.unit === "°C" ? STEADY.temperatureShare : STEADY.share);
      const [wanted, before] = [valueOf(commands, signal), valueOf(last, signal)];
      const atEnd = wanted === 0 || wanted >= signal.max - 1e-6;
      if (Math.abs(wanted - before) < band && !atEnd) setValue(commands, signal, before);
    }
    return commands;
  }
}
