// The tank. All hydrogen made goes in through its compressor, and each offtake draws from it.
import { motorPower, roughKgPerH } from "../../physics/hydrogen.ts";
import { Linear, total } from "../../planning/linear.ts";
import { type Model, nameOf } from "../../planning/model/model.ts";
import { totalAvailableMw } from "../../plant/scenario.ts";
import { reachableDrawKgPerH } from "../offtake/physics.ts";
import { levelRange, stockWorthOf, tankRoomKg, worthBands } from "./physics.ts";

/** Comes after the units, and returns the stocks. `flows` are by offtake and step. Without a tank, hydrogen is sold as it is made. */
export function addTank(model: Model, flows: readonly Linear[][]): Linear[] {
  const { program, scenario } = model;
  const { plant, state, steps } = scenario;
  const tank = plant.tanks.at(0);
  if (!tank) {
    steps.forEach(({ hours }, t) => program.earn(model.madeKgPerH[t], plant.prices.hydrogenPerKg * hours));
    return [];
  }

  const foundKg = state.tanks[0].level * tank.capacityKg;
  const perKgPerH = motorPower(tank, 1);
  const likelyPerKg = likelyWorthPerKg(model);
  let before = Linear.constant(foundKg);
  const stocks = steps.map(({ hours }, t) => {
    program.begin("tank", t);
    const drawn = total(flows, (ofOfftake) => ofOfftake[t]);
    const made = program.named(nameOf("made", 0, t), model.madeKgPerH[t]);
    const stock = stockKg(model, t);
    const unaccounted = (kgPerH: Linear): Linear => before.plus(kgPerH.minus(drawn), hours).minus(stock);
    const balance = program.equal(unaccounted(made), 0);
    // This is zero in every solution. It puts a price on each unit's hydrogen, from which the simplex has far less to do.
    program.earn(unaccounted(model.madeKgPerH[t]), likelyPerKg);
    model.marginalPerKg[t] = (duals) => likelyPerKg + duals[balance];
    model.inject(t, model.topology.busOf.tanks[0], made.times(-perKgPerH.pMw), made.times(-perKgPerH.qMvar));
    return (before = stock);
  });
  if (model.options.exact) program.earn(before.minus(foundKg), tank.valuePerKg);
  else valueStock(model, before, foundKg);
  return stocks;
}

/** The stock at the end of a step: within limits, or no further out than cannot be helped. */
function stockKg(model: Model, t: number): Linear {
  const { program, scenario, penalties } = model;
  const [{ minLevel, maxLevel, capacityKg }] = scenario.plant.tanks;
  const [lowest, highest] = levelRange(scenario, t);
  const outside = (name: string, level: number): Linear =>
    model.slack("state", nameOf(name, 0, t), level * capacityKg, penalties.stockPerKg);

  let stock = program.variable(nameOf("stock", 0, t), minLevel * capacityKg, maxLevel * capacityKg);
  if (lowest < minLevel) stock = stock.minus(outside("stock_under", minLevel - lowest));
  if (highest > maxLevel) stock = stock.plus(outside("stock_over", highest - maxLevel));
  return stock;
}

/** The prices fall from band to band, so the solver fills the bands in order by itself. */
function valueStock({ program, scenario }: Model, stock: Linear, foundKg: number): void {
  program.begin("final stock", scenario.steps.length - 1);
  const banded = total(worthBands(scenario), ({ widthKg, perKg }, band) =>
    program.variable(nameOf("stock_band", band, 0), band === 0 ? -Infinity : 0, widthKg, perKg),
  );
  program.equal(banded, stock);
  program.constantGain -= stockWorthOf(scenario, foundKg);
}

/** A guess at what a kg earns, which changes no solution: nothing if the weather could fill the tank, and else its value. */
function likelyWorthPerKg({ scenario }: Model): number {
  const { plant, state, steps } = scenario;
  const [{ valuePerKg }] = plant.tanks;
  const madeKgPerH = roughKgPerH(plant);
  let roomKg = tankRoomKg(plant, state);
  const fills = steps.some((step, t) => {
    const [, mostKgPerH] = reachableDrawKgPerH(scenario, t);
    return (roomKg -= (madeKgPerH(totalAvailableMw(step)) - mostKgPerH) * step.hours) < 0;
  });
  return fills ? 0 : valuePerKg;
}
