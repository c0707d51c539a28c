// The first step's flows are the only ones carried out before the next plan, so they must also suit other weather.
// Each other future is the tank's own small problem, which shares those flows and chooses the later ones afresh.
import { sumOf } from "../../../base/numbers.ts";
import { mostKgPerH, roughKgPerH } from "../../../physics/hydrogen.ts";
import { Linear, total } from "../../../planning/linear.ts";
import { type Model, nameOf } from "../../../planning/model/model.ts";
import { modelOf } from "../../../plant/plant.ts";
import { levelIn, stockWorthOf, tankOf, worthBands } from "../../tank/physics.ts";
import { flowRangeKgPerH, offtakePrice } from "../physics.ts";

/** A shortfall now is sure, and wind that no future shows may yet spare a later one. So the first counts this much. */
const SURE_SHORTFALL = 1.3;

/** `flows` are by offtake and step. What the futures earn is booked with the slacks, since no replay sees it. */
export function addFutures(model: Model, flows: readonly Linear[][]): void {
  const { futureChances = [] } = model.scenario;
  if (flows.length === 0 || model.options.exact) return;
  const expectedChance = 1 - sumOf(futureChances, (chance) => chance);
  futureChances.forEach((chance, future) => {
    const earned = earnedIn(model, future, flows.map(([first]) => first)); // prettier-ignore
    model.program.earn(earned, chance / expectedChance);
    model.slacks.push({ kind: undefined, amount: earned, price: -chance / expectedChance });
  });
}

function earnedIn({ program, scenario, penalties }: Model, future: number, firstFlows: readonly Linear[]): Linear {
  const { plant, state, steps } = scenario;
  const { minLevel, maxLevel, capacityKg } = tankOf(plant)!;
  const foundKg = levelIn(state) * capacityKg;
  const range = [Math.min(foundKg, minLevel * capacityKg), Math.max(foundKg, maxLevel * capacityKg)] as const;
  const wearPerKg =
    sumOf(plant.electrolyzers, (_, unit) => modelOf(plant, unit).wear?.costPerHour ?? 0) / mostKgPerH(plant);
  const madeKgPerH = roughKgPerH(plant);
  let [stock, flows, earned] = [
    Linear.constant(foundKg),
    firstFlows,
    Linear.constant(-stockWorthOf(scenario, foundKg)),
  ];

  steps.forEach(({ hours, futuresMw }, t) => {
    program.begin(`future ${future}`, t);
    const variable = (name: string, low: number, high: number): Linear =>
      program.variable(nameOf(`future_${name}`, future, t), low, high);
    flows = plant.offtakes.map((offtake, index) => {
      const { minKgPerH, rampKgPerHPerHour, shortfallPerKg } = offtake;
      const flow = t === 0 ? flows[index] : variable(`offtake_${index}`, 0, flowRangeKgPerH(scenario, index, t)[1]);
      if (t > 0) program.between(-rampKgPerHPerHour * hours, flow.minus(flows[index]), rampKgPerHPerHour * hours);
      const short = variable(`short_${index}`, 0, minKgPerH);
      program.atLeast(flow.plus(short), minKgPerH);
      const shortPerKg = shortfallPerKg * (t === 0 ? SURE_SHORTFALL : 1);
      earned = earned.plus(flow, offtakePrice(plant, offtake) * hours).minus(short, shortPerKg * hours);
      return flow;
    });
    // A ramp down may need more than this future leaves in the tank.
    const [made, owed] = [variable("made", 0, madeKgPerH(futuresMw?.[future] ?? 0)), variable("owed", 0, Infinity)];
    const after = variable("stock", ...range);
    program.equal(after, stock.plus(made.minus(total(flows, (flow) => flow)), hours).plus(owed));
    [stock, earned] = [after, earned.minus(made, wearPerKg * hours).minus(owed, penalties.stockPerKg / 2)];
  });

  program.begin(`future ${future}'s stock`, steps.length - 1);
  const bands = worthBands(scenario).map(({ widthKg, perKg }, band) => ({
    kg: program.variable(nameOf("future_band", future, band), 0, widthKg),
    perKg,
  }));
  program.equal(total(bands, ({ kg }) => kg), stock); // prettier-ignore
  return earned.plus(total(bands, ({ kg, perKg }) => kg.times(perKg)));
}
